"""Keeping the results of costly work: the last few, or one for each owner."""

import functools
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, ParamSpec, TypeVar

import numpy as np
import xxhash

from byway.runtime.arrays import AnyArray

_Kept = TypeVar("_Kept")
_Given = ParamSpec("_Given")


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


def made_once(make: Callable[_Given, _Kept]) -> Callable[_Given, _Kept]:
    """Keep a result for as long as its first argument lives. It must not refer to that."""
    kept = weakref.WeakKeyDictionary[object, _Kept]()

    @functools.wraps(make)
    def get(*given: _Given.args, **named: _Given.kwargs) -> _Kept:
        found = kept.get(given[0])
        return kept.setdefault(given[0], make(*given, **named)) if found is None else found

    return get


def digest_of(array: AnyArray) -> bytes:
    """Return a key that stands for an array's bytes."""
    return xxhash.xxh3_128_digest(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
