"""Both schemes on networks with crossings, as users meet them."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import byway
from byway.analysis.verification import verify
from byway.cli import main
from byway.labels import index_of
from byway.network.network import edges_of
from byway.runtime.progress import Progress
from tests.planar.distance.instances import EVERY_FAMILY, planar_case
from tests.support.brute_force import Case, all_triples
from tests.support.contract import check_all_link_failures, check_all_triples
from tests.support.data import real_file
from tests.support.planar_crossings import clique, king_grid, with_crossings
from tests.support.planar_schemes import SMALL_PLANAR

both_schemes = pytest.mark.parametrize("scheme", ["planar-reach", "planar"])


def build(net, scheme, **options):
    return byway.build(net, scheme=scheme, epsilon=0.5, crossings=True, **options)


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@both_schemes
@pytest.mark.parametrize(
    ("family", "seeds"),
    [(family, 1) for family in EVERY_FAMILY[::3]]
    + [pytest.param(family, 40, marks=pytest.mark.slow) for family in EVERY_FAMILY],
)
def test_all_triples_with_1_to_20_crossing_edges(family, seeds, scheme):
    for seed in range(seeds):
        turn = seed + EVERY_FAMILY.index(family)
        case = planar_case(family, 24 + seed, seed, terminals=0.1 * (turn % 2))
        case = with_crossings(case, 20 - turn % 20, seed)
        check_all_triples(case, build(case.network(), scheme), from_bytes=10)


@both_schemes
@pytest.mark.parametrize("seed", range(4))
def test_cliques_and_grids_with_diagonals(seed, scheme):
    for case in (clique(7 + seed, seed), king_grid(5, seed)):
        check_all_triples(case, build(case.network(), scheme), from_bytes=10)


@both_schemes
@pytest.mark.parametrize("seeds", [1, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", ["grid", "spine", "one_way_pockets"])
def test_link_failures(family, seeds, scheme):
    for seed in range(seeds):
        case = with_crossings(planar_case(family, 12, seed, terminals=0.1), 12 - seed % 8, seed)
        labels = build(case.network(), scheme, links=True)
        check_all_triples(case, labels, from_bytes=10)
        check_all_link_failures(case, labels)


@both_schemes
@pytest.mark.parametrize(
    "case",
    [
        Case(1, []),
        Case(8, clique(5, 3).arcs),
        Case(5, clique(5, 0).arcs, terminals=(0, 1, 2, 3, 4)),
        Case(5, clique(5, 0).arcs, terminals=(0, 1, 2, 3)),
        Case(6, [(u, v, 0) for u in range(3) for v in range(3, 6)], directed=False),
        Case(10, clique(5, 0).arcs + [(u + 5, v + 5, w) for u, v, w in clique(5, 2).arcs]),
    ],
    ids=["point", "lone vertices", "only terminals", "one junction", "free", "two islands"],
)
def test_awkward_networks(case, scheme):
    check_all_triples(case, build(case.network(), scheme), from_bytes=10)


@both_schemes
def test_the_option_changes_no_byte_for_a_planar_network(scheme):
    net = SMALL_PLANAR.network()
    plain = byway.build(net, scheme=scheme, epsilon=0.5, links=True)
    allowed = build(net, scheme, links=True)
    assert [*map(allowed.label, range(9))] == [*map(plain.label, range(9))]


@pytest.fixture
def streets(tmp_path):
    case = king_grid(4, 2)
    table = pd.DataFrame(case.arcs, columns=["source", "target", "length"])
    table.to_csv(tmp_path / "streets.csv", index=False)
    return case, tmp_path / "streets.csv"


@both_schemes
def test_the_command_builds_verifies_and_exports(scheme, streets, tmp_path):
    (case, network), index, table = streets, tmp_path / "out.byway", tmp_path / "out.parquet"
    command = "build", network, "-o", index, "--scheme", scheme, "--epsilon", 0.5, "--links"
    assert "crossings=True (--crossings)" in run(*command, status=2).output
    run(*command, "--crossings")
    run("verify", index, "--samples", 40)
    run("export", index, "-o", table)
    labels = pd.read_parquet(table).set_index("vertex")["label"]
    *triple, truth = all_triples(case)
    columns = [[labels.get(v) for v in vertices] for vertices in triple]
    assert np.array_equal(byway.decode.reachables(*columns), np.isfinite(truth))
    from_python = build(byway.read(network), scheme, links=True)
    assert labels.tolist() == [*map(from_python.label, labels.index)]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_the_command_builds_into_a_pipe(streets, tmp_path):
    (case, network), pipe = streets, tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        content = pool.submit(pipe.read_bytes)
        run("build", network, "-o", pipe, "--scheme", "planar-reach", "--crossings")
    (tmp_path / "copy.byway").write_bytes(content.result())
    check_all_triples(case, byway.load(tmp_path / "copy.byway"), from_bytes=0)


def check_real(net, scheme, mean, largest=np.inf):
    labels = build(net, scheme)
    sizes = index_of(labels).label_sizes()
    assert sizes.mean() <= mean
    assert sizes.max() <= largest
    report = verify(labels, 100, 0, Progress())
    assert report.violations == []
    assert report.changed > 0


@pytest.mark.parametrize(
    "city", ["ChicagoRegional", pytest.param("Sydney", marks=pytest.mark.slow)]
)
def test_reachability_in_a_city(city):
    check_real(byway.read(real_file(f"tntp/{city}_net.tntp")), "planar-reach", 80, 300)


def test_reachability_in_a_city_with_arcs_dropped():
    edges = edges_of(byway.read(real_file("tntp/ChicagoRegional_net.tntp")))
    kept = np.random.default_rng(0).random(len(edges.tails)) >= 0.3
    net = byway.Network.from_edges(
        edges.tails[kept],
        edges.heads[kept],
        vertices=np.arange(len(edges.ids)),
        terminals=np.flatnonzero(edges.terminal),
    )
    check_real(net, "planar-reach", 120)


@pytest.mark.parametrize(
    ("name", "mean"),
    [
        ("osm/Helsinki.osm.pbf", 2500),
        pytest.param("dimacs/rome99.gr", 4500, marks=pytest.mark.slow),
        pytest.param("tntp/ChicagoRegional_net.tntp", 20_000, marks=pytest.mark.slow),
    ],
)
def test_distances_in_a_city(name, mean):
    check_real(byway.read(real_file(name)), "planar", mean)
