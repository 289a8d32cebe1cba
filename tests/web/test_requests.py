import itertools
import json
import math
import random
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import numpy as np
import pytest
from click.testing import CliRunner

import byway
from byway.cli import main
from byway.network.network import edges_of
from byway.web.guard import LARGEST_BODY, Hosts
from tests.support.brute_force import all_distances
from tests.support.data import real_file
from tests.support.scenarios import scipy_distances
from tests.support.serving import serving
from tests.web.town import CASE, IDS, truth

ENDS = {"source": 100, "target": 124}


def or_null(length):
    return None if length == math.inf else length


def ask_distance(server, s, t, f=None):
    query = {"source": IDS[s], "target": IDS[t]} | ({} if f is None else {"failed": IDS[f]})
    return server.ask(f"/distance?{urlencode(query)}")


def check_some_requests(server, seed):
    rng = random.Random(seed)
    for _ in range(12):
        s, t, f = (rng.randrange(CASE.n) for _ in range(3))
        length = or_null(truth([f])[s, t])
        expected = {"distance": length, "reachable": length is not None}
        assert ask_distance(server, s, t, f) == (200, expected)

        avoid, places = rng.sample(range(CASE.n), 2), rng.sample(range(len(CASE.arcs)), 6)
        links = [[IDS[end] for end in CASE.arcs[place][:2]] for place in places]
        closures = {"avoid": [IDS[v] for v in avoid], "avoid_links": links}
        true = all_distances(CASE, avoid, places)
        rows = [list(map(or_null, row)) for row in true[[s, f]].tolist()]
        matrix = {"origins": [IDS[s], IDS[f]], "targets": IDS} | closures
        assert server.ask("/matrix", matrix) == (200, {"distances": rows})

        status, route = server.ask("/route", {"source": IDS[s], "target": IDS[t]} | closures)
        assert (status, route["length"], route["intact"]) == (200, rows[0][t], truth()[s, t])
        if route["reachable"]:
            on = [IDS.index(vertex) for vertex in route["vertices"]]
            open_arcs = {arc[:2]: arc[2] for at, arc in enumerate(CASE.arcs) if at not in places}
            assert sum(open_arcs[step] for step in itertools.pairwise(on)) == true[s, t]
            assert (on[0], on[-1], set(on) & set(avoid)) == (s, t, set())


def test_eight_clients_at_once_all_get_right_answers(server):
    with ThreadPoolExecutor(8) as clients:
        list(clients.map(check_some_requests, [server] * 8, range(8), timeout=300))


@pytest.mark.slow
def test_eight_clients_on_a_city_agree_with_scipy():
    """Long enough that the server goes over from plain searches to shortcuts on the way."""
    path = real_file("tntp/Sydney_net.tntp")
    edges = edges_of(byway.read(path))

    def client(seed):
        rng = np.random.default_rng(seed)
        for _ in range(8):
            origins, targets, avoid = np.split(rng.permutation(len(edges.ids))[:340], [4, 40])
            is_closed = np.isin(edges.tails, avoid) | np.isin(edges.heads, avoid)
            true = scipy_distances(edges, np.where(is_closed, np.inf, edges.weights), origins)
            given = {"origins": origins, "targets": targets, "avoid": avoid}
            body = {name: edges.ids.take(vertices).tolist() for name, vertices in given.items()}
            found = np.array(server.ask("/matrix", body)[1]["distances"], float)
            np.testing.assert_allclose(np.nan_to_num(found, nan=np.inf), true[:, targets], 1e-9)

    with serving(path) as server, ThreadPoolExecutor(8) as clients:
        list(clients.map(client, range(8), timeout=600))


@pytest.mark.parametrize("epsilon", [0, 0.5])
def test_an_index_answers_as_the_commands_do_and_says_if_approximate(town, tmp_path, epsilon):
    def printed(*arguments):
        return json.loads(CliRunner().invoke(main, [*map(str, arguments), "--json"]).stdout)

    index = tmp_path / "town.byway"
    byway.build(byway.read(town), epsilon=epsilon).save(index)
    warning = {"approximate": True, "epsilon": epsilon} if epsilon else {}
    with serving(index) as server:
        query = printed("query", index, 100, 124, "--failed", 112)
        assert ask_distance(server, 0, 24, 12) == (200, query | warning)
        assert server.ask("/route", ENDS) == (200, printed("route", index, 100, 124))
        route = printed("route", index, 100, 124, "--avoid", 112, "--avoid-link", 100, 101)
        assert (
            server.ask("/route", ENDS | {"avoid": [112], "avoid_links": [[100, 101]]})[1] == route
        )
        everything = server.ask("/matrix", {"origins": IDS, "targets": IDS})[1]["distances"]
        np.testing.assert_array_equal(everything, truth())


