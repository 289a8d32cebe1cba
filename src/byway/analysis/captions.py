"""Ids and figures as people read them, in a terminal or on a map."""

from collections.abc import Sequence

MEASURE_TITLES = {"added_cost": "Added cost", "cut_off_demand": "Cut-off demand"}


def format_amount(value: float) -> str:
    """Write a length, a cost or a demand with enough digits to compare it.

    >>> [format_amount(value) for value in (1234567.8, 12.3456, 0.0, 2e-7, 3.21e18)]
    ['1,234,568', '12.35', '0', '2e-07', '3.21e+18']
    """
    return f"{value:,.0f}" if 1000 <= value < 1e15 else f"{value:.4g}"


def format_round(value: float) -> str:
    """Write a round number briefly.

    >>> format_round(50_000), format_round(2e11)
    ('50,000', '200 billion')
    """
    for word, size in [("million", 1e6), ("billion", 1e9), ("trillion", 1e12)]:
        if size <= value < 1000 * size:
            return f"{value / size:g} {word}"
    return format_amount(value)


def format_id(vertex: object) -> str:
    r"""Write an id on one line, with no character that a terminal would act on.

    >>> print(format_id("Main St"), format_id("a\nb"), format_id((1, 2)))
    Main St 'a\nb' (1, 2)
    """
    text = str(vertex)
    return text if text.isprintable() and text else repr(text)


def format_element(ids: Sequence[object], both_ways: bool = False) -> str:
    """Name a vertex, a link or a keyed link.

    >>> format_element([7]), format_element([7, 8]), format_element([7, 8, 0], both_ways=True)
    ('7', '7 -> 8', '7 -- 8 (key 0)')
    """
    ends = (" -- " if both_ways else " -> ").join(map(format_id, ids[:2]))
    return ends + "".join(f" (key {format_id(key)})" for key in ids[2:])
