"""The folder that a build works in, and how its tables take the place of old ones."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from byway.errors import InputError, MissingFileError
from byway.runtime.atomic import discard, draft_beside
from byway.store.parquet import (
    LINKS,
    VERTICES,
    links_path,
    open_table,
    remove_old_links,
    require_replaceable,
)


def shared_path(path: str | os.PathLike[str]) -> Path:
    """Return `path` as workers need it, who have working directories of their own."""
    if not isinstance(path, str | os.PathLike) or "://" in os.fspath(path):
        raise InputError(f"{path!r} is not a path; give one on a file system that workers share")
    return Path(path).resolve()


def checked_targets(path: str | os.PathLike[str], links: bool) -> dict[str, Path]:
    """Return where each table goes, or raise now if it plainly cannot."""
    target = shared_path(path)
    if not target.parent.is_dir():
        raise MissingFileError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is read-only; choose another")
    if Path.cwd().is_relative_to(target) or os.path.ismount(target):
        raise InputError(f"cannot replace the folder {target}; name a new folder inside it")
    targets = {LINKS: links_path(target).resolve()} if links else {}
    targets[VERTICES] = target
    for table, place in targets.items():
        require_replaceable(place, table)
    return targets


@contextmanager
def unfinished(path: str | os.PathLike[str], links: bool) -> Iterator[Path]:
    """Yield a hidden folder beside `path`, with a folder for each table's parts.

    If the block succeeds the tables take their places. Whatever else is in there is removed.
    """
    targets = checked_targets(path, links)
    folder = draft_beside(targets[VERTICES])
    folder.mkdir()
    try:
        for table in targets:
            (folder / table).mkdir()
        yield folder
        for table in targets:
            for draft in (folder / table).glob(".*"):  # Left by workers that died.
                draft.unlink(missing_ok=True)
            open_table(folder / table, table)
        _publish(folder, checked_targets(targets[VERTICES], links))
    finally:
        discard(folder)
    if not links:
        remove_old_links(links_path(targets[VERTICES]))


def _publish(folder: Path, targets: dict[str, Path]) -> None:
    """Swap in all of the tables, or none. A rename cannot replace a folder, so each takes two."""
    old = {table: path.with_name(f"{folder.name}-old-{table}") for table, path in targets.items()}
    moves = [(path, old[table]) for table, path in reversed(targets.items()) if path.exists()]
    moves += [(folder / table, path) for table, path in targets.items()]
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise
    for table, path in old.items():
        if path.exists():
            path.rename(folder / f"old-{table}")
