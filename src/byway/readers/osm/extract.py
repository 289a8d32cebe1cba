"""An OpenStreetMap file, checked and handed to osmium in batches of bytes.

Given bytes, osmium opens nothing itself. Its time grows with the square of their length, so a PBF
file goes to it a few blocks at a time, each batch behind the file's header.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.readers.detect import is_pbf
from byway.readers.files import InputFile
from byway.readers.markup import refuse_entities, xml_bytes

_BATCH_BYTES = 2_000_000
_SAMPLED_BLOCKS = 64
_LONGEST_BLOCK_HEADER, _LARGEST_BLOCK = 2**16, 2**25  # The format's own limits.
# Editors keep what they will delete, and osmium would read it as present.
_PENDING_DELETION = re.compile(rb"""\saction=["']delete["']""")
_DELETED_VERSION = re.compile(rb"""\svisible=["']false["']""")
_FAILED_DOWNLOAD = re.compile(
    rb"<remark>\s*([^<]*?(?:runtime error|timed out)[^<]*)|<error>([^<]*)"
)


class Batch(NamedTuple):
    """Whole blocks that follow each other, or all of an XML file."""

    start: int
    stop: int
    size: int
    """In bytes, once unpacked."""


class Extract(NamedTuple):
    format: str
    """As osmium calls it."""
    stream: IO[bytes]
    header: bytes
    blocks: list[Batch]

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    def content(self, batch: Batch) -> bytes:
        """Return a batch as a file of its own."""
        self.stream.seek(batch.start)
        return self.header + self.stream.read(batch.stop - batch.start)

    def batches(self) -> list[Batch]:
        batches = self.blocks[:1]
        for block in self.blocks[1:]:
            if (size := batches[-1].size + block.size) <= _BATCH_BYTES:
                batches[-1] = Batch(batches[-1].start, block.stop, size)
            else:
                batches.append(block)
        return batches

    def sample(self) -> Iterator[tuple[Batch, float]]:
        """Yield evenly spread blocks, each with the number of such blocks that it stands for."""
        step = self.size / _SAMPLED_BLOCKS
        ends = np.cumsum([block.size for block in self.blocks])
        hits = np.bincount(ends.searchsorted((np.arange(_SAMPLED_BLOCKS) + 0.5) * step))
        for index in np.flatnonzero(hits):
            yield self.blocks[index], hits[index] * step / self.blocks[index].size


@contextmanager
def opened_extract(file: InputFile) -> Iterator[Extract]:
    if file.plain_name.endswith((".osh", ".osh.pbf")):
        raise history_error(file)
    if not is_pbf(file.head):
        content = _checked_xml(file)
        yield Extract("osm", io.BytesIO(content), b"", [Batch(0, len(content), len(content))])
        return
    with file.random_access() as stream:
        header, *blocks = _blocks(stream)
        stream.seek(0)
        # A file of nothing but a header still has to be looked at.
        extract = Extract("pbf", stream, stream.read(header.stop), blocks or [Batch(0, 0, 1)])
        file.check_packing(extract.size)
        yield extract


def history_error(file: InputFile) -> InputError:
    return InputError(
        f"{file.name} is a history file, with several versions of its objects; make an extract of "
        f"one moment, as with `osmium time-filter`"
    )


def _checked_xml(file: InputFile) -> bytes:
    content = xml_bytes(file)
    refuse_entities(file, io.BytesIO(content))
    if failure := _FAILED_DOWNLOAD.search(content):
        said = (failure[1] or failure[2]).decode(errors="replace").strip()
        raise InputError(
            f"{file.name} is a download that was cut short, and says {said[:150]!r}; fetch it "
            f"again with a longer timeout or a smaller area"
        )
    if _DELETED_VERSION.search(content):
        raise history_error(file)
    if _PENDING_DELETION.search(content):
        raise InputError(
            f"{file.name} holds objects that an editor has marked for deletion; purge them, or "
            f"save the file as .osm.pbf"
        )
    return content


def _blocks(stream: IO[bytes]) -> Iterator[Batch]:
    """Yield each block with the size that it declares. Osmium holds it to its word."""
    start, end = 0, stream.seek(0, io.SEEK_END)
    while start < end:
        stream.seek(start)
        length = min(int.from_bytes(stream.read(4)), _LONGEST_BLOCK_HEADER)
        packed = _protobuf_integer(stream.read(length), field=3)
        stop = start + 4 + length + packed
        if not 0 < packed <= _LARGEST_BLOCK or stop > end:
            raise ValueError(f"it is damaged or cut short at byte {start:,}")
        # The size stands before the data or, more seldom, after it.
        size = _protobuf_integer(stream.read(8), field=2)
        if not size:
            stream.seek(stop - packed)
            size = _protobuf_integer(stream.read(packed), field=2)
        yield Batch(start, stop, max(size, packed))
        start = stop


def _protobuf_integer(data: bytes, field: int) -> int:
    """Return an integer field of a message whose few other fields are integers or bytes, or 0."""
    at = 0
    for _ in range(8):
        if at >= len(data):
            break
        tag, value = data[at], 0
        for position, byte in enumerate(data[at + 1 : at + 6]):
            value |= (byte & 0x7F) << 7 * position
            at += 1
            if byte < 0x80:
                break
        if tag == field << 3:
            return value
        at += 1 + (value if tag & 7 == 2 else 0)
    return 0
