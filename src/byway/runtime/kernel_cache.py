"""Compiled kernels on disk, keyed on all the source that can have gone into them.

Machine code holds its callees and their constants, and Numba's own cache watches only the kernel's
own file. This one watches every module of the package that the kernel's module imports, directly or
not. Each entry is one checksummed file, so no index can disagree with it. An entry that cannot be
read or written only costs a compile.
"""

import contextlib
import functools
import pickle
import re
import secrets
import sys
from pathlib import Path
from typing import Any

import numba
import xxhash
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_SIZE = 16
# Only imports at the top level can reach a kernel.
_IMPORT = re.compile(rb"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache of one function, with our files in place of its own."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        file = Path(function.__code__.co_filename)
        stem = Path(self.cache_path, f"{file.stem}.{function.__qualname__}")
        self._cache_file = _Entries(stem, _source_digest(file, function.__module__))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes longer than most commands.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except OSError:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class _Entries:
    """A file for each signature of one function. One from other source fails its checksum."""

    def __init__(self, stem: Path, source_digest: bytes) -> None:
        self._stem, self._source_digest = stem, source_digest

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        content = stored[_CHECKSUM_SIZE:]
        if stored[:_CHECKSUM_SIZE] != self._checksum(content):
            return None
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        path, content = self._path(key), dumps((key, compiled))
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._checksum(content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        signature, machine, _ = key
        variant = signature, machine, sys.implementation.cache_tag, numba.config.BOUNDSCHECK
        return Path(f"{self._stem}-{xxhash.xxh3_64_hexdigest(repr(variant).encode())}.nbc")

    def _checksum(self, content: bytes) -> bytes:
        return xxhash.xxh3_128_digest(self._source_digest + content)


def watched_files(file: Path, module: str) -> set[Path]:
    """Return a module's file, and those of its package that it imports, directly or not."""
    package = file.parents[module.count(".") + (file.stem == "__init__") - 1]
    found, waiting = {file}, [file]
    while waiting:
        imported = _imported_files(waiting.pop(), package) - found
        found |= imported
        waiting += imported
    return found


@functools.cache
def _source_digest(file: Path, module: str) -> bytes:
    digests = sorted(_content_digest(watched) for watched in watched_files(file, module))
    return xxhash.xxh3_128_digest(b"".join([numba.__version__.encode(), *digests]))


@functools.cache
def _content_digest(file: Path) -> bytes:
    return xxhash.xxh3_128_digest(file.read_bytes())


@functools.cache
def _imported_files(file: Path, package: Path) -> frozenset[Path]:
    files = set()
    for origin, names, plain in _IMPORT.findall(file.read_bytes()):
        top, *below = (origin or plain).decode().split(".")
        if top != package.name:
            continue
        # Any name that is imported from a package may be a module.
        for name in ["", *re.findall(r"\w+", names.decode())]:
            path = package.joinpath(*below, name)
            files |= {path.with_suffix(".py"), path / "__init__.py"}
    return frozenset(filter(Path.is_file, files))
