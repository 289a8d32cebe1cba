"""The compile cache, and running without a compiler."""

import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import byway
from byway.runtime.kernel_cache import watched_files
from tests.support.planar_schemes import SMALL_PLANAR

HEAD = "from byway.runtime.jit import kernel\n"
FILES = {
    "constants.py": "FACTOR = 100.0\n",
    "callee.py": f"{HEAD}from sample.constants import FACTOR\n"
    "@kernel\ndef scaled(x):\n    return x * FACTOR\n",
    "caller.py": f"{HEAD}from sample import (\n    callee,\n)\n"
    "@kernel\ndef answer(x):\n    return callee.scaled(x)\n",
}
ASK = (
    "from sample.caller import answer; print(answer(3.75), len(answer.dispatcher.stats.cache_hits))"
)


def python(code, folder, **variables):
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **variables}
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "sample").mkdir()
    for name, text in {"__init__.py": "", **FILES}.items():
        (tmp_path / "sample" / name).write_text(text)
    return tmp_path


def test_an_edit_to_a_callee_or_its_constants_reaches_its_cached_callers(package):
    assert [python(ASK, package).stdout for _ in range(2)] == ["375.0 0\n", "375.0 1\n"]
    (package / "sample/constants.py").write_text("FACTOR = 1.000\n")
    assert python(ASK, package).stdout == "3.75 0\n"
    (package / "sample/callee.py").write_text(FILES["callee.py"].replace("x * ", "x + "))
    assert python(ASK, package).stdout == "4.75 0\n"


def test_a_cache_that_is_damaged_or_cannot_be_written_only_costs_a_compile(package):
    python(ASK, package)
    first, second = entries = list(package.rglob("*.nbc"))
    first.write_bytes(b"")
    second.write_bytes(second.read_bytes()[:-20])
    assert [python(ASK, package).stdout for _ in range(2)] == ["375.0 0\n", "375.0 1\n"]
    for entry in entries:
        entry.unlink()
        entry.mkdir()
    assert python(ASK, package).stdout == "375.0 0\n"
    assert sorted(first.parent.iterdir()) == sorted(entries)


def test_the_cache_watches_the_file_of_everything_that_a_kernel_can_call():
    names = [found.name for found in pkgutil.walk_packages(byway.__path__, "byway.")]
    modules = [importlib.import_module(name) for name in names if name != "byway.__main__"]
    callers = [module for module in modules if "runtime.jit" in Path(module.__file__).read_text()]
    assert len(callers) > 30
    for module in callers:
        homes = (getattr(value, "__module__", None) or getattr(value, "__name__", "")
                 for value in vars(module).values())  # fmt: skip
        used = {Path(sys.modules[home].__file__) for home in homes if home in names}
        assert used <= watched_files(Path(module.__file__), module.__name__)


def test_a_compile_is_announced_once_and_only_when_there_is_one(package):
    code = "from byway.graph import heap; heap.push(heap.new_heap(1), 0, 1.0, 1)"
    assert [python(code, package).stderr.count("Compiling") for _ in range(2)] == [1, 0]


def test_every_scheme_runs_without_a_compiler():
    code = """
import byway
from tests.support.contract import check_all_link_failures, check_all_triples
from tests.support.families import random_case
from tests.support.planar_schemes import SCHEMES, SMALL_PLANAR
builds = [(SMALL_PLANAR, scheme, 0.5) for scheme in SCHEMES]
builds += [(random_case("streets", w, 2, n=7), "hub", 0) for w in ("skewed", "float", "huge")]
for case, scheme, epsilon in builds:
    labels = byway.build(case.network(), scheme=scheme, epsilon=epsilon, links=scheme != "planar")
    check_all_triples(case, labels)
    if case is SMALL_PLANAR and scheme != "planar":
        check_all_link_failures(case, labels)
labels = byway.build(SMALL_PLANAR.network())
print(labels.route(0, 8, avoid=[4]), byway.impact(labels.network).sum().tolist())
print(byway.build(byway.Network.from_edges(range(120), range(1, 121))).distance(0, 120))
"""
    lines = python(code, Path(__file__).parents[2], NUMBA_DISABLE_JIT="1").stdout.splitlines()
    totals = byway.impact(SMALL_PLANAR.network()).sum().tolist()
    assert lines == [f"Route(vertices=[0, 1, 2, 5, 8], length=38.0) {totals}", "120.0"]


def test_a_kernel_from_the_cache_loads_no_compiler_and_the_users_numba_is_left_as_it_was(package):
    own = "import numba, numpy; print(numba.njit(lambda n: max(numpy.ones(n).sum(), 1))(3))"
    patched = (
        "from numba.core.registry import cpu_target as cpu; print("
        "{'create_library', 'set_env'} & {*vars(cpu.target_context.codegen())}, "
        "'resolve_function_type' in vars(cpu.typing_context))"
    )
    assert python(f"{ASK}; {patched}; {own}", package).stdout == "375.0 0\nset() False\n3.0\n"
    loaded = "import sys; print('numba.np.linalg' in sys.modules)"
    assert python(f"{ASK}; {loaded}", package).stdout == "375.0 1\nFalse\n"
