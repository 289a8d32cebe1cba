"""A cluster's labels are the local build's, whatever happens on the way."""

import os
import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from distributed import WorkerPlugin

import byway
from byway import InputError, MemoryLimitError
from byway.cluster import builder
from byway.hub.construction import columns, memory_estimate
from byway.labels import index_of
from byway.runtime import scheduler
from byway.store.parquet import export, links_path
from tests.cli.test_commands import run
from tests.support.brute_force import Case
from tests.support.data import real_file
from tests.support.families import random_case


def rows(path):
    return sorted(pq.read_table(path).to_pylist(), key=repr)


def files(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def check_equals_local(net, path, **options):
    labels = byway.build(net, **options)
    local = path.with_name("local.parquet")
    export(index_of(labels), local)
    assert rows(path) == rows(local)
    if labels.links:
        assert rows(links_path(path)) == rows(links_path(local))
    assert list(path.parent.rglob(".*")) == []
    return labels


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(columns, "_ENTRIES_PER_BATCH", 256)
    monkeypatch.setattr(memory_estimate, "_LARGEST_PARTITION", 1000)


@pytest.mark.parametrize(
    ("shape", "weights", "directed", "terminals", "links", "partitions"),
    [
        ("streets", "small", True, (), False, None),
        ("streets", "zeros", True, (0, 7, 8, 30), True, 7),
        ("grid", "decimal", False, (), True, 5),
        ("islands", "float", False, (), False, 1),
        ("tree", "huge", True, (), True, 3),
    ],
)
def test_labels_equal_the_local_builds(
    client, path, small_batches, shape, weights, directed, terminals, links, partitions
):
    net = Case(60, random_case(shape, weights, 0, n=60).arcs, terminals, directed).network()
    byway.cluster.build(net, path, client=client, links=links, partitions=partitions)
    check_equals_local(net, path, links=links)
    assert list(pd.read_parquet(path).columns) == ["vertex", "label"]
    assert len(list(path.iterdir())) == (partitions or 2)


def test_one_wide_batch_widens_every_partition(client, path, small_batches):
    net = byway.Network.from_edges(range(99), range(1, 100), [2**31] + [1] * 98, directed=False)
    byway.cluster.build(net, path, client=client, partitions=4)
    check_equals_local(net, path)


@pytest.mark.parametrize(
    "net",
    [
        byway.Network.from_edges([], [], vertices=["alone"]),
        byway.Network.from_edges([(0, 1), (0, 1), 5], [5, 5, "5"], [1, 2, 3], terminals=["5"]),
    ],
)
def test_more_partitions_than_vertices(client, path, net):
    byway.cluster.build(net, path, client=client, epsilon=0, links=True, partitions=100)
    check_equals_local(net, path, epsilon=0, links=True)


def test_workers_compile_no_kernel_a_second_time(client, diamond, path):
    def signatures():
        from byway.hub.construction import columns, packing

        kernels = (
            columns._grow,
            packing._write_bodies,
            packing._gather_entries,
            packing._gather_blocks,
        )
        return {str(signature) for kernel in kernels for signature in kernel.dispatcher.signatures}

    byway.cluster.build(diamond.network, path, client=client, links=True)
    assert set() < set().union(*client.run(signatures).values()) <= signatures()


def kill_a_worker(client, stage, marker):
    """End the first worker that starts a task of this stage after it has finished one."""

    class Crash(WorkerPlugin):
        has_finished_one = False

        def transition(self, key, start, finish, **_):
            if str(key).startswith(stage):
                if finish == "executing" and self.has_finished_one:
                    try:
                        marker.touch(exist_ok=False)
                    except FileExistsError:
                        return
                    os._exit(1)
                self.has_finished_one |= finish == "memory"

    client.register_plugin(Crash(), name=f"crash in {stage}")


def build_while_workers_die(net, path, client):
    markers = {stage: path.with_name(stage) for stage in ("grow_batch", "pack_partition")}
    for stage, marker in markers.items():
        kill_a_worker(client, stage, marker)
    try:
        byway.cluster.build(net, path, client=client, partitions=8)
        client.wait_for_workers(2, timeout=120)
    finally:
        for stage in markers:
            client.unregister_worker_plugin(f"crash in {stage}")
    assert all(marker.exists() for marker in markers.values())
    return check_equals_local(net, path)


def test_a_build_survives_killed_workers(client, path, small_batches):
    build_while_workers_die(random_case("streets", "small", 1, n=200).network(), path, client)


@pytest.mark.slow
def test_sydney_gives_the_local_answers_though_workers_are_killed(client, path):
    net = byway.read(real_file("tntp/Sydney_net.tntp"))
    labels = build_while_workers_die(net, path, client)
    ids = np.random.default_rng(0).choice(net.vertices, (100_000, 3))
    queries = dd.from_pandas(pd.DataFrame(ids, columns=["source", "target", "failed"]), 3)
    answers = byway.cluster.distances(queries, path).compute(scheduler=client)
    assert np.array_equal(answers["distance"], labels.distances(*ids.T))


def test_a_new_build_replaces_an_old_one_and_its_links(client, diamond, path):
    export(index_of(diamond), path)
    byway.cluster.build(diamond.network, path, client=client, links=True, partitions=4)
    assert links_path(path).is_dir()
    byway.cluster.build(diamond.network, path, client=client, epsilon=0.5, partitions=1)
    assert not links_path(path).exists()
    check_equals_local(diamond.network, path, epsilon=0.5)


def test_a_failed_build_leaves_the_old_tables(client, diamond, path, monkeypatch):
    def build(**options):
        byway.cluster.build(diamond.network, path, client=client, links=True, **options)

    build(epsilon=0)
    before, rename = files(path.parent), Path.rename
    ring = np.arange(300)
    ladder = byway.Network.from_edges(
        [*ring, *ring], [*np.roll(ring, 1), *np.roll(ring, 2)], directed=False
    )
    with pytest.raises(MemoryLimitError, match="The rules of a few hubs"):
        byway.cluster.build(ladder, path, client=client, epsilon=0, memory_limit=100)
    assert files(path.parent) == before

    def interrupt_the_last_rename(source, target):
        if source.name == "vertices":
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupt_the_last_rename)
    with pytest.raises(KeyboardInterrupt):
        build()
    assert files(path.parent) == before


