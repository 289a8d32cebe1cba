"""Keeping the last few results of costly work."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np
import xxhash

from byway.runtime.arrays import AnyArray

_Kept = TypeVar("_Kept")


class Recent(Generic[_Kept]):
    """Threads may share it. Two that ask at once may both do the work."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._kept = OrderedDict[Hashable, _Kept]()

    def get(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        if (value := self._kept.get(key)) is None:
            value = make()
        with self._lock:
            self._kept[key] = value
            self._kept.move_to_end(key)
            if len(self._kept) > self._size:
                self._kept.popitem(last=False)
        return value


def digest_of(array: AnyArray) -> bytes:
    """Return a key that stands for an array's bytes."""
    return xxhash.xxh3_128_digest(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
