"""Ids and figures as people read them, in a terminal or on a map."""

import math
import re
from collections.abc import Sequence

_LONGEST_TEXT = 44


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


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."


def round_numbers_below(value: float, count: int) -> list[float]:
    """Return the largest numbers of the series 1, 2, 5, 10... that do not pass `value`.

    >>> round_numbers_below(340, 4)
    [200.0, 100.0, 50.0, 20.0]
    """
    top = math.floor(math.log10(value))
    series = (
        float(f"{digit}e{power}") for power in range(top, top - count - 1, -1) for digit in "521"
    )
    return [number for number in series if 0 < number <= value][:count]


def format_count(value: float, noun: str) -> str:
    """Write how many there are of something. A part of a person is not worth showing.

    >>> format_count(1, "trip"), format_count(1234.5, "person"), format_count(0.25, "trip")
    ('1 trip', '1,234 people', '0.25 trips')
    """
    number = f"{value:,.0f}" if value >= 100 else format_amount(value)
    return f"{number} {noun if value == 1 else plural(noun)}"


def plural(noun: str) -> str:
    first, of, rest = noun.partition(" of ")
    return "people" if noun == "person" else f"{first}s{of}{rest}"


def format_brief(value: float) -> str:
    """Write a large amount to three figures.

    >>> format_brief(1_234_567_890), format_brief(12345.6)
    ('1.23 billion', '12,346')
    """
    return format_round(float(f"{value:.3g}")) if value >= 1e6 else format_amount(value)


def format_length(length: float) -> str:
    """Write a length without the noise of floating-point sums.

    >>> format_length(30305.0), format_length(0.1 + 0.2)
    ('30305', '0.3')
    """
    return f"{length:.0f}" if length.is_integer() and length < 1e17 else f"{length:.12g}"


def percent_longer(intact: float, detour: float) -> str:
    percent = 100 * (detour - intact) / intact
    return f"{format_amount(round(percent, 0) if percent >= 10 else float(f'{percent:.2g}'))}%"


def counted_noun(column: str) -> str:
    """Return what one unit of a column of homes is.

    >>> counted_noun("POP_2020"), counted_noun("households"), counted_noun("demand_gpm")
    ('person', 'household', 'unit of demand_gpm')
    """
    if re.search("^pop|popul|people|person|resident|inhabit|einwohner|habitant", column.lower()):
        return "person"
    return "household" if "household" in column.lower() else f"unit of {format_id(column)}"