def test_nothing_is_at_the_path_until_the_build_is_whole(client, diamond, path, monkeypatch):
    seen = []

    def watched(*arguments, **shared):
        for result in scheduler.run_on(*arguments, **shared):
            seen.extend(file.name for file in path.parent.iterdir())
            yield result

    monkeypatch.setattr(builder, "run_on", watched)
    byway.cluster.build(diamond.network, path, client=client, links=True)
    assert {name.partition("-")[0] for name in seen} == {".unfinished"}


@pytest.mark.parametrize(
    "theirs",
    [
        "roads.parquet",
        "roads.parquet/notes.txt",
        "roads.parquet/part-00000.parquet",
        "roads.parquet/more/part-00000.parquet",
        "roads.links.parquet/part-00000.parquet",
    ],
)
def test_what_is_not_ours_is_never_replaced(client, diamond, path, theirs):
    file = path.parent / theirs
    file.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"vertex": [1], "label": [b"theirs"]}).to_parquet(file)
    before = files(path.parent)
    with pytest.raises(InputError, match="something other than"):
        byway.cluster.build(diamond.network, path, client=client, links=True)
    assert files(path.parent) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"partitions": 0}, "partitions must be"),
        ({"partitions": 2.5}, "partitions must be"),
        ({"epsilon": -1}, "epsilon must be"),
        ({"client": None}, "no Dask client"),
        ({"client": 8786}, "not a int"),
        ({"client": ""}, "address is empty"),
        ({"path": "absent/roads.parquet"}, "no folder"),
        ({"path": "file:///roads.parquet"}, "not a path"),
        ({"path": "."}, "name a new folder"),
    ],
)
def test_bad_options(client, diamond, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        byway.cluster.build(diamond.network, **{"path": "out", "client": client, **options})
    assert files(tmp_path) == {}


def test_a_disk_that_is_too_small(client, diamond, path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    with pytest.raises(InputError, match="of disk, and 10 B is free"):
        byway.cluster.build(diamond.network, path, client=client)


def test_workers_that_are_not_fit(client, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot see"):
        scheduler.check_workers(client, tmp_path / "absent")
    monkeypatch.setattr(scheduler, "__version__", "0.0")
    with pytest.raises(InputError, match=r"does not run byway 0\.0"):
        scheduler.check_workers(client, tmp_path)


@pytest.fixture
def roads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text("source,target,length\na,b,1\nb,c,2\na,c,9\n")
    return "build", "roads.csv", "-o", "roads.parquet"


def test_the_command(client, roads, path):
    result = run(*roads, "--scheduler", client.scheduler.address, "--links", "--partitions", 3)
    assert "roads.links.parquet" in result.stderr
    check_equals_local(byway.read("roads.csv"), path, links=True)


def test_the_command_refuses_what_a_cluster_does_not_do(client, roads):
    assert "add --scheduler" in run(*roads, "--partitions", 2, status=2).stderr
    planar = run(*roads, "--scheduler", client.scheduler.address, "--scheme", "planar", status=2)
    assert "'hub' only" in planar.stderr


def test_an_unreachable_scheduler(diamond, roads, path):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))  # Bound and not listening, so nothing else can answer there.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at '{address}'" in (
            run(*roads, "--scheduler", address, status=2).stderr
        )
        with pytest.raises(ConnectionError, match="dask scheduler"):
            byway.cluster.build(diamond.network, path, client=address)
    assert [file.name for file in path.parent.iterdir()] == ["roads.csv"]
