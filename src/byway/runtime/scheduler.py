"""Reaching a Dask cluster, and running tasks on it."""

import pickle
import secrets
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from byway.errors import InputError
from byway.runtime.optional import require
from byway.version import __version__

distributed = require("distributed", extra="cluster", purpose="Working on a cluster")
dask = require("dask", extra="cluster", purpose="Working on a cluster")

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

# Dask's default is a long time to wait for a mistyped address.
_DASK_PATIENCE, _PATIENCE = "30s", "10s"
_TASKS_AHEAD_PER_THREAD = 4


class SchedulerError(InputError, ConnectionError):
    """A Dask scheduler that does not answer."""


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """Yield a running client, given one, or an address, or None for the current one."""
    if isinstance(client, str):
        with _connect(client) as own:
            yield own
        return
    if client is None:
        try:
            client = distributed.default_client()
        except ValueError:
            raise InputError(
                "there is no Dask client; pass client=, a distributed.Client or a scheduler's "
                "address, or use byway.build on one machine"
            ) from None
    if not isinstance(client, distributed.Client):
        raise InputError(
            f"client must be a distributed.Client or a scheduler's address, not a "
            f"{type(client).__name__}"
        )
    if client.status != "running":
        raise SchedulerError(f"the Dask client is {client.status}; connect a new one")
    yield client


def check_workers(client: Any, folder: Path | None = None) -> int:
    """Return the thread count, once every worker has this version and sees the `folder`."""
    try:
        reports = client.run(_report, folder, on_error="return")
        threads: int = sum(client.nthreads().values())
    except OSError as error:
        raise _lost() from error
    for worker, report in reports.items():
        if isinstance(report, OSError):  # It has just left.
            continue
        version, sees_folder = (repr(report), True) if isinstance(report, Exception) else report
        if version != __version__:
            raise InputError(
                f"the worker {worker} does not run byway {__version__} (it reports {version}); "
                f"install that version, with its 'cluster' extra, on every worker"
            )
        if folder is not None and not sees_folder:
            raise unseen(folder, f"the worker {worker}")
    if not reports:
        warnings.warn("the cluster has no workers yet; the work will wait for one", stacklevel=4)
    return threads


def unseen(folder: Path, who: str) -> InputError:
    return InputError(
        f"{who} cannot see {folder}; write to a file system that all workers share at one path"
    )


def run_on(
    client: Any, work: Callable[..., _Result], tasks: Sequence[_Task], **shared: Any
) -> Generator[_Result, None, None]:
    """Yield ``work(task, **shared)`` for each task as it ends. On an error, cancel the rest."""
    token = secrets.token_hex(8)
    keys = [f"{work.__name__}-{token}{index:08x}" for index in range(len(tasks))]
    futures = client.map(work, tasks, key=keys, **shared)
    with _ending(futures):
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
            # Its work is on disk, so Dask must not do it again if the worker is lost.
            future.release()


def run_in_order(
    client: Any, work: Callable[[_Task], _Result], tasks: Iterable[_Task]
) -> Iterator[_Result]:
    """Yield ``work(task)`` for each task in turn. `work` may hold large arrays.

    The scheduler keeps it, so that it outlives any worker. It travels as bytes, since Dask would
    hand over arrays read-only or not as it happens, and Numba would compile kernels again.
    """
    ahead, pending = _TASKS_AHEAD_PER_THREAD * max(1, check_workers(client)), deque[Any]()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(bytes, pickle.dumps(work, protocol=5), pure=False)
    with _ending([shared]), _ending(pending):
        for rank, task in enumerate(tasks):
            pending.append(client.submit(_run_pickled, shared, task, pure=False, priority=-rank))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _run_pickled(work: bytes, task: Any) -> Any:
    return pickle.loads(work)(task)


@contextmanager
def _ending(futures: Iterable[Any]) -> Iterator[None]:
    """Say why tasks failed, and give up those that are left."""
    try:
        yield
    except distributed.KilledWorker as error:
        raise InputError(
            f"workers kept dying in the task {error.task}, as they do when out of memory; use a "
            f"lower memory_limit or fewer threads for each worker, and see the workers' logs"
        ) from None
    except (CancelledError, distributed.comm.CommClosedError) as error:
        raise _lost() from error
    finally:
        for future in futures:
            future.release()


def _connect(address: str) -> Any:
    patience = dask.config.get("distributed.comm.timeouts.connect")
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        return distributed.Client(
            address,
            timeout=_PATIENCE if patience == _DASK_PATIENCE else patience,
            set_as_default=False,
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SchedulerError(
            f"cannot reach a Dask scheduler at {address!r} ({error}); check that `dask scheduler` "
            f"is running, and give the address that it prints, such as tcp://HOST:8786"
        ) from None


def _lost() -> SchedulerError:
    return SchedulerError(
        "the Dask scheduler went away or cancelled the work; check that it is running, and start "
        "again"
    )


def _report(folder: Path | None) -> tuple[str, bool]:
    return __version__, folder is None or folder.is_dir()
