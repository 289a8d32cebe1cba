"""The one place where a file becomes bytes or text: unpacked, within the size limit, decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from byway.errors import BywayError, InputError, MissingFileError
from byway.readers.code_pages import evident_code_page
from byway.readers.options import checked_encoding, counted
from byway.runtime.atomic import note_input
from byway.runtime.memory import MemoryBudget, format_size

MEMORY_PER_BYTE = 10
"""Roughly what reading costs, so the size limit is this share of the memory limit."""

NAME_THE_ENCODING = "Name the encoding (encoding= or --encoding, such as cp1252), or save as UTF-8"
UNDECODED = re.compile("[\ud800-\udfff]")
"""Bytes that are not UTF-8 stay in the text as surrogates, refused only where they matter."""

PROJECT_DATABASE = "project_database.sqlite"

_MAIN_FILES = ("link.csv", PROJECT_DATABASE)  # Of the folders of GMNS and AequilibraE.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "cp950", "mac_roman")
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_HOLE = re.compile(r"\0(?:\0{500}|\w)")
_ALWAYS_UNPACKED = 100e6
_BEST_PACKING = 100
_HEAD = 1 << 16
_CHUNK = 1 << 24


class InputFile:
    """A file to read. Messages and notes give its name, never its folder."""

    def __init__(
        self, path: Any, budget: MemoryBudget, encoding: str | None = None, guess: bool = False
    ) -> None:
        """With `guess`, text that is not UTF-8 is read in the code page that its words show."""
        if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
            raise InputError(f"expected the path of a file, not {path!r:.80}")
        self.path = Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111 (never raises)
        self.name = UNDECODED.sub("?", self.path.name)
        self.budget = budget
        self.encoding = checked_encoding(encoding)
        self.guessed: str | None = None
        self._guess = guess
        with self.blamed_for("a file"):
            if not self.path.exists():
                raise MissingFileError(f"there is no file {self.path}; check the name and folder")
            if self.path.is_dir():
                name = next((n for n in _MAIN_FILES if (self.path / n).is_file()), None)
                if name is None:
                    raise InputError(f"{self.path} is a folder; name a file in it")
                self.path, self.name = self.path / name, name
            note_input(self.path)

    @property
    def plain_name(self) -> str:
        """The name in lower case, without the suffix of a compressed file."""
        name = self.path.name.lower()
        return name.rpartition(".")[0] if name.endswith(_PACKED_SUFFIXES) else name

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked."""
        if not self.path.is_file():  # A pipe can be read only once.
            return self._piped[:_HEAD]
        with self._opened() as (_, stream):
            return stream.read(_HEAD)

    def data(self) -> bytes:
        """Return all the bytes, unpacked."""
        return self._unpack() if self.path.is_file() else self._piped

    def head_text(self) -> str:
        """Return the start of the text, for telling formats apart."""
        return self.head.decode(self._marked_encoding() or "utf-8", "replace").lstrip("\ufeff")

    def text(self) -> str:
        """Return the text, with plain line ends."""
        encoding = self._marked_encoding() or self.encoding or self._declared_encoding()
        try:
            text = self.data().decode(encoding, "surrogateescape")
        except UnicodeError as error:
            raise InputError(
                f"{self.name} is cut short or is not {encoding} text ({error}). "
                f"{NAME_THE_ENCODING}."
            ) from None
        unstated = self._guess and not (self._marked_encoding() or self.encoding)
        if unstated and encoding == "utf-8" and not text.isascii() and UNDECODED.search(text):
            data = text.encode("utf-8", "surrogateescape")
            self.guessed = evident_code_page(data)
            text = text if self.guessed is None else data.decode(self.guessed)
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            if hole := _HOLE.search(text):
                fault = f"has zero bytes, so it is damaged or not text. {NAME_THE_ENCODING}."
                raise self.error(text.count("\n", 0, hole.start()) + 1, fault)
            text = text.replace("\0", "")  # Fixed-width exports pad with them.
        # DOS ended a file with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\x1a")
        if not text or text.isspace():
            raise InputError(f"{self.name} is empty; save or fetch it again")
        return text

    def check_size(self, size: float) -> None:
        """Refuse content that takes `size` bytes once unpacked, if that is over the limit."""
        if size * MEMORY_PER_BYTE > self.budget.limit:
            what = f"reading {self.name} (about {format_size(size)} of data)"
            self.budget.check(size * MEMORY_PER_BYTE, what)

    def check_unpacked_size(self, size: float) -> None:
        self.check_size(size)
        self.check_packing(size)

    def check_packing(self, size: float) -> None:
        """Refuse what packs far better than any network, which could take hours to parse."""
        packed = self.path.stat().st_size
        if packed and size > max(_ALWAYS_UNPACKED, _BEST_PACKING * packed):
            raise InputError(
                f"{self.name} would unpack from {format_size(packed)} to about "
                f"{format_size(size)}, over the size limit of {_BEST_PACKING} times a compressed "
                f"file; if it really is a network, unpack it or save it as CSV"
            )

    def check_counts(self, vertices: int, edges: int) -> None:
        """Refuse a network of this size, if it is over the limit."""
        counts = f"{vertices:,} vertices and " * bool(vertices) + counted(edges, "edge")
        what = f"reading the {counts} of {self.name}"
        self.budget.check(100 * vertices + 200 * edges, what, "Check that the counts are right.")

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """Open the file as a zip archive, whose members never exceed their stated sizes."""
        with self.blamed_for("a zip archive"), zipfile.ZipFile(self.seekable()) as archive:
            self.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
            yield archive

    def seekable(self) -> IO[bytes]:
        return io.BytesIO(self.data())

    @contextmanager
    def random_access(self) -> Iterator[IO[bytes]]:
        """Yield the unpacked content, which stays on disk unless it is compressed or piped."""
        if self.path.is_file():
            with self.path.open("rb") as stored:
                if not stored.peek(8).startswith(tuple(_UNPACKERS)):
                    yield stored
                    return
        yield self.seekable()

    def beside(self, *names: str) -> "InputFile | None":
        """Return the first of these files in the same folder, in any letter case, packed or not."""
        try:
            present = {path.name.lower(): path for path in sorted(self.path.parent.iterdir())}
        except OSError:
            return None
        for name in names:
            for suffix in ("", *_PACKED_SUFFIXES):
                path = present.get(name + suffix)
                if path is not None and path.is_file():
                    return InputFile(path, self.budget, self.encoding, self._guess)
        return None

    def error(self, line: int, fault: str) -> InputError:
        return InputError(f"line {line} of {self.name} {fault}")

    @contextmanager
    def blamed_for(self, kind: str) -> Iterator[None]:
        """Turn whatever another library raises on this file into an InputError."""
        try:
            yield
        except (BywayError, MemoryError):
            raise
        except Exception as error:
            raise InputError(
                f"{self.name} cannot be read as {kind} ({error}); check that it is whole and "
                f"readable, or save it again"
            ) from error

    @cached_property
    def _piped(self) -> bytes:
        return self._unpack()

    @contextmanager
    def _opened(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """Yield the file as stored, and its unpacked content."""
        with self.blamed_for("a file"), self.path.open("rb") as stored:
            start = stored.peek(8)
            unpack = next((u for magic, u in _UNPACKERS.items() if start.startswith(magic)), None)
            if unpack is None:
                yield stored, stored
                return
            with self.blamed_for("a compressed file"), unpack(stored) as stream:
                yield stored, stream

    def _unpack(self) -> bytes:
        chunks: list[bytes] = []
        unpacked = 0
        with self._opened() as (stored, stream):
            size = os.fstat(stored.fileno()).st_size
            self.check_size(size)
            while chunk := stream.read(_CHUNK):
                chunks.append(chunk)
                unpacked += len(chunk)
                # Judging the whole by the part so far refuses a huge file at its start.
                self.check_unpacked_size(unpacked * size / stored.tell() if size else unpacked)
        return b"".join(chunks)

    def _marked_encoding(self) -> str | None:
        head = self.head
        for mark, encoding in _BYTE_ORDER_MARKS:
            if head.startswith(mark):
                return encoding
        for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if head[high:16:2] == bytes(8) and 0 not in head[low:16:2]:
                return encoding
        return None

    def _declared_encoding(self) -> str:
        declared = _DECLARED_ENCODING.match(self.head)
        encoding = checked_encoding(declared[1].decode()) if declared else None
        # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if encoding is None or encoding.startswith("utf") else encoding


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines with their ends, without holding them all at once."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _HEAD) + 1 or len(text)
        yield from io.StringIO(text[start:stop], newline="\n")
        start = stop


def in_code_pages(text: str) -> dict[str, str]:
    """Return what text with undecoded bytes would say in each of the common code pages."""
    readings = {}
    for code_page in _CODE_PAGES:
        try:
            readings[code_page] = text.encode("utf-8", "surrogateescape").decode(code_page)
        except UnicodeError:
            continue
    return readings


def shown(value: object) -> str:
    """Quote a piece of a file for a message."""
    if not isinstance(value, str):
        return f"{value!s:.60}"
    text = UNDECODED.sub("\ufffd", value.strip())
    return repr(text if len(text) <= 60 else text[:57] + "...")
