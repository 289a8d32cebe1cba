"""Three labels in, an answer out."""

import math

from byway.planar.reach.anchor_words import (
    UNANCHORED,
    AnchorWords,
    get_anchor_words,
    joined_by_anchor,
)
from byway.planar.reach.off_path import setback
from byway.planar.reach.on_path import first_on_each_side, last_on_each_side
from byway.planar.reach.records import BEFORE_FIRST, END, Record, next_record, seek
from byway.runtime.arrays import Bytes, Floats, Int64s
from byway.runtime.intrinsics import prefetch, prefetch_lines
from byway.runtime.jit import checked_kernel
from byway.runtime.varint import get_varint

_LOOKAHEAD, _LINES_A_LABEL = 4, 4


@checked_kernel
def answer_many(
    data: Bytes,
    offsets: Int64s,
    anchored: bool,
    sources: Int64s,
    targets: Int64s,
    failures: Int64s,
    out: Floats,
) -> None:
    """Write `answer` for each triple of rows, and fetch the labels of later ones meanwhile."""
    last = len(out) - 1
    for query in range(len(out)):
        for rows in (sources, targets, failures):
            prefetch(offsets, rows[min(query + 2 * _LOOKAHEAD, last)])
            start = offsets[rows[min(query + _LOOKAHEAD, last)]]
            prefetch_lines(data, start, _LINES_A_LABEL)
        out[query] = answer(
            data, offsets, anchored, sources[query], targets[query], failures[query]
        )


@checked_kernel
def answer(
    data: Bytes, offsets: Int64s, anchored: bool, source: int, target: int, failure: int
) -> float:
    """Return 0 if one row's vertex reaches another's without a third's (or -1), and else inf."""
    s, s_words, s_start, s_middle, _ = _open(data, offsets, anchored, source)
    t, t_words, _, t_middle, t_stop = _open(data, offsets, anchored, target)
    f, f_words, f_start, f_middle, f_stop = (
        _open(data, offsets, anchored, failure) if failure >= 0 else (-1, UNANCHORED, 0, 0, 0)
    )
    reaches = (f != s and f != t) and (
        s == t
        or joined_by_anchor(s_words, t_words, f_words)
        or _meet(
            data[s_start:s_middle],
            data[t_middle:t_stop],
            data[f_start:f_middle],
            data[f_middle:f_stop],
        )
    )
    return 0.0 if reaches else math.inf


@checked_kernel
def _open(
    data: Bytes, offsets: Int64s, anchored: bool, row: int
) -> tuple[int, AnchorWords, int, int, int]:
    """Return a label's vertex and anchor words, and where its halves start, meet and stop."""
    start, stop = offsets[row], offsets[row + 1]
    label = data[start:stop]
    words, at = get_anchor_words(label) if anchored else (UNANCHORED, 0)
    vertex, at = get_varint(label, at)
    size, at = get_varint(label, at)
    if size > len(label) - at:
        raise IndexError("the forward half runs past the end of the label")
    return vertex, words, start + at, start + at + size, stop


@checked_kernel
def _meet(source: Bytes, target: Bytes, f_forward: Bytes, f_backward: Bytes) -> bool:
    """Tell whether, on some path, the source gets on no later than the target gets off."""
    s = t = f_ahead = f_behind = BEFORE_FIRST
    while True:
        s = seek(source, next_record(source, s), t.path)
        t = seek(target, t, s.path)
        while s.path < t.path:
            s = seek(source, s, t.path)
            t = seek(target, t, s.path)
        if s.path == END:
            return False
        if s.first > t.first:
            continue
        f_ahead, f_behind = seek(f_forward, f_ahead, s.path), seek(f_backward, f_behind, s.path)
        if f_ahead.path != s.path or f_ahead.failure == f_ahead.stop:
            lost = _setback(source, s, f_forward, f_ahead) + _setback(
                target, t, f_backward, f_behind
            )
            if s.first + lost <= t.first:
                return True
        elif s.entries < s.failure and t.entries < t.failure:
            on_before, on_after = first_on_each_side(source, s, f_forward, f_ahead)
            off_before, off_after = last_on_each_side(target, t, f_backward, f_behind)
            if on_before <= off_before or on_after <= off_after:
                return True


@checked_kernel
def _setback(half: Bytes, record: Record, failure_half: Bytes, failure: Record) -> int:
    if failure.path != record.path or failure.first != record.first:
        return 0
    return setback(
        half[record.centroids : record.entries], failure_half[failure.centroids : failure.entries]
    )
