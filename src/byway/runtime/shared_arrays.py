"""Keeping large arrays in a file, to spare memory or to hand them to every task.

Data scattered to Dask's workers dies with them, and comes back read-only or not as it happens,
which makes Numba compile a kernel again. The file survives, keeps each array's flags, and is shared
by all processes of a machine. Only raw arrays are in the file; the pickle stays in memory.
"""

import mmap
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar, cast

from byway.runtime.atomic import replacing

_Content = TypeVar("_Content")

_ALIGNMENT = 64


@dataclass(frozen=True)
class SharedArrays(Generic[_Content]):
    path: Path
    outline: bytes
    """A pickle of the content, without its arrays' data."""
    spans: tuple[tuple[int, int], ...]

    def open(self) -> _Content:
        with self.path.open("rb") as file:
            mapped = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        buffers = [mapped[start:stop] for start, stop in self.spans]
        return cast(_Content, pickle.loads(self.outline, buffers=buffers))


def share(content: _Content, path: Path) -> SharedArrays[_Content]:
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(content, protocol=5, buffer_callback=buffers.append)
    spans = []
    # Dask may run a task twice, even at the same time.
    with replacing(path, durable=False) as draft, draft.open("wb") as file:
        for buffer in buffers:
            start = file.tell()
            spans.append((start, start + file.write(buffer.raw())))
            file.write(bytes(_ALIGNMENT - file.tell() % _ALIGNMENT))
    return SharedArrays(path, outline, tuple(spans))
