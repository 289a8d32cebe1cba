"""The memory limit: work that would pass it is refused before it starts."""

import math
import numbers
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from byway.errors import InputError, MemoryLimitError

_VARIABLE = "BYWAY_MEMORY_LIMIT"
_OWN_GROUPS, _GROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_SIZE = re.compile(r"\s*(\d+(?:\.\d*)?(?:e\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class MemoryBudget:
    """How many bytes a read or a build may use."""

    limit: float
    held: float = 0
    """What is in use already, and comes on top of each estimate."""

    @classmethod
    def of(cls, limit: float | str | None = None) -> "MemoryBudget":
        """Take a number of bytes or a size such as ``"16GB"``.

        Without one, take BYWAY_MEMORY_LIMIT, or else half of the machine's memory.
        """
        if limit is None:
            limit = os.environ.get(_VARIABLE) or _machine_memory() / 2
        size = _parse_size(limit) if isinstance(limit, str) else limit
        if isinstance(size, bool) or not isinstance(size, numbers.Real) or not size > 0:
            raise InputError(
                f"the memory limit must be a number of bytes or a size such as '16GB', "
                f"not {limit!r}"
            )
        return cls(float(size))

    def check(self, estimate: float, what: str, advice: str = "") -> None:
        """Raise MemoryLimitError if `what` needs more than the limit.

        `what` starts the message, and `advice` is a further sentence.
        """
        estimate += self.held
        if estimate > self.limit:
            raise MemoryLimitError(
                f"{what} would need an estimated {format_size(estimate)}, over the memory limit "
                f"of {format_size(self.limit)}. {advice}{' ' if advice else ''}To raise the limit, "
                f"use memory_limit=, --memory-limit or {_VARIABLE}."
            )


@dataclass(frozen=True)
class DiskBudget(MemoryBudget):
    """The same for what a build keeps on disk."""

    @classmethod
    def at(cls, folder: Path) -> "DiskBudget":
        return cls(shutil.disk_usage(folder).free)

    def check(self, estimate: float, what: str, advice: str = "") -> None:
        if estimate > self.limit:
            raise InputError(
                f"{what} would need an estimated {format_size(estimate)} of disk, and "
                f"{format_size(self.limit)} is free; write to a larger disk. {advice}".strip()
            )


def format_size(size: float) -> str:
    """Write a number of bytes in decimal units.

    >>> format_size(1_234_567)
    '1.2 MB'
    """
    if size < 1000:
        return f"{size:.0f} B"
    power = min(int(math.log10(size)) // 3, 5)
    return f"{size / 1000**power:,.1f} {' kMGTP'[power]}B"


def _parse_size(text: str) -> float:
    match = _SIZE.fullmatch(text)
    if match is None:
        return math.nan
    number, prefix, binary = match.groups()
    return float(number) * math.pow(
        1024 if binary else 1000, " kmgt".index((prefix or " ").lower())
    )


def _machine_memory() -> int:
    """Return the physical memory, or as much of it as this process is allowed."""
    return int(min([psutil.virtual_memory().total, *_group_limits(), *_room_under_ulimits()]))


def _group_limits() -> Iterator[int]:
    """Yield the limit of each control group that holds this process, however deeply."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:  # Not Linux.
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"  # Version 1, or 2.
        nested = Path(group.lstrip("/"))
        for folder in (nested, *nested.parents):
            with suppress(OSError, ValueError):  # Outside a container's view, or "max".
                yield int((_GROUP_ROOT / controllers / folder / name).read_text())


def _room_under_ulimits() -> Iterator[int]:
    """Yield what ``ulimit -v`` and ``-d`` leave. Libraries take much of it before any work."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, size in [(psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)]:
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield max(limit - size, 2)
