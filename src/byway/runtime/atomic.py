"""Writing a file so that it is either whole or as it was."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from byway.errors import InputError, MissingFileError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now, before any long work, if `path` plainly cannot be written."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give a file name")
    if not target.parent.is_dir() and not target.exists():
        raise MissingFileError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not target.exists() and not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is read-only; choose another")


def draft_beside(path: Path, suffix: str = "") -> Path:
    """Return a hidden name, on the same disk, that nothing else uses."""
    return path.with_name(f".unfinished-{secrets.token_hex(4)}{suffix}")


@contextmanager
def replacing(path: str | os.PathLike[str], *, durable: bool = True) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if the block succeeds.

    Scratch files need not be `durable`: flushed, so as to outlast a loss of power.
    """
    if Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir():
        yield Path(path)  # A pipe or a device must be written to, not replaced.
        return
    check_writable(path)
    target = Path(path).resolve()
    draft = draft_beside(target, target.suffix)  # Some writers pick their format by the suffix.
    try:
        yield draft
        if durable:
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def scratch_folder(output: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden folder on the disk of `output`, since the usual one may be memory."""
    is_stream = Path(output).exists() and not Path(output).is_file()
    folder = draft_beside(
        Path(tempfile.gettempdir(), "byway") if is_stream else Path(output).resolve()
    )
    folder.mkdir(0o700)
    try:
        yield folder
    finally:
        discard(folder)


def discard(folder: Path) -> None:
    # Under another name, tasks that are still running can add nothing to it.
    doomed = folder.with_name(f"{folder.name}-discarded")
    try:
        folder.rename(doomed)
    except OSError:
        doomed = folder
    shutil.rmtree(doomed, ignore_errors=True)
