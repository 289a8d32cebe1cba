"""Which column is the weight."""

import re

from byway.errors import InputError
from byway.readers.options import NAME_THE_WEIGHT, Options
from byway.readers.tables.table import Table, listed, name_key

# How the two columns of a weight that differs by direction are named after it.
_REVERSE_NAMES = ("reverse_{}", "{}_reverse", "rev_{}", "{}_rev", "{}_backward", "backward_{}")
_COST_NAMES = [("{}", name) for name in (*_REVERSE_NAMES, "r_{}", "{}_r", "{}_back", "back_{}")]
_SIDE_NAMES = [
    *(("{}_ab", "{}_ba"), ("ab_{}", "ba_{}"), ("ft_{}", "tf_{}"), ("{}_ft", "{}_tf")),
    *(("{}_forward", "{}_backward"), ("forward_{}", "backward_{}"), ("{}_fwd", "{}_bwd")),
]

_USUAL_NAMES = (
    *("length", "weight", "cost", "distance", "dist", "len", "w"),
    *("length_m", "length_km", "length_mi", "length_ft", "distance_m", "distance_km"),
    *("travel_time", "free_flow_time", "time", "minutes", "seconds", "km", "miles"),
    *("metres", "meters", "latency", "delay"),
)
# Numbers that measure nothing about an edge, and the Topology Zoo's line speeds.
_NOT_A_WEIGHT = re.compile(
    r"(.*id|key|index(level.*)?|unnamed.*|label|name|ref|oneway|directed|linkspeed.*|[xy][12]?)"
)


def weight_column(table: Table, options: Options, ends: tuple[int, ...] = ()) -> int | None:
    """Return the column asked for or the usual one; None to count hops. `ends` are not weights."""
    if options.weight is None:
        return None
    if options.weight is not ...:
        return named_weight(table, options.weight, NAME_THE_WEIGHT)
    if (preferred := preferred_weight(table)) is not None:
        return preferred
    others = [index for index in range(len(table.header)) if index not in ends]
    if not table.has_header:
        if len(others) > 1:
            raise InputError(
                f"{table.name} has no weight named; {table.listing()}. {NAME_THE_WEIGHT}."
            )
        return others[0] if others else None
    usual = usual_weight(table)
    if usual in others:
        return usual
    # pandas saves its index as a first column without a name.
    numeric = [
        table.header[index] or f"column {index + 1}"
        for index in others
        if not _NOT_A_WEIGHT.fullmatch(name_key(table.header[index]))
        and (index or table.header[index])
        and table.is_numeric(index)
    ]
    if numeric:
        raise InputError(
            f"{table.name} has no weight of a usual name such as length or cost, but it has "
            f"numbers under {listed(numeric)}. {NAME_THE_WEIGHT}."
        )
    return None


def preferred_weight(table: Table) -> int | None:
    """Return the column that comes before any length: byway's own weight, or pgRouting's cost."""
    if table.is_own_layer:
        return table.find("weight")
    costs = cost_columns(table, None)
    return None if costs is None else costs[0]


def usual_weight(table: Table) -> int | None:
    found = preferred_weight(table)
    found = table.find(*_USUAL_NAMES) if found is None else found
    if found is not None:
        return found
    pairs = (_sides(table, name, _SIDE_NAMES) for name in _USUAL_NAMES)
    return next((pair[0] for pair in pairs if pair), None)


def named_weight(table: Table, name: str | int, remedy: str) -> int:
    """Return the column of this name, or else the first of two such as time_ab and time_ba."""
    missing = table.find(str(name), cut=False) is None
    pair = _sides(table, str(name), _SIDE_NAMES) if missing else None
    return table.require(name, remedy) if pair is None else pair[0]


def directional_columns(table: Table, weight: int) -> tuple[int, int] | None:
    """Return the columns for forward and for backward, if the weight is one of such a pair."""
    key = name_key(table.header[weight])
    for names in _SIDE_NAMES:
        for name in names:
            prefix, suffix = map(name_key, name.split("{}"))
            stem = key.removeprefix(prefix).removesuffix(suffix)
            if stem != key and (pair := _sides(table, stem, [names])) and weight in pair:
                return pair
    names_back = _COST_NAMES if "cost" in key else _COST_NAMES[: len(_REVERSE_NAMES)]
    pair = _sides(table, table.header[weight], names_back)
    return pair if pair and pair[0] == weight else None


def cost_columns(table: Table, pair: tuple[int, int] | None) -> tuple[int, int] | None:
    """Return a cost and its reverse, whose signs say which arcs exist: `pair`, or pgRouting's."""
    if table.is_own_layer:
        return None
    if pair and "cost" in (name := table.header[pair[0]]).lower():
        return pair if pair == _sides(table, name, _COST_NAMES) else None
    return _sides(table, "cost", _COST_NAMES)


def _sides(table: Table, stem: str, names: list[tuple[str, str]]) -> tuple[int, int] | None:
    pair = table.find_pair((first.format(stem), second.format(stem)) for first, second in names)
    return pair if pair and pair[0] != pair[1] else None
