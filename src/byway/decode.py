"""Answers from label bytes alone: no graph and no index."""

import math
from typing import Any

from byway.errors import LabelError
from byway.runtime.arrays import Bools, Floats
from byway.scheme import NO_FAILURE, malformed_labels, require_distances
from byway.store import label_columns
from byway.store.label_bytes import LINK, Stamp, open_label
from byway.store.label_tables import KIND, ROWS_PER_LABEL, Room, unsound_parts

__all__ = ["distance", "distances", "reachable", "reachables"]

_NAMES = ("label_s", "label_t", "label_f")
_S, _T, _F = range(0, 3 * ROWS_PER_LABEL, ROWS_PER_LABEL)
_VERSION_AND_SCHEME = slice(KIND - 1, KIND + 2, 2)

# Making room takes longer than a query, so it is used again.
_IDLE: dict[bytes, list[Room]] = {}


def distance(label_s: bytes, label_t: bytes, label_f: bytes | None = None) -> float:
    """Return the distance from s to t once f has failed, as `Labels.distance` would.

    Parameters
    ----------
    label_s, label_t
        Labels from `Labels.label`.
    label_f
        A label from `Labels.label` or `Labels.link_label`, or None for the intact network.

    Raises
    ------
    LabelError
        If a label is damaged, if they come from different builds, or if their scheme answers
        reachability only.

    Examples
    --------
    >>> import byway
    >>> net = byway.Network.from_edges(["s", "f", "s"], ["f", "t", "t"], [1, 1, 5])
    >>> s, t, f = map(byway.build(net, epsilon=0).label, "stf")
    >>> byway.decode.distance(s, t), byway.decode.distance(s, t, f)
    (2.0, 5.0)
    """
    return _answer(label_s, label_t, label_f, wants_distance=True)


def reachable(label_s: bytes, label_t: bytes, label_f: bytes | None = None) -> bool:
    """Tell, exactly, whether s reaches t once f has failed. Arguments are as in `distance`."""
    return _answer(label_s, label_t, label_f, wants_distance=False) < math.inf


def distances(label_s: Any, label_t: Any, label_f: Any = None) -> Floats:
    """Answer `distance` for each row of aligned columns of labels, as a float64 array.

    Parameters
    ----------
    label_s, label_t, label_f
        Lists of bytes, or columns from pandas, Arrow or Polars, such as a join with the table of
        ``byway export`` gives. A missing value in `label_f` means no failure.

    Raises
    ------
    InputError
        If the columns differ in length.
    LabelError
        As in `distance`, naming the row.

    Examples
    --------
    >>> import byway
    >>> net = byway.Network.from_edges(["s", "f", "s"], ["f", "t", "t"], [1, 1, 5])
    >>> s, t, f = map(byway.build(net, epsilon=0).label, "stf")
    >>> byway.decode.distances([s, s], [t, t], [None, f])
    array([2., 5.])
    """
    return label_columns.answers(label_s, label_t, label_f, wants_distances=True)


def reachables(label_s: Any, label_t: Any, label_f: Any = None) -> Bools:
    """Answer `reachable` for each row. Arguments are as in `distances`."""
    return label_columns.answers(label_s, label_t, label_f, wants_distances=False) < math.inf


def _answer(s: bytes, t: bytes, f: bytes | None, wants_distance: bool) -> float:
    if not (type(s) is type(t) is bytes and (f is None or type(f) is bytes)):
        s, t, f, _ = _opened(s, t, f)
    try:
        idle = _IDLE[s[_VERSION_AND_SCHEME]]
        room = idle.pop()
    except LookupError:
        room = None
    if room is None or room.take(s, t, f) >= 0:
        room = _new_room(*_opened(s, t, f))
        idle = _IDLE.setdefault(s[_VERSION_AND_SCHEME], [])
    try:
        if (s[KIND] | t[KIND]) & LINK:
            raise LabelError(
                "a link's label can only be label_f; label_s and label_t are vertices'"
            )
        if wants_distance and not room.measures_distance:
            require_distances(room.scheme)
        # Forged bytes could give NaN, which `min` turns into inf, as a batch does.
        answer = min(math.inf, room.answer(_S, _T, NO_FAILURE if f is None else _F))
        if f is not None and f[KIND] & LINK:
            return max(answer, min(math.inf, room.answer(_S, _T, _F + 1)))
        return answer
    except IndexError:
        raise malformed_labels() from None
    finally:
        idle.append(room)


def _opened(s: object, t: object, f: object) -> tuple[bytes, bytes, bytes | None, Stamp]:
    """Check the labels one by one, so as to say what is wrong. Return them with their stamp."""
    given = (s, t) if f is None else (s, t, f)
    labels, stamps, _ = zip(*map(open_label, given, _NAMES), strict=True)
    if not stamps[0] == stamps[1] == stamps[-1]:
        builds = " and ".join(dict.fromkeys(stamp.build_id.hex() for stamp in stamps))
        raise LabelError(f"the labels come from different builds ({builds}); take all from one")
    return bytes(labels[0]), bytes(labels[1]), None if f is None else bytes(labels[2]), stamps[0]


def _new_room(s: bytes, t: bytes, f: bytes | None, stamp: Stamp) -> Room:
    room = Room(stamp, 2 * (len(s) + len(t) + len(f or b"")))
    if (faulty := room.take(s, t, f)) >= 0:
        raise unsound_parts(_NAMES[faulty])
    return room
