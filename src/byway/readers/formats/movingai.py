"""The grid maps of the Moving AI benchmarks."""

import math
import re
from dataclasses import replace

import numpy as np

from byway.errors import InputError
from byway.network.edges import EdgeList, validated_edges
from byway.network.ids import VertexId, VertexIds
from byway.readers.files import InputFile, shown
from byway.readers.options import Options, direction_note, weight_note
from byway.runtime.arrays import AnyArray, Int64s

_HEADER = re.compile(
    r"\s*type\s+\w+\s+(height|width)\s+([0-9]{1,30})\s+(?!\1)(?:height|width)\s+([0-9]{1,30})"
    r"\s+map[ \t]*\n",
    re.IGNORECASE,
)
_BLOCKED, _LAND, _WATER = range(3)
_TERRAIN = bytes.maketrans(b"@OT.GSW", bytes([_BLOCKED] * 3 + [_LAND] * 3 + [_WATER]))
_STRAIGHT = ((1, 0), (0, 1))
_DIAGONAL = ((1, 1), (-1, 1))


def read_movingai(file: InputFile, options: Options) -> EdgeList:
    weight = options.weight_among("length", subject=file.name)
    terrain = _terrain(file)
    ys, xs = np.nonzero(terrain)
    steps = _STRAIGHT if options.moves == 4 else _STRAIGHT + _DIAGONAL
    file.check_counts(2 * len(xs), len(steps) * len(xs))
    moves = [_moves(terrain, xs, ys, *step) for step in steps]
    tails, heads = np.concatenate(moves, axis=1)
    lengths = np.repeat([math.hypot(*step) for step in steps], [move.shape[1] for move in moves])
    if options.directed:
        tails, heads, lengths = np.r_[tails, heads], np.r_[heads, tails], np.tile(lengths, 2)
    edges = validated_edges(
        tails,
        heads,
        lengths if weight else None,
        directed=bool(options.directed),
        vertices=range(len(xs)),
        # Rows count downwards, and maps are drawn with y upwards.
        coordinates=np.column_stack([xs, -ys]),
        notes={
            "format": "Moving AI map",
            "moves": "4-connected" if options.moves == 4 else "8-connected, no corner cutting",
            "weight": weight_note(weight),
            "direction": direction_note(bool(options.directed)),
        },
    )
    cells: list[VertexId] = list(zip(xs.tolist(), ys.tolist(), strict=True))
    return replace(edges, ids=VertexIds(cells))


def _terrain(file: InputFile) -> AnyArray:
    text = file.text()
    header = _HEADER.match(text)
    if header is None:
        raise InputError(
            f"{file.name} does not start as a Moving AI map does; give it the four lines "
            f"'type octile', 'height H', 'width W' and 'map'"
        )
    height, width = int(header[2]), int(header[3])
    if header[1].lower() == "width":
        height, width = width, height
    file.check_size(height * width)
    rows = []
    for line, row in enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1):
        row = row.strip()
        if stray := re.search(r"[^@OT.GSW]", row):
            raise file.error(line, f"has the cell {shown(stray[0])}; use one of . G S W @ O T")
        if row and len(row) != width:
            raise file.error(line, f"has {len(row)} cells, but the width is {width}; correct it")
        rows += [row] if row else []
    if len(rows) != height or not rows:
        raise InputError(
            f"{file.name} has {len(rows)} rows, but its height is {height}; fetch it again if it "
            f"was cut short, or else correct that line"
        )
    cells = "".join(rows).encode().translate(_TERRAIN)
    return np.frombuffer(cells, np.uint8).reshape(height, width)


def _moves(terrain: AnyArray, xs: Int64s, ys: Int64s, dx: int, dy: int) -> Int64s:
    """Return as two rows the open cells that one step joins. Water is not entered from land."""
    padded = np.pad(terrain, 1)
    numbers = np.cumsum(padded != _BLOCKED).reshape(padded.shape) - 1
    x, y = xs + 1, ys + 1
    here = padded[y, x]
    free = (padded[y + dy, x + dx] == here) & (padded[y + dy, x] == here)
    free &= padded[y, x + dx] == here
    return np.stack([np.flatnonzero(free), numbers[y + dy, x + dx][free]])
