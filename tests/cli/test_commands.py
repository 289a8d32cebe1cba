import dataclasses
import json
import os
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

import byway
from byway.cli import main
from byway.labels import index_of

ROADS = "source,target,length\na,b,1\nb,d,1\na,c,2\nc,d,3\nd,-5,1\nd,=SUM(A1),0.5\na,b,2\n"


def run(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(autouse=True)
def built(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roads.csv").write_text(ROADS)
    return run("build", "roads.csv", "-o", "roads.byway", "--epsilon", 0, "--links")


def test_build_says_what_it_understood_on_standard_error(built):
    assert built.stdout == ""
    for fact in ("6 junctions, 7 links", "length", "directed", "left", "Wrote roads.byway"):
        assert fact in built.stderr


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("a d", "2"),
        ("a -5 --failed b", "6"),
        ("a =SUM(A1) --failed-link a b", "5.5"),
        ("a d --failed-link a b --key 0", "3"),
        ("a d --failed-link b a --both-ways", "5"),
        ("d a", "no route"),
        ("a d --failed b --json", '{"distance": 5.0, "reachable": true}'),
        ("a -5 --failed d --json", '{"distance": null, "reachable": false}'),
    ],
)
def test_query(arguments, printed):
    assert run("query", "roads.byway", *arguments.split()).stdout == printed + "\n"


def test_a_batch_keeps_the_users_columns_and_runs_no_formula(tmp_path):
    (tmp_path / "q.csv").write_text(
        "note,source,target,failed,distance\n@x,a,-5,b,-1.5\n,a,=SUM(A1),,\nz,a,-5,d,\n"
    )
    expected = (
        "note,source,target,failed,input_distance,distance,reachable\n"
        "'@x,a,-5,b,-1.5,6,true\n,a,'=SUM(A1),,,2.5,true\nz,a,-5,d,,inf,false\n"
    )
    assert run("query", "roads.byway", "--batch", "q.csv").stdout == expected
    assert run("query", "roads.byway", "--batch", "q.csv", "-o", "a.csv").stdout == ""
    assert (tmp_path / "a.csv").read_text() == expected


def test_planar_reachability_labels_answer_without_a_distance(tmp_path):
    run("build", "roads.csv", "-o", "reach.byway", "--scheme", "planar-reach")
    assert run("query", "reach.byway", "a", "d", "--failed", "b").stdout == "reachable\n"
    (tmp_path / "q.csv").write_text("source,target\na,d\n")
    assert run("query", "reach.byway", "--batch", "q.csv").stdout.endswith("a,d,,true\n")
    assert "all hold" in run("verify", "reach.byway").stdout


def test_info():
    facts = json.loads(run("info", "roads.byway", "--json").stdout)
    labels = byway.load("roads.byway")
    assert (facts["scheme"], facts["epsilon"], facts["vertices"]) == ("hub", 0, 6)
    assert facts["largest_label_bytes"] == max(
        len(labels.label(v)) for v in labels.network.vertices
    )
    assert "largest label bytes" in run("info", "roads.byway").stdout


def test_verify_passes_right_labels_and_fails_wrong_ones():
    assert "Checked 95 queries" in run("verify", "roads.byway", "--samples", 95).stdout
    index = index_of(byway.load("roads.byway"))
    longer = dataclasses.replace(index.edges, weights=index.edges.weights * 2)
    byway.Labels(dataclasses.replace(index, edges=longer)).save("wrong.byway")
    assert "Violation: from" in run("verify", "wrong.byway", status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("build absent.csv -o roads.byway", "absent.csv"),
        ("build roads.csv -o roads.byway --epsilon nan", "epsilon must be"),
        ("build roads.csv -o roads.byway --weight time", "length"),
        ("build roads.csv -o roads.byway --weight length --hops", "not both"),
        ("build roads.csv -o roads.byway --scheme best", "choose from"),
        ("build roads.csv -o roads.byway --memory-limit 10", "memory limit of 10 B"),
        ("build roads.csv -o absent/roads.byway", "no folder absent"),
        ("build roads.csv -o roads.csv", "would replace an input"),
        ("query roads.byway a nowhere", "no vertex 'nowhere'"),
        ("query roads.byway a", "Give S and T"),
        ("query roads.byway a d --failed b --failed c", "one failure"),
        ("query roads.byway a d --both-ways", "go with --failed-link"),
        ("query roads.csv a d", "not a byway index"),
        ("info absent.byway", "no file absent.byway"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(tmp_path, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run(*arguments.split(), status=2)
    assert result.stdout == ""
    assert message in result.stderr.partition("Error: ")[2]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_demo_shows_a_detour_and_saves_its_map(tmp_path):
    assert "That exact answer came from three labels" in run("demo").stdout
    assert (tmp_path / "byway-demo.png").read_bytes().startswith(b"\x89PNG")
    assert "No map was saved" in run("demo", "--plot", "absent/map.png").stderr


def test_help_imports_neither_numba_nor_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "byway", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "verify" in result.stdout
    assert "numba" not in result.stderr
    assert "numpy" not in result.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_a_build_and_keeps_the_old_file(tmp_path):
    # Every failure on a ring of junctions cuts off half of it, so this would take many minutes.
    n, before = 300_000, (tmp_path / "roads.byway").read_bytes()
    (tmp_path / "ring.csv").write_text(
        "u,v\n" + "".join(f"{v},{(v + step) % n}\n" for v in range(n) for step in (1, 2))
    )
    command = [
        sys.executable,
        "-m",
        "byway",
        "build",
        "ring.csv",
        "--undirected",
        "-o",
        "roads.byway",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("Measuring detours" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
        assert "Traceback" not in process.stderr.read()
    assert (tmp_path / "roads.byway").read_bytes() == before
