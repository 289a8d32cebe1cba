"""Tidying up before the process ends, when it is told to by SIGTERM or SIGHUP."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Terminated(BaseException):
    pass


@contextmanager
def unwinding_if_terminated() -> Iterator[None]:
    """Let those signals run the block's ``finally`` clauses, and only then end the process.

    A signal that the program ignores or handles itself is left alone, as under ``nohup``.
    """
    is_main = threading.current_thread() is threading.main_thread()
    taken = [
        number for number in _SIGNALS if is_main and signal.getsignal(number) == signal.SIG_DFL
    ]
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        # A closing terminal sends two signals. The second must not cut the tidying short.
        if len(received) == 1 or sys.exception() is None:
            raise _Terminated

    try:
        for number in taken:
            signal.signal(number, unwind)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
            os._exit(128 + received[0])  # A container's first process outlives that.
