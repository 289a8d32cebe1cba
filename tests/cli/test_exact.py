"""`build --exact`, and what the command keeps on disk."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import byway
from tests.cli.test_commands import run
from tests.support.families import random_case


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{u},{v},{w}\n" for u, v, w in random_case("grid", "small", 0, n=2500).arcs)
    Path("roads.csv").write_text("source,target,length\n" + "".join(rows))
    return "build", "roads.csv", "--undirected", "-o", "roads.byway"


def test_approximate_answers_are_announced_and_exact_ones_are_not(build):
    assert "up to 10% over the whole distance" in run(*build).stderr
    assert "--exact" in run("query", "roads.byway", 0, 9, "--failed", 4).stderr
    assert "approximate" not in run(*build, "--exact").stderr
    assert "approximate" not in run("query", "roads.byway", 0, 9, "--failed", 4).stderr
    assert "not both" in run(*build, "--exact", "--epsilon", 0.5, status=2).stderr


def test_the_command_builds_labels_that_would_not_fit_in_memory(build):
    net, options = byway.read("roads.csv", directed=False), {"epsilon": 0, "links": True}
    with pytest.raises(byway.MemoryLimitError, match="Hub labels"):
        byway.build(net, **options, memory_limit="24MB", workers=1)
    run(*build, "--exact", "--links", "--memory-limit", "24MB", "--workers", 1)
    assert sorted(file.name for file in Path().iterdir()) == ["roads.byway", "roads.csv"]
    byway.build(net, **options).save("from-memory.byway")
    assert Path("roads.byway").read_bytes() == Path("from-memory.byway").read_bytes()


def test_a_disk_that_is_too_small_is_refused_before_the_work(build, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
    refusal = run(*build, status=2).stderr
    assert "of disk, and 100.0 kB is free" in refusal
    assert "Building labels" not in refusal
    assert [file.name for file in Path().iterdir()] == ["roads.csv"]
