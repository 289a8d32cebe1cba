"""A plain decoder for the layout in docs/reference/storage.md. Any one rule can be left out."""

import math
import struct
from collections import defaultdict

FREE, LISTED, PICKS, MARKS, ARRIVALS, GUIDES, PORTALS, RETURNS = 0, 2, 4, 6, 8, 10, 12, 13
OUT, IN = 0, 1
RULES = (
    *("detour bound", "default slack", "listed", "meets before", "meets after", "misses"),
    *("arrivals", "runs", "run ends", "own returns", "guides' returns", "portals"),
)


class Reader:
    def __init__(self, data):
        self._data, self._at = bytes(data), 0

    def __bool__(self):
        return self._at < len(self._data)

    def byte(self):
        self._at += 1
        return self._data[self._at - 1]

    def number(self):
        byte = self.byte()
        return byte if byte < 128 else byte - 128 + 128 * self.number()

    def signed(self):
        return _signed(self.number())

    def sized(self):
        size = self.number()
        self._at += size
        return Reader(self._data[self._at - size : self._at])

    def field(self, value, bits):
        return value + self.number() if value == 2**bits - 1 else value

    def change(self):
        gap, change = divmod(self.byte(), 16)
        return self.field(gap, 4), self.signed() if change == 15 else change

    def following(self, entries, count):
        while len(entries) < count:
            gap, drop = self.change()
            entries.append((entries[-1][0] + gap + 1, entries[-1][1] - drop))
        return entries

    def entries(self):
        count = self.number()
        return self.following([(self.signed(), self.signed())] if count else [], count)

    def listed(self):
        """Read rows of a number, a first free entry, a count, and entries relative to those."""
        rows = []
        while self:
            number = rows[-1][0] + 1 + self.number() if rows else self.signed()
            byte = self.byte()
            first, more = self.field(byte >> 5, 3), self.field(byte >> 2 & 7, 3)
            count = self.field(byte & 3, 2)
            rows.append(
                [number, first, more + 1, self.following([self.change()] if count else [], count)]
            )
        return rows

    def rows(self, fields):
        """Read rows to the end. A field is n for a number, s for a signed one, e for entries."""
        read, rows = {"n": self.number, "s": self.signed, "e": self.entries}, []
        while self:
            rows.append([read[field]() for field in fields])
        return rows


def _signed(code):
    return -(code + 1) // 2 if code % 2 else code // 2


def read_record(section, record):
    """Return what comes first in a record, if anything, and the rows that follow."""
    kind = section if section >= PORTALS else section - section % 2
    if kind == LISTED:
        return [], record.listed()
    head = {FREE: record.entries, ARRIVALS: record.entries, PORTALS: record.number}.get(kind, list)
    fields = {PICKS: "nnnnee", MARKS: "nne", ARRIVALS: "nsns", GUIDES: "ne"}
    return head(), record.rows({**fields, FREE: "", PORTALS: "nee", RETURNS: "nne"}[kind])


class Part:
    """A label at one scale."""

    def __init__(self, label, part):
        self.number, self.bound, self.sections = label.number, label.bound, defaultdict(dict)
        while part:
            section, records, track = part.number(), part.sized(), 0
            while records:
                track += records.number()
                self.sections[section][track] = read_record(section, records.sized())

    def head(self, section, track):
        return self.sections[section].get(track, ([], []))[0]

    def rows(self, section, track):
        return self.sections[section].get(track, ([], []))[1]


class Label:
    def __init__(self, body):
        self.bound, self.number, *pockets, self.flags = struct.unpack_from("<d5iB", body)
        self.pockets, self.parts, rest = [pockets[:2], pockets[2:]], [], Reader(body[29:])
        while rest:
            self.parts.append(Part(self, rest.sized()))

    def cuts_off(self, end, other, way):
        start, stop = self.pockets[way]
        joined = start < other.pockets[way][0] < stop and not other.flags & 4
        return start < end.pockets[way][0] < stop and not (joined and not self.flags & 1 << way)


def level_at(entries, step):
    return min((level for at, level in entries if at <= step), default=math.inf)


def join(outward, inward, mirrored=False):
    if mirrored:
        pairs = (own + other + max(a, b) for a, own in outward for b, other in inward)
        return min(pairs, default=math.inf)
    return min((level + level_at(inward, -step) for step, level in outward), default=math.inf)


def _lifted(entries, lift):
    return [(step, level + lift) for step, level in entries]


