"""Which column is the weight."""

import re

from byway.errors import InputError
from byway.readers.options import NAME_THE_WEIGHT, Options
from byway.readers.tables.table import Table, listed, name_key

# Shapefiles cut names to ten letters.
PGROUTING_COSTS = (("cost", "reverse_cost"), ("cost", "reverse_co"))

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
        return table.require(options.weight, NAME_THE_WEIGHT)
    if costs := table.find_pair(PGROUTING_COSTS):
        return costs[0]
    others = [index for index in range(len(table.header)) if index not in ends]
    if not table.has_header:
        if len(others) > 1:
            raise InputError(
                f"{table.name} has no weight named; {table.listing()}. {NAME_THE_WEIGHT}."
            )
        return others[0] if others else None
    usual = table.find(*_USUAL_NAMES)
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
