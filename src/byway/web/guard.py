"""What the server refuses before it does any work."""

import asyncio
import contextlib
import ipaddress
import json
import re
import socket
from collections.abc import Iterable, Mapping
from typing import Any

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

LARGEST_BODY = 1_000_000
LONGEST_QUERY = 8_000
SECONDS_TO_SEND = 10.0
"""For a request's headers, and again for its body."""
SAFETY_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::\d{1,5})?")
_TOO_LARGE = f"a request may have at most {LARGEST_BODY:,} bytes; send it in parts"
_TOO_SLOW = f"a request's body must arrive within {SECONDS_TO_SEND:g} seconds"
_SECONDS_TO_DISCARD = 2


def json_response(
    content: Any, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    body = json.dumps(content, allow_nan=False)
    return Response(body, status, {**SAFETY_HEADERS, **(headers or {})}, "application/json")


class Hosts:
    """The names by which the server may be asked for.

    Another site can point its own name at this machine, and so read answers through a visitor's
    browser. It cannot do that with a number, so a server that is open to others takes any number.
    """

    def __init__(self, address: str, names: Iterable[str] = ()) -> None:
        self.is_open = not ipaddress.ip_address(address).is_loopback
        own = ["localhost", "127.0.0.1", "::1", address, *[socket.gethostname()] * self.is_open]
        self._names = {name.lower() for name in (*own, *names)}

    def allow(self, header: str) -> bool:
        """Judge a Host header.

        >>> [Hosts("127.0.0.1").allow(host) for host in ("[::1]:80", "localhost.example", "")]
        [True, False, False]
        """
        match = _HOST.fullmatch(header.lower())
        name = (match[1] or match[2]) if match else ""
        with contextlib.suppress(ValueError):
            if self.is_open and ipaddress.ip_address(name):
                return True
        return bool(name) and name in self._names


class Guard:
    """Middleware that passes on only requests for this host, from its own page, of a fair size."""

    def __init__(self, app: ASGIApp, hosts: Hosts) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if refusal := self._refusal(scope):
            return await _refuse(*refusal, receive, send)
        # A body that is sent in chunks states no length.
        body, more = bytearray(), True
        deadline = asyncio.get_running_loop().time() + SECONDS_TO_SEND
        while more:
            try:
                async with asyncio.timeout_at(deadline):
                    message = await receive()
            except TimeoutError:
                return await _refuse(408, _TOO_SLOW, None, send)
            if message["type"] != "http.request":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > LARGEST_BODY:
                return await _refuse(413, _TOO_LARGE, receive if more else None, send)

        unread = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, replay, send)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._hosts.allow(host):
            return 403, f"this server is not {host[:100]!r}; to add a name, give it --allow-host"
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            return 403, "pages of other sites may not send requests to this server"
        if len(scope["query_string"]) > LONGEST_QUERY:
            return 414, f"a query string may have at most {LONGEST_QUERY:,} bytes"
        if int(headers.get("content-length", 0)) > LARGEST_BODY:
            return 413, _TOO_LARGE
        return None


class Connection(H11Protocol):
    """Hangs up on a client that is slow to send a request's headers, which `Guard` never sees."""

    _timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._await_headers()

    def on_response_complete(self) -> None:
        self._await_headers()
        super().on_response_complete()  # type: ignore[no-untyped-call, unused-ignore]

    def _await_headers(self) -> None:
        answered = self.cycle

        def hang_up() -> None:
            if self.cycle is answered:
                self.transport.close()

        if self._timer is not None:
            self._timer.cancel()
        self._timer = self.loop.call_later(SECONDS_TO_SEND, hang_up)


async def _refuse(status: int, reason: str, unread: Receive | None, send: Send) -> None:
    """Answer at once, but hang up later: a client that is still sending would lose the answer."""
    response = json_response({"error": reason}, status, {"Connection": "close"})
    await send({"type": "http.response.start", "status": status, "headers": response.raw_headers})
    await send({"type": "http.response.body", "body": response.body, "more_body": True})
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_SECONDS_TO_DISCARD):
            while unread and (await unread()).get("more_body"):
                pass
    await send({"type": "http.response.body"})
