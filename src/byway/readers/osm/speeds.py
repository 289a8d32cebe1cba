"""Speed limits and the durations of crossings, as OpenStreetMap's tags write them."""

import re
from collections.abc import Mapping

_KM_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
_MAXSPEED = re.compile(r"([1-9][0-9]{0,2}(?:\.[0-9]+)?) ?(mph|knots|km/h|kmh|kph)?")
_ZONE = re.compile(r"([A-Z]{2})(?:-\w+)?:(?:zone:?)?([1-9][0-9]{0,2})")
_ZONES_IN_MILES = ("GB", "UK", "US")
# Limits that are named after the law that sets them. Others are guessed from the kind of highway.
_NAMED_LIMITS = {
    "walk": "7",
    **{f"{land}:urban": "50" for land in ("AT", "CH", "CZ", "DE", "DK", "FR", "IT", "RO", "UA")},
    **{f"{land}:rural": "90" for land in ("CZ", "IT", "RO", "RU", "UA")},
    **{f"{land}:motorway": "130" for land in ("AT", "CZ", "DK", "FR", "IT", "RO", "UA")},
    "AT:rural": "100",
    "DE:rural": "100",
    "CH:rural": "80",
    "DK:rural": "80",
    "FR:rural": "80",
    "CH:motorway": "120",
    "RU:motorway": "110",
    "RU:urban": "60",
    "RU:living_street": "20",
    "GB:nsl_single": "60 mph",
    "GB:nsl_dual": "70 mph",
    "GB:motorway": "70 mph",
    "DE:living_street": "7",
    "RO:trunk": "100",
}
_CLOCK = re.compile(r"(?:(?=\d+:)(\d{1,4}):)?(\d{1,4})(?::(\d\d))?")
_ISO_DURATION = re.compile(r"PT(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?")


def speed_limit(tags: Mapping[str, str], direction: str) -> float | None:
    """Return the km/h "forward" or "backward", if the tags give them."""
    keys = f"maxspeed:{direction}", "maxspeed", f"maxspeed:lanes:{direction}", "maxspeed:lanes"
    limits = (_limit(tags[key]) for key in (*keys, "maxspeed:type", "zone:maxspeed") if key in tags)
    return next(filter(None, limits), None)


def crossing_seconds(duration: str) -> float | None:
    """Read a ferry's duration.

    >>> [crossing_seconds(text) for text in ("20", "1:05", "PT2M", "?")]
    [1200, 3900, 120, None]
    """
    parts = _CLOCK.fullmatch(duration) or _ISO_DURATION.fullmatch(duration)
    hours, minutes, seconds = map(int, parts.groups("0")) if parts else (0, 0, 0)
    return 3600 * hours + 60 * minutes + seconds or None


def _limit(text: str) -> float | None:
    """Take the fastest lane, and the lowest of several limits.

    >>> [_limit(text) for text in ("80|100", "50;30", "DE:zone30", "DE:rural", "signals")]
    [100.0, 30.0, 30.0, 100.0, None]
    """
    for separator, choose in (("|", max), (";", min)):
        if separator in text:
            return choose(filter(None, map(_limit, text.split(separator))), default=None)
    text = _NAMED_LIMITS.get(text.strip(), text.strip())
    if zone := _ZONE.fullmatch(text):
        text = zone[2] + " mph" * (zone[1] in _ZONES_IN_MILES)
    limit = _MAXSPEED.fullmatch(text)
    return None if limit is None else float(limit[1]) * _KM_PER_UNIT.get(limit[2], 1)
