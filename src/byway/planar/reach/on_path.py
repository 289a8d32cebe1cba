"""The first vertices that s reaches before and after a failure that lies on the path.

The source's entry list and the failure's next ports give a vertex on each side of the failure. The
failure's heavy siblings and jumps then improve on them. This is the failure's part of the paper's
lem:stopreach, with lem:ptopreach. A route's moves along the path need be followed from one end
only, so the backward half stops at the ports: it has no chains, heavy siblings or jumps.

The record's words are: the failure's distance from its own first vertex on the path; the number of
next ports, then for each the gap in path numbers, the limit, and where the port slides to; the
number of heavy siblings, then the near end and the length of each; and where each jump leaves and
lands. Places are counted from the failure, in zigzag code if they may lie on either side of it.
Only a bypass's landing is counted from the failure's first vertex, which it often is.
"""

from typing import NamedTuple

from byway.planar.reach.bypasses import Jumps
from byway.planar.reach.entries import read_entries
from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.nested_loops import Loops, slide
from byway.planar.reach.ports import NextPorts
from byway.planar.reach.records import Record, position, seek
from byway.planar.reach.view import Paths
from byway.runtime.arrays import Bytes, Int32s, Int64s
from byway.runtime.jit import checked_kernel, inline_kernel, lean_kernel
from byway.runtime.varint import get_varint, unzigzag, zigzag


class Failures(NamedTuple):
    """All that the copies need to know as failures on their own paths."""

    loops: Loops
    jumps: Jumps
    first_next_port: Int64s
    next_ports: NextPorts
    """Sorted by failure and then by path."""


@lean_kernel
def write_failure(
    paths: Paths, backwards: bool, known: Failures, failure: int, first: int, words: Int32s
) -> int:
    """Write a copy's record as a failure, and return the number of words."""
    words[0] = failure - first
    previous = paths.of_copy[failure]
    if paths.start[previous + 1] - paths.start[previous] == 1:
        return 1  # Nobody has entries to a path that is only the failure.
    count = 2
    for row in range(known.first_next_port[failure], known.first_next_port[failure + 1]):
        limit, port = known.next_ports.limit[row], known.next_ports.port[row]
        path = paths.of_copy[limit]
        words[count] = path - previous
        words[count + 1] = position(paths, backwards, path, limit - paths.start[path])
        words[count + 2] = (port if backwards else slide(known.loops, port, failure)) - failure
        count, previous = count + 3, path
    words[1] = count // 3
    if backwards:
        return count
    count = _write_siblings(known.loops, failure, words, count)
    return _write_jumps(known, failure, first, words, count)


@lean_kernel
def _write_siblings(loops: Loops, failure: int, words: Int32s, start: int) -> int:
    count = start + 1
    for side, family in enumerate(loops):
        loop = failure
        while loop >= 0:
            sibling, loop = family.heavy[loop], family.parent[family.top[loop]]
            if sibling >= 0 and (sibling > failure) == side:
                words[count] = zigzag(sibling - failure)
                words[count + 1] = family.last[sibling] - family.first[sibling]
                count += 2
    words[start] = (count - start) // 2
    return count


@lean_kernel
def _write_jumps(known: Failures, failure: int, first: int, words: Int32s, count: int) -> int:
    jumps, before, after = known.jumps, NOWHERE, NOWHERE
    for jump in range(jumps.first[failure], jumps.first[failure + 1]):
        landing = slide(known.loops, jumps.lands[jump], failure)
        # Of two jumps the same way, the one that leaves sooner is of use only if it lands sooner.
        if landing < (before if landing < failure else after):
            before, after = (landing, after) if landing < failure else (before, landing)
            words[count] = zigzag(jumps.leaves[jump] - failure)
            words[count + 1] = landing - (first if landing < failure else failure)
            count += 2
    return count


@checked_kernel
def first_on_each_side(
    half: Bytes, source: Record, failure_half: Bytes, failure: Record
) -> tuple[int, int]:
    """Return the first position before the failure that the source reaches, and the first after.

    `source` and `failure` are records for one path in their forward halves. NOWHERE means none.
    """
    section = failure_half[failure.failure : failure.stop]
    index, before, after, at = _find_ports(half, source, section, failure.first, 1)
    before, after, at = _slide_under_siblings(section, at, index, before, after)
    return _jump_about(section[at:], index, failure.first, before, after)


@checked_kernel
def last_on_each_side(
    half: Bytes, target: Record, failure_half: Bytes, failure: Record
) -> tuple[int, int]:
    """Return the last position before the failure with a way off to the target, and the last after.

    Either may be a little early, within a loop that misses the failure. -NOWHERE means none.
    """
    section = failure_half[failure.failure : failure.stop]
    _, after, before, _ = _find_ports(half, target, section, failure.first, -1)
    return -before, -after


@checked_kernel
def _find_ports(
    half: Bytes, source: Record, failure: Bytes, failure_first: int, sign: int
) -> tuple[int, int, int, int]:
    """Return the failure's place, the source's ports before and after it, and where to read on.

    Places are positions times `sign`, which is -1 in the backward half.
    """
    gap, at = get_varint(failure, 0)
    index = sign * failure_first + gap
    entries = half[source.entries : source.failure]
    before, after = read_entries(entries, sign < 0, sign * source.first, index)
    count, at = get_varint(failure, at)
    path, lower = source.path, source
    for _ in range(count):
        gap, at = get_varint(failure, at)
        limit, at = get_varint(failure, at)
        port, at = get_varint(failure, at)
        path += gap
        if index + port < after:
            lower = seek(half, lower, path)
            if lower.path == path and sign * lower.first <= sign * limit:
                after = index + port
    return index, before, after, at


@checked_kernel
def _slide_under_siblings(
    failure: Bytes, at: int, index: int, before: int, after: int
) -> tuple[int, int, int]:
    siblings, at = get_varint(failure, at)
    for _ in range(siblings):
        offset, at = get_varint(failure, at)
        length, at = get_varint(failure, at)
        near = index + unzigzag(offset)
        if near < index and near - length <= before <= near:
            before = near - length
        if near > index and near <= after <= near + length:
            after = near
    return before, after, at


@checked_kernel
def _jump_about(jumps: Bytes, index: int, first: int, before: int, after: int) -> tuple[int, int]:
    """Jump to and fro over the failure for as long as either place improves."""
    improved = True
    while improved:
        at, known = 0, (before, after)
        while at < len(jumps):
            offset, at = get_varint(jumps, at)
            landing, at = get_varint(jumps, at)
            leaves = index + unzigzag(offset)
            if leaves > index:
                before = _take(leaves, first + landing, after, before)
            else:
                after = _take(leaves, index + landing, before, after)
        improved = (before, after) != known
    return before, after


@inline_kernel
def _take(leaves: int, lands: int, here: int, there: int) -> int:
    """Improve on `there`, the first place reached across the failure, by a jump from `here`."""
    return min(there, lands) if here <= leaves else there
