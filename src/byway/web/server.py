"""The routes of `byway serve`, and its socket."""

import json
import os
import socket
from collections.abc import Callable
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from byway.errors import BywayError, InputError
from byway.web.api import Api, TooLargeError
from byway.web.choices import checked_choices, choices_in
from byway.web.explorer import Explorer
from byway.web.guard import SAFETY_HEADERS, Connection, Guard, Hosts, json_response
from byway.web.page import Tiles, render_page
from byway.web.queues import WorkQueue

_REQUESTS = "GET /distance, POST /route and POST /matrix"
# For each route, how many requests are worked on at once, and how many more may wait.
_QUICK, _MATRICES = (4, 128), (2, 32)
_IMPACT = (1, 16)  # The first uses every core, and the others get its result.


def routes_of_map(explorer: Explorer, title: str, tiles: Tiles | None) -> list[Route]:
    """Those under /map are the page's own, and may change with it."""
    drawing = explorer.drawing
    page = render_page("explorer", title, drawing, explorer.describe(), served=True, tiles=tiles)
    return [
        Route("/", Response(page, headers=SAFETY_HEADERS, media_type="text/html"), methods=["GET"]),
        _post("/map/answer", lambda body: explorer.answer(checked_choices(body, drawing))),
        _post("/map/choices", lambda body: choices_in(str(body.get("address")), drawing)._asdict()),
        _post("/map/impact", lambda _: explorer.impact(), _IMPACT),
    ]


def routes_without_map(reason: str) -> list[Route]:
    text = f"byway {reason}.\n\nThis server still answers {_REQUESTS}.\n"
    notice = Response(text, headers=SAFETY_HEADERS, media_type="text/plain")
    return [Route("/", notice, methods=["GET"])]


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket. Connections wait there until `run` takes them."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address[:2], family=family)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        raise InputError(
            f"cannot listen on {host}, port {port}: {os.strerror(code) if code > 0 else error}. "
            f"Choose another --host or --port; --port 0 picks a free one"
        ) from None
    # Otherwise the body of each answer waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"


def run(map_routes: list[Route], api: Api, hosts: Hosts, listener: socket.socket) -> None:
    """Answer until interrupted."""
    routes = [
        _route("GET", "/distance", lambda query, _: api.distance(query), _QUICK),
        _post("/route", api.route),
        _post("/matrix", api.matrix, _MATRICES),
    ]
    handlers = {BywayError: _bad_input, HTTPException: _no_such_route}
    config = uvicorn.Config(
        Guard(Starlette(routes=routes + map_routes, exception_handlers=handlers), hosts),
        http=Connection,
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([listener])


def _post(
    path: str, answer: Callable[[dict[str, Any]], Any], bounds: tuple[int, int] = _QUICK
) -> Route:
    """Return a route from a JSON object to another."""
    return _route("POST", path, lambda _, body: answer(_parsed(body)), bounds)


def _route(
    method: str,
    path: str,
    answer: Callable[[list[tuple[str, str]], bytes], Any],
    bounds: tuple[int, int],
) -> Route:
    """Return a route from a query and a body to JSON, with a queue of its own."""
    queue = WorkQueue(*bounds)

    async def endpoint(request: Request) -> Response:
        query, body = request.query_params.multi_items(), await request.body()
        return await queue.answer(lambda: json_response(answer(query, body)), request.receive)

    return Route(path, endpoint, methods=[method])


def _parsed(body: bytes) -> dict[str, Any]:
    try:
        content = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the request is not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise InputError("the request must be one JSON object")
    return content


async def _bad_input(_: Request, error: Exception) -> Response:
    is_too_large = isinstance(error, TooLargeError | MemoryError)
    return json_response({"error": str(error)}, 413 if is_too_large else 400)


async def _no_such_route(_: Request, error: Any) -> Response:
    message = f"{error.detail.lower()}; this server answers GET /, {_REQUESTS}"
    return json_response({"error": message}, error.status_code, error.headers)
