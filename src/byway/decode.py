"""Answers from label bytes alone: no graph and no index."""

import itertools
import math
import struct
from collections import defaultdict
from typing import Any

import numpy as np

from byway.errors import LabelError
from byway.runtime.arrays import Bools, Floats
from byway.scheme import NO_FAILURE, malformed_labels, require_distances
from byway.store import label_columns
from byway.store.label_bytes import LINK, Stamp, open_label
from byway.store.label_tables import ROWS_PER_LABEL, LaidOut

__all__ = ["distance", "distances", "reachable", "reachables"]

_NAMES = ("label_s", "label_t", "label_f")


class _Room:
    """Space for one query's labels. Making it takes longer than the query, so it is used again."""

    def __init__(self, stamp: Stamp, size: int) -> None:
        self.bytes = memoryview(bytearray(size))
        data = np.frombuffer(self.bytes, np.uint8)
        self.laid = LaidOut(stamp.scheme, stamp.version, data, len(_NAMES))
        self.answer = self.laid.decoder.one


_IDLE: defaultdict[tuple[str, int], list[_Room]] = defaultdict(list)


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


def _answer(label_s: bytes, label_t: bytes, label_f: bytes | None, wants_distance: bool) -> float:
    given = (label_s, label_t) if label_f is None else (label_s, label_t, label_f)
    labels, stamps, kinds = zip(*map(open_label, given, _NAMES), strict=True)
    if (kinds[0] | kinds[1]) & LINK:
        raise LabelError("a link's label can only be label_f; label_s and label_t are vertices'")
    if not stamps[0] == stamps[1] == stamps[-1]:
        builds = " and ".join(dict.fromkeys(stamp.build_id.hex() for stamp in stamps))
        raise LabelError(f"the labels come from different builds ({builds}); take all from one")
    if wants_distance:
        require_distances(stamps[0].scheme)
    joined, idle = b"".join(labels), _IDLE[stamps[0].scheme, stamps[0].version]
    try:
        room = idle.pop()
    except IndexError:
        room = None
    if room is None or len(room.bytes) < len(joined):
        room = _Room(stamps[0], 2 * len(joined))
    room.bytes[: len(joined)] = joined
    # Arrays over bytes are the quickest to make, and read-only from the start.
    ends = struct.pack(f"={len(labels) + 1}q", 0, *itertools.accumulate(map(len, labels)))
    room.laid.lay_out(stamps[0], np.frombuffer(ends, np.int64), _NAMES.__getitem__)
    s, t, f = range(0, 3 * ROWS_PER_LABEL, ROWS_PER_LABEL)
    try:
        failures = (f, f + 1) if kinds[-1] & LINK else (NO_FAILURE if label_f is None else f,)
        # Forged bytes could give NaN, which `min` turns into inf, as a batch does.
        return max([min(math.inf, room.answer(s, t, failure)) for failure in failures])
    except IndexError:
        raise malformed_labels() from None
    finally:
        idle.append(room)
