"""``python -m benchmarks.starting NETWORK`` times the start of commands, and first runs."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import click

import byway
from benchmarks.measuring import duration, print_table

_YARDSTICK = ["-c", "import numba, geopandas"]
_PLANAR = (
    "import byway, networkx; "
    "net = byway.Network.from_networkx(networkx.grid_2d_graph(12, 12), None); "
    "byway.build(net, scheme='planar', epsilon=0.5).distance((0, 0), (11, 11), (5, 5))"
)
_FIRST_RUNS = {"demo": ["-m", "byway", "demo"], "planar build and query": ["-c", _PLANAR]}


@click.command()
@click.argument("network", type=click.Path(exists=True, resolve_path=True))
@click.option("--against", type=click.Path(exists=True), help="The src folder of another version.")
@click.option("--rounds", default=5, show_default=True)
@click.option("--first-runs", is_flag=True, help="Also time runs from an empty cache, once each.")
def main(network: str, against: str | None, rounds: int, first_runs: bool) -> None:
    """Print CPU times, taken by turns. Y is that of importing Numba and GeoPandas."""
    sources = {"this": Path(byway.__file__).parents[1]}
    sources |= {} if against is None else {"other": Path(against).resolve()}
    s, t = (str(end) for end in byway.read(network).edges.source.iloc[[0, -1]])
    commands = {
        "query": ["query", "index.byway", s, t],
        "route": ["route", network, s, t],
        "access": ["access", network, "--to", t, "--avoid", s],
        "detours": ["detours", network],
    }
    table = []
    with tempfile.TemporaryDirectory() as folder:
        _cpu_seconds(
            ["-m", "byway", "build", network, "-o", "index.byway"], sources["this"], folder
        )
        for name, words in commands.items():
            runs = [(_YARDSTICK, sources["this"])]
            runs += [(["-m", "byway", *words], source) for source in sources.values()]
            # The first round may compile.
            _, *times = ([_cpu_seconds(*run, folder) for run in runs] for _ in range(1 + rounds))
            yardstick, *medians = map(statistics.median, zip(*times, strict=True))
            table.append([name, *(f"{duration(m)} ({m / yardstick:.2f} Y)" for m in medians)])
        for name, words in _FIRST_RUNS.items() if first_runs else ():
            cold = (
                _cpu_seconds(words, source, folder, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))
                for source in sources.values()
            )
            table.append([f"first {name}", *map(duration, cold)])
    print_table(["", *sources], table)


def _cpu_seconds(words: list[str], source: Path, folder: str, **variables: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(source), **variables}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    main()
