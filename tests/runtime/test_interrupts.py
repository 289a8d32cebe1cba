"""Ctrl-C at any moment gives KeyboardInterrupt, and spoils no later answer."""

import _thread
import operator
import os
import random
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numba.core import event

import byway
from byway.graph.dijkstra import SearchSpace, new_space
from byway.graph.dominators import preorder_intervals
from byway.runtime.buffers import with_room
from byway.runtime.jit import kernel, with_fixed_types

ONE = np.zeros(1, np.int32)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")


@pytest.mark.parametrize(
    "call",
    [
        partial(new_space.dispatcher, 3, 3),
        partial(preorder_intervals.dispatcher, ONE, ONE - 1),
        partial(with_room.dispatcher, ONE, 1, 5),
    ],
    ids=["named tuples", "a tuple of arrays", "an array"],
)
def test_an_interrupt_waits_until_a_kernel_has_returned(call):
    expected, results = type(call()), []
    # No Python code runs between the two, so the kernel returns with the interrupt still pending.
    with pytest.raises(KeyboardInterrupt):
        results.extend(map(operator.call, [_thread.interrupt_main, call]))
    assert type(results[1]) is expected


def test_a_named_tuple_comes_back_whole():
    space = with_fixed_types(new_space)(2, 5)
    assert type(space) is SearchSpace
    assert (space.distance.tolist(), len(space.heap.keys)) == ([np.inf] * 2, 6)


@posix_only
def test_an_interrupt_ends_the_wait_for_a_compile_but_not_the_compile():
    interrupted, compiles = threading.Event(), []

    class Interrupting(event.Listener):
        def on_start(self, _):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            compiles.append(interrupted.wait(60))

        def on_end(self, _):
            pass

    doubled = kernel(eval("lambda x: 2 * x"))  # With no source file, it is never cached.
    with event.install_listener("numba:compile", Interrupting()):
        with pytest.raises(KeyboardInterrupt):
            doubled(1)
        interrupted.set()
        assert doubled(21) == 42
    assert compiles == [True]


def grid(side):
    at = np.arange(side * side).reshape(side, side)
    tails, heads = np.r_[at[:, :-1].flat, at[:-1].flat], np.r_[at[:, 1:].flat, at[1:].flat]
    weights = np.random.default_rng(0).integers(1, 100, len(tails))
    return byway.Network.from_edges(tails, heads, weights, directed=False)


def computations(folder):
    """Return each public computation, as a function whose result can be compared."""
    net, small, n = grid(40), grid(12), 1600
    ring = byway.Network.from_edges(range(3000), np.arange(1, 3001) % 3000, directed=False)
    S, T, F = np.random.default_rng(1).integers(n, size=(3, 30_000))
    labels = byway.build(net, epsilon=0, links=True)
    columns = [[labels.label(v) for v in ends[:2000].tolist()] for ends in (S, T, F)]
    trips = list(zip(S[:200].tolist(), T.tolist(), F.tolist(), strict=False))
    net.edges.to_csv(folder / "net.csv", index=False)

    def built(network, **options):
        return list(map(byway.build(network, **options).label, range(0, 144, 13)))

    def saved():
        labels.save(folder / "saved.byway")
        return byway.load(folder / "saved.byway").label(7)

    def closed(count):
        return net.close(vertices=F[:count], links=[(0, 1)])

    return {
        "read": lambda: byway.read(folder / "net.csv", weight="weight").edges.weight,
        "build": lambda: built(net, workers=1),
        "build on threads": lambda: built(net, epsilon=0, links=True, workers=2),
        "build on disk": lambda: built(net, path=folder / "built.byway"),
        "build planar": lambda: built(small, scheme="planar", epsilon=0.5, workers=1),
        "build planar-reach": lambda: built(small, scheme="planar-reach", workers=1),
        "save and load": saved,
        "Labels.distance": lambda: [labels.distance(*trip) for trip in trips],
        "Labels.distances": lambda: [labels.distances(S, T, F, workers=w) for w in (1, 2)],
        "Labels.route": lambda: [str(labels.route(s, t, [f])) for s, t, f in trips],
        "decode.distance": lambda: list(map(byway.decode.distance, *columns)),
        "decode.distances": lambda: byway.decode.distances(*columns),
        "Scenario.distances": lambda: [closed(k).distances(S[:99], T[:99]) for k in (5, 50)],
        "Scenario.matrix": lambda: [grid(40).close().matrix(S[:k], T[:k])[0, 0] for k in (9, 900)],
        "Scenario.nearest": lambda: [closed(k).nearest(T[:9]).distance for k in range(0, 90, 9)],
        "Scenario.route": lambda: [str(closed(k).route(2, 820)) for k in range(20)],
        "access": lambda: byway.access(closed(30), S[:500], T[:9]).after,
        "risk": lambda: byway.risk([closed(9), closed(30)], S[:500], T[:9]).expected_added,
        "protect": lambda: byway.protect(closed(30), 3, homes=S[:99], facilities=T[:3]).saved,
        "detours": lambda: np.r_[byway.detours(net).detour, byway.detours(ring).detour],
        "impact": lambda: byway.impact(small, workers=1).added_cost,
        "impact of links": lambda: byway.impact(small, links=True, workers=2).added_cost,
    }


def interrupt(work, seconds):
    """Do `work` again and again, until a real SIGINT comes."""
    timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGINT))
    try:
        timer.start()
        deadline = time.monotonic() + seconds + 60
        while time.monotonic() < deadline:
            work()
    except KeyboardInterrupt:
        return
    raise AssertionError("the interrupt was lost")


def interrupt_each(folder, times):
    rng = random.Random(0)
    for name, work in computations(Path(folder)).items():
        expected = np.array(work())
        started = time.monotonic()
        work()
        seconds = time.monotonic() - started
        for _ in range(times):
            interrupt(work, rng.uniform(0.01, 0.01 + seconds))
            assert np.array_equal(work(), expected), name
            print(name, flush=True)
    assert not list(Path(folder).glob(".*"))


def interrupt_a_first_run(seconds):
    net, work = grid(12), byway.impact
    interrupt(lambda: work(net, workers=1), seconds)
    print(work(net, workers=1).added_cost.sum())


def run_apart(call, **variables):
    """A crash must fail one test, and not end them all."""
    code = f"import tests.conftest; from tests.runtime.test_interrupts import *; {call}"
    done = subprocess.run(
        [sys.executable, "-X", "faulthandler", "-c", code],
        cwd=Path(__file__).parents[2],
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-100:] + done.stderr
    return done.stdout.splitlines()


@pytest.mark.slow
@posix_only
def test_every_computation_outlives_interrupts_at_random_moments(tmp_path):
    assert len(run_apart(f"interrupt_each({str(tmp_path)!r}, 10)")) >= 200


@pytest.mark.slow
@posix_only
def test_a_first_run_outlives_interrupts_while_kernels_compile_and_load(tmp_path):
    expected = [str(byway.impact(grid(12)).added_cost.sum())]
    for seconds in 2, 0.05, 0.1, 0.2, 0.3:  # The first compiles, and the others load.
        call = f"interrupt_a_first_run({seconds})"
        assert run_apart(call, NUMBA_CACHE_DIR=str(tmp_path)) == expected