def off_path(end, failure, track, way, loose, off=None):
    """Return one end's entries on a track that the failure is not on."""
    free, entries, dropped = end.head(FREE + way, track), [], set()
    for number, first, count, changes in end.rows(LISTED + way, track):
        if end.number + number == failure.number and off != "listed":
            step, level = free[first]
            entries += [(step + gap, level + 5 * loose + rise) for gap, rise in changes]
        if end.number + number == failure.number:
            dropped |= set(range(first, first + count))
    marks = {path: mark for path, *mark in failure.rows(MARKS + way, track)}
    for path, first, count, lead, rejoin, detour in end.rows(PICKS + way, track):
        if path in marks:
            place, from_start = marks[path]
            dropped |= set(range(first, first + count))
            entries += _lifted(from_start, lead) * (off != "meets before")
            entries += [(free[first][0], level_at(rejoin, place))] * (off != "meets after")
            entries += detour * (off != "misses")
    kept = [entry for place, entry in enumerate(free) if place not in dropped]
    return entries + _lifted(kept, 5 * loose * (off != "default slack"))


def arrive(end, failure, track, way, off=None):
    """Return one end's entries before and after a failure on the track."""
    gone = failure.head(PORTALS, track) * (1 - 2 * way)
    entries = end.head(ARRIVALS + way, track)[: 1 if off == "arrivals" else None]
    guides = dict(failure.rows(GUIDES + way, track))
    for guide, start, length, bound in end.rows(ARRIVALS + way, track):
        if start <= gone < start + length and off != "runs":
            last = math.inf if off == "run ends" else start + length
            entries += _lifted([e for e in guides.get(guide, []) if e[0] <= last], bound)
    return [e for e in entries if e[0] < gone], [e for e in entries if e[0] > gone]


def cross(sides, gone, returns, portals):
    """Add to the entries on the two sides of a failure those by way of returns and portals."""
    for step, gap, entries in returns:
        if gap == (step ^ gone).bit_length() - 1:
            sides[step > gone].extend(_lifted(entries, level_at(sides[step > gone], step)))
    for step, *onward in portals:
        lift = level_at(sides[step > gone], step)
        for side, entries in zip(sides, onward, strict=True):
            side.extend(_lifted(entries, lift))


def on_path(source, target, failure, track, off=None):
    sides = arrive(source, failure, track, OUT, off)
    t_after, t_before = arrive(target, failure, track, IN, off)
    returns = source.rows(RETURNS, track) * (off != "own returns")
    returns += failure.rows(RETURNS, track) * (off != "guides' returns")
    portals = failure.rows(PORTALS, track) * (off != "portals")
    cross(sides, failure.head(PORTALS, track), returns, portals)
    return min(join(sides[0], t_before), join(sides[1], t_after))


def at_scale(parts, scale, symmetric, off=None):
    """Return the least length for three distinct vertices' parts."""
    (source, target, failure), (loose, unit, exponent, levels) = parts, scale
    back, intact, best = OUT if symmetric else IN, math.inf, math.inf
    harmful = failure.bound > math.ldexp(10 * loose * unit, exponent)
    for track, (outward, _) in source.sections[FREE + OUT].items():
        level = join(outward, target.head(FREE + back, track), symmetric)
        intact = min(intact, level)
        if not harmful or not level - 5 * loose < min(best, levels + (levels >> 20) + 2):
            continue
        if track in failure.sections[PORTALS]:
            best = min(best, on_path(source, target, failure, track, off))
        else:
            outward = off_path(source, failure, track, OUT, loose, off)
            inward = off_path(target, failure, track, back, loose, off)
            best = min(best, join(outward, inward, symmetric))
    bound = 0 if off == "detour bound" and not harmful else failure.bound
    return min(math.ldexp(intact * unit, exponent) + bound, math.ldexp(best * unit, exponent))


def distance(preamble, source, target, failure):
    """Answer from the preamble and three distinct vertices' labels."""
    if failure.cuts_off(target, source, OUT) or failure.cuts_off(source, target, IN):
        return math.inf
    best, scales = math.inf, Reader(preamble[1:]).rows("nnsn")
    for scale, *parts in zip(scales, source.parts, target.parts, failure.parts, strict=True):
        _, unit, exponent, levels = scale
        best = min(best, at_scale(parts, scale, preamble[0]))
        if best <= math.ldexp(levels * unit, exponent):
            break
    return best
