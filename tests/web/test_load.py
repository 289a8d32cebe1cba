"""Costly, abandoned and half-sent requests, to a server of our own whose work waits on the test."""

import socket
import threading
import time
from contextlib import ExitStack, suppress

import pytest
import uvicorn

from byway.runtime.parallel import run_all
from byway.web import guard, server
from tests.support.serving import Server


class SlowApi:
    """A matrix runs tasks on threads until it is abandoned, or the test lets it end."""

    def __init__(self):
        self.started, self.ended, self.may_end = [], [], threading.Event()

    def distance(self, query):
        return dict(query)

    route = distance

    def matrix(self, body):
        self.started.append(body)
        try:
            run_all(lambda _: self.may_end.wait(0.2), range(300), 2)
        finally:
            self.ended.append(body)
        return body


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def served(monkeypatch):
    """Yield the server, its work, and a function that sends it bytes on a new connection."""
    api, running, make_server = SlowApi(), [], uvicorn.Server
    monkeypatch.setattr(uvicorn, "Server", lambda c: running.append(make_server(c)) or running[0])
    with server.listen("127.0.0.1", 0) as listener, ExitStack() as clients:
        address, url = listener.getsockname(), server.url_of(listener)
        thread = threading.Thread(
            target=server.run, args=([], api, guard.Hosts("127.0.0.1"), listener)
        )
        thread.start()
        wait_until(lambda: running and running[0].started)

        def send(content):
            client = clients.enter_context(socket.create_connection(address, timeout=20))
            client.sendall(content)
            return client

        yield Server(url, None), api, send
        api.may_end.set()
        running[0].should_exit = True
        thread.join()


MATRIX = b"POST /matrix HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 2\r\n\r\n{}"


def test_costly_requests_are_bounded_and_those_that_wait_are_answered(served):
    client, api, send = served
    waiting = [send(MATRIX) for _ in range(sum(server._MATRICES))]
    assert client.ask("/distance?source=1") == (200, {"source": "1"})
    status, answer = client.ask("/matrix", {})
    assert (status, "ask again" in answer["error"]) == (503, True)
    assert len(api.started) <= server._MATRICES[0]
    api.may_end.set()
    assert {each.recv(12) for each in waiting} == {b"HTTP/1.1 200"}


def test_work_is_dropped_when_its_client_leaves(served):
    client, api, send = served
    leaving = [send(MATRIX) for _ in range(2)]
    wait_until(lambda: len(api.started) == 2)
    for _ in range(48):
        send(MATRIX).close()
    assert client.ask("/distance?source=1")[0] == 200
    time.sleep(0.1)
    for each in leaving:
        each.close()
    wait_until(lambda: len(api.ended) == 2)
    api.may_end.set()
    assert client.ask("/matrix", {"last": 1}) == (200, {"last": 1})
    assert len(api.started) == 3


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"", b""),
        (MATRIX[:30], b""),
        (MATRIX[:-1], b"408"),
        (b"GET /distance HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\nGET /dis", b"200"),
    ],
)
def test_a_half_sent_request_is_timed_out(served, monkeypatch, sent, status):
    monkeypatch.setattr(guard, "SECONDS_TO_SEND", 0.2)
    client, received = served[2](sent), b""
    client.settimeout(3)  # Less than a connection is kept alive for.
    with suppress(ConnectionResetError):
        while part := client.recv(1000):
            received += part
    assert received[9:12] == status


def test_a_slow_answer_is_not_timed_out(served, monkeypatch):
    monkeypatch.setattr(guard, "SECONDS_TO_SEND", 0.2)
    _, api, send = served
    client = send(MATRIX)
    time.sleep(0.4)
    api.may_end.set()
    assert client.recv(12) == b"HTTP/1.1 200"
