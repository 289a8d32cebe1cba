"""A plain decoder for the layout in docs/planar-distance.md. Any one rule can be left out."""

import math
from collections import defaultdict

FREE, LISTED, PICKS, MARKS, ARRIVALS, GUIDES, PORTALS, RETURNS = 0, 2, 4, 6, 8, 10, 12, 13
OUT, IN = 0, 1
RULES = (
    *("toll", "default slack", "listed", "meets before", "meets after", "misses"),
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

    def entries(self):
        count = self.number()
        entries = [(self.signed(), self.signed())] if count else []
        while len(entries) < count:
            gap, drop = divmod(self.byte(), 32)
            gap += self.number() if gap == 7 else 0
            drop += self.number() if drop == 31 else 0
            entries.append((entries[-1][0] + gap + 1, entries[-1][1] - _signed(drop)))
        return entries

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
    head = {FREE: record.entries, ARRIVALS: record.entries, PORTALS: record.number}.get(kind, list)
    fields = {LISTED: "nnne", PICKS: "nnnnee", MARKS: "nne", ARRIVALS: "nsns", GUIDES: "ne"}
    return head(), record.rows({**fields, FREE: "", PORTALS: "nee", RETURNS: "nne"}[kind])


class Part:
    """A label at one scale."""

    def __init__(self, vertex, part):
        self.vertex, self.toll, self.sections = vertex, part.number() - 1, defaultdict(dict)
        while part:
            section, records, track = part.number(), part.sized(), 0
            while records:
                track += records.number()
                self.sections[section][track] = read_record(section, records.sized())

    def head(self, section, track):
        return self.sections[section].get(track, ([], []))[0]

    def rows(self, section, track):
        return self.sections[section].get(track, ([], []))[1]


def read_label(body):
    """Return the parts of a label, finest scale first."""
    label, parts = Reader(body), []
    vertex = label.number()
    while label:
        parts.append(Part(vertex, label.sized()))
    return parts


def level_at(entries, step):
    return min((level for at, level in entries if at <= step), default=math.inf)


def join(outward, inward):
    return min((level + level_at(inward, -step) for step, level in outward), default=math.inf)


def _lifted(entries, lift):
    return [(step, level + lift) for step, level in entries]


def off_path(end, failure, track, way, loose, off=None):
    """Return one end's entries on a track that the failure is not on."""
    free, entries, dropped = end.head(FREE + way, track), [], set()
    if not failure.head(FREE + way, track):
        return free
    for vertex, first, count, repair in end.rows(LISTED + way, track):
        if vertex == failure.vertex:
            dropped |= set(range(first, first + count))
            entries += repair * (off != "listed")
    marks = {path: mark for path, *mark in failure.rows(MARKS + way, track)}
    for path, first, count, lead, rejoin, detour in end.rows(PICKS + way, track):
        if path in marks:
            place, from_start = marks[path]
            dropped |= set(range(first, first + count))
            entries += _lifted(from_start, lead) * (off != "meets before")
            entries += [(free[first][0], level_at(rejoin, place))] * (off != "meets after")
            entries += detour * (off != "misses")
    kept = [entry for place, entry in enumerate(free) if place not in dropped]
    return entries + _lifted(kept, 4 * loose * (off != "default slack"))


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


def at_scale(source, target, failure, loose, off=None):
    """Return the least level for three distinct vertices' parts."""
    best = math.inf
    for track, (outward, _) in source.sections[FREE + OUT].items():
        level = join(outward, target.head(FREE + IN, track))
        if failure.toll >= 0:
            best = min(best, level + failure.toll * (off != "toll"))
        elif level - 2 * loose < best and track in failure.sections[PORTALS]:
            best = min(best, on_path(source, target, failure, track, off))
        elif level - 2 * loose < best:
            outward = off_path(source, failure, track, OUT, loose, off)
            best = min(best, join(outward, off_path(target, failure, track, IN, loose, off)))
    return best


def distance(preamble, source, target, failure):
    """Answer from the preamble and three distinct vertices' labels."""
    best = math.inf
    for scale, *parts in zip(Reader(preamble).rows("nnsn"), source, target, failure, strict=True):
        loose, unit, exponent, levels = scale
        best = min(best, math.ldexp(at_scale(*parts, loose) * unit, exponent))
        if best <= math.ldexp(levels * unit, exponent):
            break
    return best
