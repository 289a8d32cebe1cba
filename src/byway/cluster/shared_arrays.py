"""Handing large arrays to every task through a file.

Data scattered to workers dies with them, and comes back read-only or not as it happens, which
makes Numba compile a kernel again. The file survives, keeps each array's flags, and is shared by
all processes of a machine. Only raw arrays are in the file; the pickle goes through Dask.
"""

import mmap
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar, cast

from byway.cluster.connection import unseen

_Content = TypeVar("_Content")

_ALIGNMENT = 64


@dataclass(frozen=True)
class SharedArrays(Generic[_Content]):
    path: Path
    outline: bytes
    """A pickle of the content, without its arrays' data."""
    spans: tuple[tuple[int, int], ...]

    def open(self) -> _Content:
        try:
            with self.path.open("rb") as file:
                mapped = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        except FileNotFoundError:
            raise unseen(self.path.parent, "a worker") from None
        buffers = [mapped[start:stop] for start, stop in self.spans]
        return cast(_Content, pickle.loads(self.outline, buffers=buffers))


def share(content: _Content, path: Path) -> SharedArrays[_Content]:
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(content, protocol=5, buffer_callback=buffers.append)
    spans = []
    with path.open("wb") as file:
        for buffer in buffers:
            start = file.tell()
            spans.append((start, start + file.write(buffer.raw())))
            file.write(bytes(_ALIGNMENT - file.tell() % _ALIGNMENT))
    return SharedArrays(path, outline, tuple(spans))
