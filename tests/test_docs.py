"""Every example and command of the README and the guides runs, and prints what it shows."""

import doctest
import json
import os
import re
import shlex
import shutil
import tomllib
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner

from byway.cli import main
from tests.support.serving import serving

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
# These need a cluster or a download, and run in tests/cluster and tests/analysis.
RUN_ELSEWHERE = {"cluster.md", "critical-links.md"}


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


GUIDES = sorted(
    page
    for page in PAGES
    if page.name not in {*RUN_ELSEWHERE, "measurements.md"}
    and any(language in ("python", "sh", "console") for language, _ in blocks_of(page))
)


class Reader:
    """Follows one page, from top to bottom."""

    def __init__(self, page, stack):
        self.page, self.stack, self.names, self.server = page, stack, {}, None

    def python(self, text):
        if not text.startswith(">>>"):
            return exec(text, self.names)
        examples = doctest.DocTestParser().get_doctest(text, self.names, self.page.name, None, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
        assert runner.run(examples, clear_globs=False).failed == 0
        self.names = examples.globs
        return None

    def csv(self, text):
        [name] = re.findall(r"Save this as `(.*?)`", self.page.read_text(encoding="utf-8"))
        Path(name).write_text(text, encoding="utf-8")

    def sh(self, text):
        for line in text.replace("\\\n", "").splitlines():
            self.command(line)

    def console(self, text):
        for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text.replace("\\\n", ""), re.M):
            printed = self.command(line)
            assert not shown or re.fullmatch(
                re.escape(shown).replace(re.escape("...\n"), "(?s:.*)"), printed
            ), printed

    def command(self, line):
        match shlex.split(line, comments=True):
            case ["byway", "serve", *words]:
                self.server = self.stack.enter_context(serving(*words))
            case ["byway", *words]:
                result = CliRunner().invoke(main, words)
                assert result.exit_code == 0, result.output
                return result.stdout
            case ["cd", folder]:
                os.chdir(folder)
            case ["curl", url, "-d", body]:
                assert self.server.ask(urlsplit(url).path, json.loads(body))[0] == 200
            # These two set up the environment that this test is running in.
            case ["make", target]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text()
            case ["pip", "install", package]:
                project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
                assert set(re.findall(r"\w+", package)) <= set(project["optional-dependencies"])
            case _:
                pytest.fail(f"nothing runs {line!r}")
        return None


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_the_examples_run(page, town_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(town_files, tmp_path, dirs_exist_ok=True))
    with ExitStack() as stack:
        reader = Reader(page, stack)
        for language, text in blocks_of(page):
            if language != "text":
                getattr(reader, language)(text)


def test_the_synopsis_names_every_command_and_only_real_options():
    [(_, synopsis)] = blocks_of(ROOT / "docs/reference/command.md")
    lines = [line.split(" ", 2) for line in synopsis.splitlines()]
    assert {name for _, name, *_ in lines} == set(main.list_commands(None))
    for _, name, *rest in lines:
        usage = CliRunner().invoke(main, [name, "--help"]).stdout
        assert [flag for flag in re.findall(r"--[\w-]+", "".join(rest)) if flag not in usage] == []


def test_links_lead_to_files_and_headings():
    """The site's build checks the manual too, but not the README."""

    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}

    broken = [
        (page.name, file, anchor)
        for page in PAGES
        for file, anchor in re.findall(
            r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
        )
        for target in [page.parent / file if file else page]
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []
