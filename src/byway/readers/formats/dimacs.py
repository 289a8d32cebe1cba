"""The shortest-path files of the 9th DIMACS Implementation Challenge."""

import re
from array import array
from itertools import islice

import numpy as np

from byway.errors import InputError
from byway.network.crs import could_be_degrees, is_geographic
from byway.network.edges import EdgeList, validated_edges
from byway.readers.files import InputFile, lines_of, shown
from byway.readers.formats.companions import companion_coordinates
from byway.readers.options import Options, direction_note, weight_note
from byway.readers.tables.numbers import as_float
from byway.runtime.arrays import AnyArray, Floats, Int64s

_PROBLEM = re.compile(r"^[ \t]*p[ \t].*", re.MULTILINE)
_COUNTS = re.compile(r"\s*p\s+sp\s+([0-9]{1,30})\s+([0-9]{1,30})\s*")
_SHAPES = {"a": "a TAIL HEAD WEIGHT", "v": "v ID X Y"}
_LARGEST_EXACT = 2**53


def read_dimacs(file: InputFile, options: Options) -> EdgeList:
    weight = options.weight_among("length", "weight", subject=file.name)
    text = file.text()
    vertex_count, arc_count = _counts(file, text)
    arcs = _records(file, text, "a")
    if len(arcs) != arc_count:
        raise InputError(
            f"{file.name} has {len(arcs):,} arcs, but its 'p' line announces {arc_count:,}; fetch "
            f"it again if it was cut short, or else correct that line"
        )
    ends = arcs[:, :2]
    if len(stray := np.flatnonzero((ends < 1) | (ends > vertex_count))):
        raise file.error(
            _line_of_arc(text, stray[0] // 2),
            f"names vertex {int(ends.flat[stray[0]])}, but the 'p' line allows 1 to "
            f"{vertex_count}; correct one of them",
        )
    directed = options.directed is not False
    notes = {
        "format": "DIMACS",
        "weight": weight_note(weight and "length"),
        "direction": direction_note(directed),
    }
    vertices = np.arange(1, vertex_count + 1)
    # The Challenge's travel-time graphs share the coordinates of its distance graphs.
    name = file.plain_name.rpartition(".")[0] + ".co"
    companion = file.beside(name, name.replace("road-t.", "road-d.")) if vertex_count else None
    coordinates = companion_coordinates(companion, _points, vertices, notes)
    # The Challenge gives longitude and latitude in millionths of a degree.
    degrees = coordinates is not None and _are_microdegrees(coordinates)
    degrees &= options.crs is None or is_geographic(options.crs)
    return validated_edges(
        ends[:, 0].astype(np.int64),
        ends[:, 1].astype(np.int64),
        arcs[:, 2] if weight else None,
        directed=directed,
        vertices=vertices,
        coordinates=coordinates / 1e6 if coordinates is not None and degrees else coordinates,
        crs="EPSG:4326" if degrees else None,
        notes=notes,
        name_row=lambda arc: f"line {_line_of_arc(text, arc)} of {file.name}",
    )


def _counts(file: InputFile, text: str) -> tuple[int, int]:
    problem = _PROBLEM.search(text)
    counts = _COUNTS.fullmatch(problem[0]) if problem else None
    if counts is None:
        found = f"has the line {shown(problem[0])}, not" if problem else "lacks the line"
        raise InputError(
            f"{file.name} {found} 'p sp VERTICES ARCS'; give a DIMACS shortest-path graph (.gr), "
            f"and leave any coordinates (.co) beside it"
        )
    file.check_counts(int(counts[1]), int(counts[2]))
    return int(counts[1]), int(counts[2])


def _points(file: InputFile) -> tuple[Int64s, Floats]:
    records = _records(file, file.text(), "v")
    return records[:, 0].astype(np.int64), records[:, 1:].astype(np.float64)


def _are_microdegrees(points: Floats) -> bool:
    return could_be_degrees(points / 1e6) and bool(np.any(np.abs(points) > 1e6))


def _records(file: InputFile, text: str, letter: str) -> AnyArray:
    """Return the three numbers of each line that starts with `letter`."""
    start = text.find(f"\n{letter} ") + 1
    if start and len(_records_by_line(file, text[:start], letter)) == 0:
        stop = len(text) - len(text[-100:]) + len(text[-100:].rstrip())  # Spares a copy.
        records = _regular_records(text[start - 1 : stop].encode("ascii", "replace"), letter)
        if records is not None:
            return records
    return _records_by_line(file, text, letter)


def _regular_records(body: bytes, letter: str) -> Int64s | None:
    """Parse at once lines that are all of the form "\\na 1 2 3", or return None."""
    opening = f"\n{letter} ".encode()
    count = body.count(opening)
    if body.translate(None, b"-0123456789") != (opening + b"  ") * count:
        return None
    if b"-" in body and not _signs_lead_numbers(body):
        return None
    numbers = np.fromstring(body.translate(None, letter.encode()), np.int64, sep=" ")
    if len(numbers) != 3 * count or max(-int(numbers.min()), numbers.max()) > _LARGEST_EXACT:
        return None
    return numbers.reshape(count, 3)


def _signs_lead_numbers(body: bytes) -> bool:
    codes = np.frombuffer(body + b" ", np.uint8)
    signs = np.flatnonzero(codes == ord("-"))
    return bool(np.all((codes[signs - 1] == ord(" ")) & (codes[signs + 1] >= ord("0"))))


def _records_by_line(file: InputFile, text: str, letter: str) -> Floats:
    numbers = array("d")
    problems = 0
    for line_number, line in enumerate(lines_of(text), 1):
        fields = line.split()
        problems += fields[:1] == ["p"]
        if not fields or fields[0].startswith("c") or (fields[0] == "p" and problems == 1):
            continue
        values = [_number(field) for field in fields[1:]]
        ids = values[: 2 if letter == "a" else 1]
        if fields[0] != letter or len(values) != 3 or None in values or not all(map(_is_id, ids)):
            raise file.error(line_number, f"is {shown(line)}; write it as '{_SHAPES[letter]}'")
        numbers.extend(value for value in values if value is not None)
    return np.array(numbers).reshape(-1, 3)


def _number(field: str) -> float | None:
    if field.isdecimal() and len(field) < 20:
        return float(field)
    return None if "," in field else as_float(field, ".")


def _is_id(value: float | None) -> bool:
    return value is not None and value.is_integer() and abs(value) <= _LARGEST_EXACT


def _line_of_arc(text: str, arc: int) -> int:
    lines = enumerate(lines_of(text), 1)
    return next(islice((at for at, line in lines if line.split()[:1] == ["a"]), arc, None))
