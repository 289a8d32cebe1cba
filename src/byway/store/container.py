"""The index file's container: JSON metadata and named arrays, checksummed and memory-mapped.

docs/reference/storage.md gives the layout.
"""

import json
import math
import mmap
import os
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from byway.errors import LabelError, MissingFileError
from byway.runtime.arrays import AnyArray
from byway.runtime.atomic import replacing
from byway.scheme import LATEST_FORMATS

_MAGIC = b"\x89BYWAY\r\n"
_HEADER = struct.Struct("<8sIIQ")  # Magic, version, size of the JSON, size of the file.
_CHECKSUM = struct.Struct("<Q")
_ALIGNMENT = 64
_PIECE = 1 << 26  # Ctrl-C is seen between pieces.
_TYPES = ("|b1", "|u1", "<i4", "<i8", "<f8")


def write_container(
    path: str | os.PathLike[str],
    version: int,
    metadata: Mapping[str, Any],
    arrays: Mapping[str, AnyArray],
) -> None:
    checksum = xxhash.xxh3_64()
    with replacing(path) as draft, draft.open("wb") as file:
        for piece in _parts(version, metadata, arrays):
            checksum.update(piece)
            file.write(piece)
        file.write(_CHECKSUM.pack(checksum.intdigest()))


def read_container(
    path: str | os.PathLike[str], *, verify: bool = True
) -> tuple[int, dict[str, Any], dict[str, AnyArray]]:
    """Map a file and verify it. Return its version, its metadata and views of its arrays."""
    content, version, text_size = _mapped(path)
    if verify and not _checksum_matches(content):
        raise damaged(path, "its checksum does not match")
    try:
        metadata = json.loads(bytes(content[_HEADER.size : _HEADER.size + text_size]))
        region = content[_aligned(_HEADER.size + text_size) : -_CHECKSUM.size]
        arrays = {
            name: _view(region, **position) for name, position in metadata.pop("arrays").items()
        }
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        raise damaged(path, f"its table of contents is invalid: {error}") from None
    return version, metadata, arrays


def is_container(path: Path) -> bool:
    """Tell by its first bytes. A pipe is never one, and is left unread."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def check_version(path: str | os.PathLike[str], version: int, latest: int) -> None:
    if not 1 <= version <= latest:
        raise LabelError(
            f"{path} has format version {version}, and this byway reads up to {latest}; "
            f"upgrade byway, or rebuild the file if it is damaged"
        )


def damaged(path: str | os.PathLike[str], reason: str) -> LabelError:
    return LabelError(f"{path} is damaged ({reason}); copy it again or rebuild it")


def _parts(
    version: int, metadata: Mapping[str, Any], arrays: Mapping[str, AnyArray]
) -> Iterator[memoryview]:
    positions, size = {}, 0
    for name, array in arrays.items():
        positions[name] = {"dtype": array.dtype.str, "shape": array.shape, "offset": size}
        size += _aligned(array.nbytes)
    text = json.dumps({**metadata, "arrays": positions}).encode()
    start = _aligned(_HEADER.size + len(text))
    header = _HEADER.pack(_MAGIC, version, len(text), start + size + _CHECKSUM.size)
    yield memoryview((header + text).ljust(start, b"\0"))
    for array in arrays.values():
        if isinstance(array, np.memmap):  # Read, since mapped pages would stay in the process.
            with Path(str(array.filename)).open("rb") as file:
                while piece := file.read(_PIECE):
                    yield memoryview(piece)
        else:
            yield from _pieces(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        yield memoryview(bytes(-array.nbytes % _ALIGNMENT))


def _mapped(path: str | os.PathLike[str]) -> tuple[memoryview, int, int]:
    """Return the file's bytes, its version and the size of its JSON, once the header checks out."""
    if not Path(path).exists():
        raise MissingFileError(f"there is no file {path}; make an index with `byway build`")
    if not Path(path).is_file():
        raise LabelError(f"{path} is not a file; give the index that `byway build` wrote")
    with Path(path).open("rb") as file:
        header = file.read(_HEADER.size)
        if not header.startswith(_MAGIC):
            raise LabelError(f"{path} is not a byway index; make one with `byway build`")
        if len(header) < _HEADER.size:
            raise damaged(path, "it is truncated")
        _, version, text_size, file_size = _HEADER.unpack(header)
        check_version(path, version, max(LATEST_FORMATS.values()))
        content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    if len(content) != file_size:
        fault = "it is truncated" if len(content) < file_size else "it is too long"
        raise damaged(path, f"{fault}: {len(content):,} bytes rather than {file_size:,}")
    return content, version, text_size


def _checksum_matches(content: memoryview) -> bool:
    checksum = xxhash.xxh3_64()
    for piece in _pieces(content[: -_CHECKSUM.size]):
        checksum.update(piece)
    return _CHECKSUM.pack(checksum.intdigest()) == content[-_CHECKSUM.size :]


def _view(region: memoryview, dtype: str, shape: list[int], offset: int) -> AnyArray:
    if dtype not in _TYPES or offset % _ALIGNMENT or min(shape) < 0:
        raise ValueError(f"an array of {dtype} with shape {shape} at {offset}")
    return np.frombuffer(region, dtype, math.prod(shape), offset).reshape(shape)


def _pieces(content: memoryview) -> Iterator[memoryview]:
    return (content[start : start + _PIECE] for start in range(0, len(content), _PIECE))


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT
