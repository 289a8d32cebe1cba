"""Writing a file so that it is either whole or as it was."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from byway.errors import BywayError, InputError, MissingFileError
from byway.runtime.file_kinds import FileKind, check_kind, kind_of
from byway.runtime.termination import unwinding_if_terminated

_DRAFT = ".unfinished-"
_IN_USE = "it is open in another program, or protected"
_MOST_SYMBOLIC_LINKS = 40
# The inputs so far, and the outputs so far, of the command that is running.
_GUARDED: ContextVar[tuple[list[Path], list[Path]] | None] = ContextVar("guarded", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within the block, refuse to write any file that is also read, whichever is named first."""
    token = _GUARDED.set(([], []))
    try:
        yield
    finally:
        _GUARDED.reset(token)


def note_input(path: Path) -> None:
    if (guarded := _GUARDED.get()) is not None and path.is_file():
        guarded[0].append(path)
        _check_apart([path], guarded[1])


def check_writable(path: str | os.PathLike[str], kind: FileKind | None = None) -> None:
    """Raise now, before any long work, if `path` plainly cannot be written, or not as a `kind`."""
    # A command asks again after its work. By then it is better to write, and keep the result.
    is_first_time = Path(path) not in (_GUARDED.get() or ([], []))[1]
    _check_place(path, kind)
    if sys.platform == "win32" and is_first_time and Path(path).is_file():
        try:  # Windows refuses this, as it would refuse to replace the file, if it is in use.
            Path(path).replace(path)
        except PermissionError:
            raise InputError(f"cannot write {path}: {_IN_USE}; close it there") from None


def _check_place(path: str | os.PathLike[str], kind: FileKind | None) -> None:
    if (guarded := _GUARDED.get()) is not None:
        guarded[1].append(Path(path))
        _check_apart(guarded[0], [Path(path)])
    with _naming(path):
        if _is_stream(Path(path)):
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; give a file name")
        if not target.parent.is_dir():
            raise MissingFileError(f"cannot write {path}: there is no folder {Path(path).parent}")
        if not os.access(target.parent, os.W_OK):
            raise InputError(f"cannot write {path}: its folder is read-only; choose another")
        if guarded is not None:  # Only trying shows a name too long, or a disk that takes no files.
            with suppress(FileNotFoundError):
                target.stat()
            trial = draft_beside(target)
            try:
                trial.touch()
            finally:
                trial.unlink(missing_ok=True)
        if kind is not None:
            check_kind(Path(path), kind)


def draft_beside(path: Path, suffix: str = "") -> Path:
    """Return a hidden name, on the same disk, that nothing else uses."""
    return path.with_name(f"{_DRAFT}{secrets.token_hex(4)}{suffix}")


@contextmanager
def replacing(
    path: str | os.PathLike[str], kind: FileKind | None = None, *, durable: bool = True
) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if the block succeeds.

    It never takes the place of another kind of file. State its `kind` unless its first bytes or its
    name show that. Scratch files need not be `durable`: flushed, so as to outlast a loss of power.
    """
    _check_place(path, kind)
    with unwinding_if_terminated(), _naming(path):
        if (descriptor := descriptor_of(Path(path))) is not None:
            yield from _passed_on(descriptor, Path(path).suffix)
        elif _is_stream(Path(path)):
            yield Path(path)  # A pipe or a device must be written to, not replaced.
        else:
            yield from _swapped_in(Path(path), kind, durable)


@contextmanager
def scratch_folder(output: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden folder on the disk of `output`, since the usual one may be memory."""
    elsewhere = _is_stream(Path(output)) or Path(output).is_dir()
    folder = draft_beside(
        Path(tempfile.gettempdir(), "byway") if elsewhere else Path(output).resolve()
    )
    with unwinding_if_terminated():
        try:
            folder.mkdir(0o700)
            yield folder
        finally:
            discard(folder)


def discard(folder: Path) -> None:
    # Under another name, tasks that are still running can add nothing to it.
    doomed = folder.with_name(f"{folder.name}-discarded")
    try:
        with suppress(OSError):
            folder.rename(doomed)
        shutil.rmtree(doomed, ignore_errors=True)
    finally:  # Removing gigabytes takes long enough for a signal to come meanwhile.
        for left in doomed, folder:
            shutil.rmtree(left, ignore_errors=True)


def _swapped_in(path: Path, kind: FileKind | None, durable: bool) -> Iterator[Path]:
    target = path.resolve()
    draft = draft_beside(target, target.suffix)  # Some writers pick their format by the suffix.
    try:
        yield draft
        if durable:
            if kind := kind or kind_of(draft):
                check_kind(path, kind)
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        try:
            draft.replace(target)
        except PermissionError as error:
            if not durable:
                raise
            kept = draft.rename(target.with_stem(f"{target.stem}-{secrets.token_hex(2)}"))
            raise PermissionError(error.errno, f"{_IN_USE}; the result is in {kept}") from error
    finally:
        for suffix in "", "-journal", "-wal", "-shm":  # SQLite keeps these beside a database.
            with suppress(OSError):
                draft.with_name(draft.name + suffix).unlink()


def _passed_on(descriptor: int, suffix: str) -> Iterator[Path]:
    """Write through the descriptor, since opening its name again would erase a file behind it."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"draft{suffix}")
        yield draft
        sys.stdout.flush()
        with draft.open("rb") as written, os.fdopen(os.dup(descriptor), "wb") as stream:
            shutil.copyfileobj(written, stream)


def descriptor_of(path: Path) -> int | None:
    """Return the open descriptor that a name such as /dev/stdout stands for."""
    for _ in range(_MOST_SYMBOLIC_LINKS):
        if path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _is_stream(path: Path) -> bool:
    is_special = path.exists() and not path.is_file() and not path.is_dir()
    return is_special or descriptor_of(path) is not None


def _check_apart(inputs: list[Path], outputs: list[Path]) -> None:
    for output in outputs:
        if os.path.exists(output) and any(map(output.samefile, inputs)):  # noqa: PTH110 (never raises)
            raise InputError(f"writing {output} would replace an input; choose another name")


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make the system's errors name the user's file, rather than its draft or nothing."""
    try:
        yield
    except OSError as error:
        if isinstance(error, BywayError | BrokenPipeError):
            raise
        reason = error.strerror or str(error)
        if reason.startswith("cannot write "):  # It is named already, unless by our draft.
            if _DRAFT not in reason:
                raise
            reason = reason.rpartition(": ")[2]
        message = f"cannot write {path}: {reason}"
        raise (OSError(error.errno, message) if error.errno else OSError(message)) from error
