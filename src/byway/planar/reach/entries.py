"""A source's entry list: enough to find where it enters a path before a failure, and after it.

Before the failure only its earliest port matters, with that port's chain of loops. After the
failure it is the next port, so the list holds the kept ports (see `ports`) and, among them, the
starts of their chains. This is the source's part of the paper's lem:stopreach and lem:atopfreach.

The words are: the earliest port, counted from the source's first vertex on the path; the length of
its chain; for each loop, how far it extends before and after that port; and then the gaps of the
list, which starts from the first vertex too. The backward half leaves out all chains.
"""

from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.nested_loops import Family, Loops
from byway.runtime.arrays import Bytes, Int32s
from byway.runtime.jit import checked_kernel, lean_kernel
from byway.runtime.varint import get_varint


@lean_kernel
def write_entries(
    loops: Loops,
    backwards: bool,
    ports: Int32s,
    first: int,
    path: tuple[int, int],
    words: Int32s,
) -> int:
    """Write the list for these sorted ports of a path (start, stop), and count the words."""
    path_start, path_stop = path
    words[0] = ports[0] - first
    count = 1 if backwards else _write_chain(loops.before, ports[0], path_stop, words)
    after, previous, written = loops.after, path_start, first
    for position, port in enumerate(ports):
        # A port is of no use if the next one slides back to it, whatever fails before them.
        if port == path_start or (
            position + 1 < len(ports) and ports[position + 1] <= after.last[port]
        ):
            continue
        steps, loop = 1, port
        while not backwards and _outer_start(after, loop) > previous:
            steps, loop = steps + 1, _outer_start(after, loop)
        loop = port
        for word in range(count + steps - 1, count, -1):
            words[word], loop = loop - _outer_start(after, loop), _outer_start(after, loop)
        words[count] = loop - written
        count += steps
        previous = written = port
    return count


@lean_kernel
def _write_chain(before: Family, port: int, path_stop: int, words: Int32s) -> int:
    """Write the light loops round `port` that lead further back and could miss the failure."""
    count, start, loop = 2, port, port
    while loop >= 0:
        light = before.top[loop]
        if before.first[light] < start and before.last[light] + 1 < path_stop:
            start = before.first[light]
            words[count], words[count + 1] = port - start, before.last[light] - port
            count += 2
        loop = before.parent[light]
    words[1] = count // 2 - 1
    return count


@lean_kernel
def _outer_start(after: Family, copy: int) -> int:
    """Return the nearest start before `copy` of a light loop that holds it, or -1."""
    if after.top[copy] < copy:
        return int(after.top[copy])
    return int(after.top[after.parent[copy]]) if after.parent[copy] >= 0 else -1


@checked_kernel
def read_entries(entries: Bytes, backwards: bool, first: int, failure: int) -> tuple[int, int]:
    """Return the earliest entry before the failure and the earliest after it, or NOWHERE."""
    gap, at = get_varint(entries, 0)
    port = first + gap
    before = port if port < failure else NOWHERE
    chain, at = (0, at) if backwards else get_varint(entries, at)
    for _ in range(chain):
        back, at = get_varint(entries, at)
        ahead, at = get_varint(entries, at)
        if port + ahead < failure:
            before = port - back
    after = first
    while at < len(entries):
        gap, at = get_varint(entries, at)
        after += gap
        if after > failure:
            return before, after
    return before, NOWHERE
