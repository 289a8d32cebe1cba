"""Memory limits, threads and optional libraries."""

import subprocess
import sys
import threading

import pytest

import byway
from byway.runtime import memory
from byway.runtime.memory import MemoryBudget
from byway.runtime.optional import require
from byway.runtime.parallel import run_tasks, stop_if_abandoned


@pytest.mark.parametrize(
    ("given", "limit"), [(5, 5), ("16GB", 16e9), ("1.5 g", 1.5e9), ("2KiB", 2048), ("1e6", 1e6)]
)
def test_memory_limits_are_read_as_people_write_them(given, limit):
    assert MemoryBudget.of(given).limit == limit


def test_the_environment_sets_the_default_limit(monkeypatch):
    monkeypatch.setenv("BYWAY_MEMORY_LIMIT", "3MB")
    with pytest.raises(byway.MemoryLimitError, match=r"^This would need .* 4\.0 MB.* 3\.0 MB"):
        MemoryBudget.of().check(4e6, "This")


def test_results_come_in_the_order_of_their_tasks():
    assert list(run_tasks(lambda task: -task, range(200), 3)) == list(range(0, -200, -1))


def test_a_failure_ends_the_tasks_under_way():
    started, ended = threading.Event(), threading.Event()

    def work(task):
        if task == "fails":
            started.wait(10)
            raise KeyboardInterrupt
        started.set()
        try:
            for _ in range(1000):
                ended.wait(0.01)
                stop_if_abandoned()
        except Exception:
            ended.set()

    with pytest.raises(KeyboardInterrupt):
        list(run_tasks(work, ["fails", "runs on"], 2))
    assert ended.wait(10)


def test_a_missing_library_names_its_extra():
    with pytest.raises(byway.MissingExtraError, match=r"^Drawing needs absent.*'\.\[plot\]'"):
        require("absent.part", extra="plot", purpose="Drawing")


@pytest.mark.parametrize(
    ("own", "limits"),
    [
        ("0::/jobs/one\n", {"jobs/one/memory.max": "max", "jobs/memory.max": "8000"}),
        ("3:cpu:/\n2:memory:/a/b\n", {"memory/a/b/memory.limit_in_bytes": "8000"}),
        ("0::/outside/the/container\n", {"memory.max": "8000"}),
    ],
)
def test_the_default_limit_follows_nested_control_groups(tmp_path, monkeypatch, own, limits):
    for name, text in {"own": own, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_GROUP_ROOT", tmp_path)
    assert MemoryBudget.of().limit == 4000


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce ulimit -v")
def test_the_default_limit_follows_ulimit():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))\n"
        "from byway.runtime.memory import MemoryBudget; print(MemoryBudget.of().limit)"
    )
    assert 3e8 < float(subprocess.check_output([sys.executable, "-c", code])) < 5e8
