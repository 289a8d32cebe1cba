"""Bounds on the work that requests may start, so that costly ones cannot hold up the rest."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress

import anyio
from starlette.responses import Response
from starlette.types import Receive

from byway.runtime.parallel import abandoned_when
from byway.web.guard import json_response

_BUSY = "the server has too many requests of this kind already; ask again shortly"


class WorkQueue:
    """Works out so many answers at a time, on threads, and lets so many more wait their turn."""

    def __init__(self, running: int, waiting: int) -> None:
        self._threads = anyio.CapacityLimiter(running)
        self._places = running + waiting

    async def answer(self, work: Callable[[], Response], receive: Receive) -> Response:
        """Return what `work` does, or 503 if the queue is full. Drop it if the client leaves.

        The request's body must have been read, so that `receive` can tell only of its leaving.
        """
        busy = json_response({"error": _BUSY}, 503, {"Retry-After": "1"})
        if self._places == 0:
            return busy
        abandoned, waiting = threading.Event(), anyio.CancelScope()

        async def watch_client() -> None:
            await receive()
            abandoned.set()
            waiting.cancel()  # Work that has begun keeps its thread and place until it stops.

        def run() -> Response:
            with suppress(CancelledError), abandoned_when(abandoned):
                return work()
            return busy

        self._places -= 1
        watcher = asyncio.create_task(watch_client())
        try:
            with waiting:
                return await anyio.to_thread.run_sync(run, limiter=self._threads)
            return busy  # Nobody is left to read it.
        finally:
            self._places += 1
            abandoned.set()  # The server may be stopping.
            watcher.cancel()
