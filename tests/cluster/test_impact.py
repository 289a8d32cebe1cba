"""`byway.impact` on Dask gives the local table, bit for bit."""

import os
import signal
import threading
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import byway
from byway.analysis.impact import adding
from byway.cli import main
from byway.runtime.progress import Progress


@pytest.fixture(scope="module")
def roads():
    """Weights and demand with all their digits, so that the order of a sum shows."""
    rng, grid = np.random.default_rng(0), np.arange(144).reshape(12, 12)
    ends = (
        np.r_[grid[:-1].ravel(), grid[:, :-1].ravel()],
        np.r_[grid[1:].ravel(), grid[:, 1:].ravel()],
    )
    return pd.DataFrame(
        {
            "source": ends[0],
            "target": ends[1],
            "weight": rng.uniform(1, 9, 264),
            "street": rng.integers(30, size=264),
        }
    )


@pytest.fixture(autouse=True)
def many_bundles(monkeypatch):
    monkeypatch.setattr(adding, "_ARCS_PER_TASK", 1)


@pytest.mark.parametrize("rows", [{}, {"links": True, "keys": True}, {"by": "street"}], ids=str)
@pytest.mark.parametrize("demand", ["pairs", "trips", "homes"])
def test_workers_give_the_local_table(client, roads, rows, demand):
    net, rng = byway.Network.from_dataframe(roads, directed=False), np.random.default_rng(1)
    trips = pd.DataFrame(rng.integers(144, size=(900, 2)), columns=["source", "target"]).assign(
        demand=rng.random(900)
    )
    options = (
        rows
        | {
            "pairs": {},
            "trips": {"trips": trips},
            "homes": {"homes": trips.source, "facilities": [5, 99]},
        }[demand]
    )
    scenario = net.close(edges=roads.street == 3, vertices=[50])
    expected = byway.impact(scenario, **options)
    found = byway.impact(scenario, **options, client=client)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert found.attrs == expected.attrs


def test_a_lost_worker_changes_nothing(client, roads, monkeypatch):
    net, killed = byway.Network.from_dataframe(roads, directed=False), threading.Event()
    expected = byway.impact(net, links=True)

    @contextmanager
    def stage(*_):
        def kill_the_one_with_the_network(_):
            if not killed.is_set():
                holder = next(
                    workers[0]
                    for key, workers in client.who_has().items()
                    if str(key).startswith("bytes")
                )
                os.kill(client.run(os.getpid)[holder], signal.SIGKILL)
                killed.set()

        yield kill_the_one_with_the_network

    monkeypatch.setattr(Progress, "stage", stage)
    pd.testing.assert_frame_equal(
        byway.impact(net, links=True, client=client), expected, check_exact=True
    )
    assert killed.is_set()
    client.wait_for_workers(2)


def test_the_command_takes_a_scheduler(client, roads, tmp_path):
    roads.to_csv(file := tmp_path / "roads.csv", index=False)
    words = ["impact", str(file), "--undirected", "--links"]
    here, there = (
        CliRunner().invoke(main, words + more)
        for more in ([], ["--scheduler", client.scheduler.address])
    )
    assert (there.exit_code, there.stdout) == (0, here.stdout)
