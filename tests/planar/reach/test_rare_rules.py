"""Each fixed case is answered rightly, and wrongly once its rule is broken."""

import importlib
import sys
import types
from pathlib import Path

import pytest

import byway.runtime.jit
from byway.planar.reach.scheme import SCHEME
from byway.scheme import BuildJob
from tests.planar.reach.rare_rules import RULES
from tests.planar.reach.truth import closures, drawn, wrong_triples

# Each imports only those before it.
MODULES = [
    *("view", "batch", "escapes", "off_path", "excursions", "nested_loops", "jump_lists"),
    *("bypasses", "ports", "entries", "records", "on_path", "decoder", "path_tables", "assembly"),
    "builder",
]


def interpreted_answer(rule, replacement):
    """Load the scheme afresh as plain Python, with the rule's code replaced, and ask its triple."""
    importlib.import_module("byway.planar.reach.builder")
    with pytest.MonkeyPatch.context() as patch:
        for decorator in ("kernel", "lean_kernel", "inline_kernel", "checked_kernel"):
            patch.setattr(byway.runtime.jit, decorator, lambda function: function)
        for name in MODULES:
            module = types.ModuleType(f"byway.planar.reach.{name}")
            source = Path(sys.modules[module.__name__].__file__).read_text()
            if name == rule.module:
                assert source.count(rule.code) == 1
                source = source.replace(rule.code, replacement)
            patch.setitem(sys.modules, module.__name__, module)
            exec(source, module.__dict__)
        table = module.build_labels(drawn(rule.arcs, rule.terminals), BuildJob(crossings=True))
        answer = sys.modules["byway.planar.reach.decoder"].answer
        return answer(table.data, table.offsets, table.version == 3, *rule.triple) == 0


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_the_case_needs_its_rule(rule):
    graph, (s, t, f) = drawn(rule.arcs, rule.terminals), rule.triple
    truth = closures(graph)[f, s, t]
    assert wrong_triples(SCHEME, graph) == []
    assert interpreted_answer(rule, rule.code) == truth
    assert interpreted_answer(rule, rule.broken) != truth
