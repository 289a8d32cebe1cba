"""Each part of the package imports only those below it in the table of development.md."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src/byway"
# Each module with the parts above it that it may import. The first two are the facades.
EXCEPTIONS = {
    "network.network": {"readers", "gis", "analysis"},
    "labels": {"analysis"},
    "scheme": {"branches"},  # For the type of a table's row map.
    "report.maps.saving": {"web"},  # For maps as HTML.
}


def name_of(file):
    return ".".join(file.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(file): file for file in SOURCE.rglob("*.py")}


def imports_of(module):
    """Yield the package's modules that one imports, late ones too, and whether at the top."""
    tree = ast.parse(MODULES[module].read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}" if hasattr(node, "module") else alias.name
                if whole.startswith("byway."):
                    name = whole.removeprefix("byway.")
                    yield name if name in MODULES else name.rpartition(".")[0], node in tree.body


def levels():
    page = (ROOT / "docs/reference/development.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| (`.*?) \|", page.partition("## The tree")[2].partition("\n## ")[0], re.M
    )
    return {
        part: level
        for level, row in enumerate(reversed(rows))
        for part in re.findall(r"`(\w+)(?:/|\.py)`", row)
    }


def test_the_table_names_every_part():
    assert set(levels()) == {name.partition(".")[0] for name in MODULES} - {"__init__", "__main__"}


def test_imports_go_down_the_table():
    level, upward = levels(), {}
    for module in MODULES.keys() - {"__init__", "__main__"}:
        parts = {name.partition(".")[0] for name, _ in imports_of(module)}
        if above := {part for part in parts if level[part] > level[module.partition(".")[0]]}:
            upward[module] = above
    assert upward == EXCEPTIONS


def test_only_the_package_itself_imports_the_lemmas():
    users = {m for m in MODULES if any(name.startswith("lemmas") for name, _ in imports_of(m))}
    assert {module.partition(".")[0] for module in users} == {"lemmas", "__init__"}


def test_no_modules_import_each_other_as_they_load():
    needs = {m: {name for name, is_early in imports_of(m) if is_early} - {m} for m in MODULES}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(MODULES)
