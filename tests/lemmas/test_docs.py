"""The three pages about the paper stay true to the code."""

import re
from pathlib import Path

from byway import lemmas

ROOT = Path(__file__).parents[2]


def text_of(file):
    return (ROOT / file).read_text(encoding="utf-8")


def test_the_guide_covers_every_public_name():
    assert [
        name for name in lemmas.__all__ if f"`{name}" not in text_of("docs/paper/lemmas.md")
    ] == []


def test_every_numbered_erratum_has_a_test():
    listed = re.findall(r"^### (\d+)\.", text_of("docs/paper/errata.md"), re.MULTILINE)
    tested = re.findall(r"^def test_(\d+)_", text_of("tests/lemmas/test_errata.py"), re.MULTILINE)
    assert listed
    assert listed == list(dict.fromkeys(tested))


def lemma_table():
    section = text_of("docs/paper/code.md").split("\n## ")[1]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")][2:]


def test_the_table_has_every_lemma_of_the_paper():
    numbers = {4: range(2, 8), 5: [1, *range(4, 10)], 6: [1, 4, 6, 10, 14], 7: [2, 3, 7, 8, 12]}
    listed = re.findall(r"Lemma (\d+\.\d+)", " ".join(row[0] for row in lemma_table()))
    assert sorted(listed) == sorted(f"{part}.{n}" for part in numbers for n in numbers[part])


def test_the_table_names_files_that_exist():
    files = [
        ROOT / ("tests" if "test_" in name else "src/byway") / package / name
        for row in lemma_table()
        for package, cell in zip(["lemmas", "planar"], row[2:], strict=True)
        for name in re.findall(r"`([\w/]+\.py)`", cell)
    ]
    assert files
    assert [file for file in files if not file.exists()] == []
