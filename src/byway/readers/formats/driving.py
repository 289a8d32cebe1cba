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
_NOT_FOR_THE_PUBLIC = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus"}
_MAXSPEED = re.compile(r"([1-9][0-9]{0,2}(?:\.[0-9]+)?) ?(mph|km/h)?")
_KM_PER_MILE = 1.609344


def is_drivable(tags: Any) -> bool:
    if tags.get("highway") not in _SPEEDS or tags.get("area") == "yes":
        return False
    access = _most_specific(tags, "motorcar", "motor_vehicle", "vehicle", "access")
    return not (
        set(access.split(";")) <= _NOT_FOR_THE_PUBLIC or tags.get("service") == "emergency_access"
    )


def directions(tags: Any) -> tuple[bool, bool]:
    """Tell whether a way can be driven in the order of its nodes, and whether against it."""
    oneway = _most_specific(tags, "oneway:motorcar", "oneway:motor_vehicle", "oneway")
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway == "reversible":  # Neither direction can be relied on.
        return False, False
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    return True, not (oneway in ("yes", "true", "1") or (implied and not oneway))


def metres_a_second(tags: Any) -> float:
    limit = _MAXSPEED.fullmatch(tags.get("maxspeed", ""))
    if limit is None:
        return _SPEEDS[tags["highway"]] / 3.6
    return float(limit[1]) * (_KM_PER_MILE if limit[2] == "mph" else 1) / 3.6


def _most_specific(tags: Any, *keys: str) -> str:
    return next((tags[key] for key in keys if key in tags), "")
