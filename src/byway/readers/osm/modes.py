"""What OpenStreetMap's tags mean for a traveller: by car, by car on tracks too, or on foot."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from byway.errors import InputError
from byway.readers.osm.speeds import speed_limit

Tags = Mapping[str, str]

KEYS_READ = (
    *("highway", "route", "ferry", "area", "service", "junction", "oneway", "duration", "maxspeed"),
    *("zone:maxspeed", "motorcar", "motor_vehicle", "motorroad", "vehicle", "foot", "access"),
    *("smoothness", "impassable", "status"),
)
"""The keys of a way that matter here. Those such as ``oneway:foot`` go with their first part."""

# The drivable kinds of highway, with the speed in km/h that stands in for a missing maxspeed.
_ROAD_SPEEDS = {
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
_MOTORWAYS = ("motorway", "motorway_link")
_PATHS = (
    *("track", "path", "footway", "pedestrian", "steps", "bridleway", "cycleway", "corridor"),
    *("platform", "elevator"),
)
_TRACK_SPEED, _WALKING_SPEED, _SPEED_ON_STEPS, _FERRY_SPEED = 15, 5, 3, 20
_CARRIERS = ("ferry", "shuttle_train")
_NOT_FOR_THE_PUBLIC = {
    *("no", "private", "permit", "military", "delivery", "agricultural", "forestry"),
    *("emergency", "psv", "bus", "taxi", "use_sidepath", "restricted", "residents", "employees"),
}
# A barrier of any other kind is closed unless its tags open it, as OpenStreetMap's wiki has it.
_OPEN_TO_CARS = (
    *("no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam"),
    *("bump_gate", "hampshire_gate", "cattle_grid", "toll_booth", "border_control", "checkpoint"),
    *("sally_port", "height_restrictor", "arch", "coupure", "kerb", "spikes"),
)
_OPEN_TO_WALKERS = (
    *(*_OPEN_TO_CARS, "bollard", "block", "chain", "rope", "bar", "log", "planter", "tank_trap"),
    *("jersey_barrier", "bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier", "stile"),
    *("horse_stile", "kissing_gate", "wicket_gate", "turnstile", "full-height_turnstile"),
    *("kent_carriage_gap", "barrier_board"),
)


@dataclass(frozen=True)
class Mode:
    name: str
    speeds: Mapping[str, float]
    """The kinds of highway that it uses, with the km/h that stand in for a missing limit."""
    keys: tuple[str, ...]
    """The keys that give it access apart from ``access`` itself, the most specific first."""
    open_barriers: tuple[str, ...]

    @property
    def walks(self) -> bool:
        return self.name == "foot"

    def is_ferry(self, tags: Tags) -> bool:
        return tags.get("route") in _CARRIERS and tags.get("highway") not in self.speeds

    def uses(self, tags: Tags) -> bool:
        """Tell whether a way belongs to the network."""
        named = bool(_most_specific(tags, *self.keys))
        if self.is_ferry(tags):
            # A ferry takes cars only if it says so, or ranks itself as a road.
            ranked = tags["route"] == "ferry" if self.walks else tags.get("ferry") in _ROAD_SPEEDS
            fits = named or ranked
        elif self.walks:
            for_motors = tags.get("highway") in _MOTORWAYS or tags.get("motorroad") == "yes"
            fits = tags.get("highway") in self.speeds and (named or not for_motors)
        else:
            fits = tags.get("highway") in self.speeds and tags.get("area") != "yes"
        reserved = tags.get("service") == "emergency_access" and not self.walks
        return fits and any(self._access(tags)) and not (reserved or self._is_impassable(tags))

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """Tell whether a way can be taken in the order of its nodes, and whether against it."""
        forward, backward = self._access(tags)
        oneway = _most_specific(tags, *(f"oneway:{key}" for key in self.keys))
        if not (oneway or self.walks):
            implied = implies_one_way(tags.get("junction"), tags.get("highway"))
            oneway = tags.get("oneway") or "yes" * implied
        if oneway in ("-1", "reverse"):
            return False, backward
        if oneway == "reversible":  # Neither direction can be relied on.
            return False, False
        return forward, backward and oneway not in ("yes", "true", "1")

    def stated_speed(self, tags: Tags, direction: str) -> float | None:
        return None if self.walks else speed_limit(tags, direction)

    def guessed_speed(self, tags: Tags) -> float:
        return self.speeds.get(tags.get("highway", ""), _FERRY_SPEED)

    def is_stopped_by(self, tags: Tags) -> bool:
        """Tell whether a node is a barrier that blocks. Its access tags overrule its kind."""
        if tags.get("barrier", "no") == "no":
            return False
        if own := _most_specific(tags, *self.keys):
            return not _is_open(own)
        if tags.get("locked") == "yes":
            return True
        if general := _most_specific(tags, "access"):
            return not _is_open(general)
        is_high_kerb = tags["barrier"] == "kerb" and tags.get("kerb") == "raised"
        kinds = map(str.strip, tags["barrier"].split(";"))
        return not set(kinds).issubset(self.open_barriers) or (is_high_kerb and not self.walks)

    def _access(self, tags: Tags) -> tuple[bool, bool]:
        def allows(direction: str) -> bool:
            keys = (name for key in (*self.keys, "access") for name in (f"{key}:{direction}", key))
            return _is_open(_most_specific(tags, *keys))

        return allows("forward"), allows("backward")

    def _is_impassable(self, tags: Tags) -> bool:
        """Smoothness is said of wheels only."""
        too_rough = tags.get("smoothness") == "impassable" and not self.walks
        return too_rough or tags.get("impassable") == "yes" or tags.get("status") == "impassable"


CAR = Mode("car", _ROAD_SPEEDS, ("motorcar", "motor_vehicle", "vehicle"), _OPEN_TO_CARS)
TRACK = replace(CAR, name="track", speeds={**_ROAD_SPEEDS, "track": _TRACK_SPEED})
FOOT = Mode(
    "foot",
    dict.fromkeys((*_ROAD_SPEEDS, *_PATHS), _WALKING_SPEED) | {"steps": _SPEED_ON_STEPS},
    ("foot",),
    _OPEN_TO_WALKERS,
)


def mode_named(name: str) -> Mode:
    for mode in (CAR, TRACK, FOOT):
        if name.lower() == mode.name:
            return mode
    raise InputError(f"OpenStreetMap's highways have no mode {name!r}; use car, track or foot")


def implies_one_way(junction: object, highway: object) -> bool:
    return junction in ("roundabout", "circular") or highway == "motorway"


def _is_open(access: str) -> bool:
    return not _NOT_FOR_THE_PUBLIC.issuperset(map(str.strip, access.split(";")))


def _most_specific(tags: Tags, *keys: str) -> str:
    return next((tags[key] for key in keys if tags.get(key, "unknown") != "unknown"), "")
