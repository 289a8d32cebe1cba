"""What OpenStreetMap's tags mean for a car."""

import re
from typing import Any

# The drivable kinds of highway, with the speed in km/h that stands in for a missing maxspeed.
_SPEEDS = {
    "motorway": 110,
    "motorway_link": 60,
    "trunk": 90,
    "trunk_link": 50,
    "primary": 60,
    "primary_link": 40,
    "secondary": 50,
    "secondary_link": 40,
    "tertiary": 40,
    "tertiary_link": 30,
    "unclassified": 30,
    "residential": 30,
    "road": 30,
    "service": 15,
    "living_street": 10,
}
_FERRY_SPEED = 20
_CARRIERS = ("ferry", "shuttle_train")
_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_NOT_FOR_THE_PUBLIC = {
    *("no", "private", "permit", "military", "delivery", "agricultural", "forestry"),
    *("emergency", "psv", "bus", "taxi"),
}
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


def is_ferry(tags: Any) -> bool:
    return tags.get("route") in _CARRIERS and tags.get("highway") not in _SPEEDS


def is_drivable(tags: Any) -> bool:
    if is_ferry(tags):
        # A ferry takes cars only if it says so, or ranks itself as a road.
        if not (_most_specific(tags, *_CAR_KEYS[:-1]) or tags.get("ferry") in _SPEEDS):
            return False
    elif tags.get("highway") not in _SPEEDS or tags.get("area") == "yes":
        return False
    return any(_access(tags)) and tags.get("service") != "emergency_access"


def directions(tags: Any) -> tuple[bool, bool]:
    """Tell whether a way can be driven in the order of its nodes, and whether against it."""
    forward, backward = _access(tags)
    oneway = _most_specific(tags, *(f"oneway:{key}" for key in _CAR_KEYS[:-1]), "oneway")
    if oneway in ("-1", "reverse"):
        return False, backward
    if oneway == "reversible":  # Neither direction can be relied on.
        return False, False
    implied = implies_one_way(tags.get("junction"), tags.get("highway"))
    return forward, backward and not (oneway in ("yes", "true", "1") or (implied and not oneway))


def implies_one_way(junction: Any, highway: Any) -> bool:
    return junction in ("roundabout", "circular") or highway == "motorway"


def speed_limit(tags: Any, direction: str) -> float | None:
    """Return the km/h "forward" or "backward", if the tags give them."""
    keys = f"maxspeed:{direction}", "maxspeed", f"maxspeed:lanes:{direction}", "maxspeed:lanes"
    limits = (_limit(tags[key]) for key in (*keys, "maxspeed:type", "zone:maxspeed") if key in tags)
    return next(filter(None, limits), None)


def guessed_speed(tags: Any) -> float:
    return _SPEEDS.get(tags.get("highway"), _FERRY_SPEED)


def crossing_seconds(tags: Any) -> float | None:
    """Return a ferry's duration.

    >>> [crossing_seconds({"route": "ferry", "duration": d}) for d in ("20", "1:05", "PT2M", "?")]
    [1200, 3900, 120, None]
    """
    text = tags.get("duration", "") if is_ferry(tags) else ""
    parts = _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)
    hours, minutes, seconds = map(int, parts.groups("0")) if parts else (0, 0, 0)
    return 3600 * hours + 60 * minutes + seconds or None


def _access(tags: Any) -> tuple[bool, bool]:
    def allows(direction: str) -> bool:
        keys = (name for key in _CAR_KEYS for name in (f"{key}:{direction}", key))
        values = _most_specific(tags, *keys).split(";")
        return not _NOT_FOR_THE_PUBLIC.issuperset(map(str.strip, values))

    return allows("forward"), allows("backward")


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


def _most_specific(tags: Any, *keys: str) -> str:
    return next((tags[key] for key in keys if key in tags), "")