def test_ids_may_be_text_and_links_keyed_or_closed_both_ways(server):
    body = {"origins": ["101"], "targets": [100.0], "avoid_links": [["100", 101, "0"]]}
    assert server.ask("/matrix", body)[1]["distances"] == [[truth()[1, 0]]]
    closed = truth(streets=[(0, 1)])[1, 0]
    assert server.ask("/matrix", body | {"both_ways": True})[1]["distances"] == [[closed]]
    assert server.ask("/matrix", {"origins": [100], "targets": []}) == (200, {"distances": [[]]})


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/distance?source=100", None, 400, "target is missing"),
        ("/distance?source=100&target=7", None, 400, "no vertex 7"),
        ("/distance?source=100&target=%ff%00", None, 400, "no vertex"),
        ("/distance?source=100&target=101&faild=102", None, 400, "'faild' is not understood"),
        ("/distance?source=100&target=101&failed=102&failed=103", None, 400, "once each"),
        ("/distance?source=" + "1" * 9000, None, 414, "at most 8,000 bytes"),
        ("/route", "{", 400, "not valid JSON"),
        ("/route", b"\xff\xfe\xfd", 400, "not valid JSON"),
        ("/route", "[" * 100_000, 400, "not valid JSON"),
        ("/route", "[1]", 400, "one JSON object"),
        ("/route", ENDS | {"avoids": [101]}, 400, "'avoids' is not understood"),
        ("/route", ENDS | {"source": True}, 400, "an id must be"),
        ("/route", ENDS | {"source": None}, 400, "an id must be"),
        ("/route", ENDS | {"source": math.nan}, 400, "no vertex"),
        ("/route", ENDS | {"source": 10**400}, 400, "no vertex"),
        ("/route", ENDS | {"source": "\ud800"}, 400, "no vertex"),
        ("/route", ENDS | {"avoid": "101"}, 400, "avoid must be a list"),
        ("/route", ENDS | {"avoid_links": [100, 101]}, 400, "[u, v]"),
        ("/route", ENDS | {"avoid_links": [[100, 124]]}, 400, "no link from 100 to 124"),
        ("/route", ENDS | {"avoid_links": [[100, 101, 5]]}, 400, "the keys are [0]"),
        ("/route", ENDS | {"both_ways": "no"}, 400, "true or false"),
        ("/matrix", {"origins": [100] * 1001, "targets": [100] * 1000}, 413, "1,000,000 distances"),
        ("/map/answer", {"lines": [-1]}, 400, "not on this map"),
        ("/map/answer", {"impact": []}, 400, "impact must be"),
        ("/map/choices", {"address": "avoid-link=100"}, 400, "link"),
        ("/route", None, 405, "POST /route"),
        ("/../page.py", None, 404, "GET /distance"),
        ("/assets/page.css", None, 404, "not found"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_input_gets_its_reason(server, path, body, status, words):
    found, answer = server.ask(path, body)
    assert (found, list(answer)) == (status, ["error"])
    assert words in answer["error"]


def test_a_large_request_is_refused_before_it_is_sent(server):
    with server.connect() as connection:
        connection.request("POST", "/matrix", headers={"Content-Length": LARGEST_BODY + 1})
        response = connection.getresponse()
        assert response.status == 413
        assert "1,000,000 bytes" in json.load(response)["error"]


def test_a_client_that_sends_a_large_request_whole_or_in_chunks_hears_why(server):
    assert server.ask("/matrix", b" " * 20 * LARGEST_BODY)[0] == 413
    assert server.ask("/matrix", iter([b" " * LARGEST_BODY] * 3))[0] == 413


@pytest.mark.parametrize("path", ["/", "/distance?source=100&target=101"])
def test_only_its_own_names_and_pages_are_served(server, path):
    for host in ("other.example", "127.0.0.1.other.example", "localhost@other.example", ""):
        status, answer = server.ask(path, headers={"Host": host})
        assert (status, "--allow-host" in answer["error"]) == (403, True)
    assert server.ask(path, headers={"Origin": "http://other.example"})[0] == 403
    assert server.fetch(path, headers={"Host": "LOCALHOST:1"})[0] == 200


def test_a_server_that_is_open_to_others_takes_numbers_and_its_given_names():
    hosts = ["192.0.2.7:80", "maps.example", "other.example"]
    assert list(map(Hosts("0.0.0.0", ["Maps.example"]).allow, hosts)) == [True, True, False]
    assert not any(map(Hosts("127.0.0.1").allow, hosts))


def test_a_network_too_large_to_lay_out_still_answers_until_interrupted(tmp_path):
    path = tmp_path / "chain.csv"
    path.write_text("source,target,length\n" + "".join(f"{v},{v + 1},2\n" for v in range(1500)))
    with serving(path) as server:
        assert server.ask("/distance?source=0&target=1500")[1]["distance"] == 3000
        assert b"has no coordinates" in server.fetch("/")[1]
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 130


def test_the_command_refuses_a_busy_port_and_bad_tiles(town):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        for more, words in [([], "--port 0"), (["--tiles", "https://a.example;x/{z}"], "--tiles")]:
            result = CliRunner().invoke(main, ["serve", str(town), "--port", port, *more])
            assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True)
