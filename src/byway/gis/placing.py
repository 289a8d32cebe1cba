"""Putting places on a network, and what becomes of those that are blank or far from it."""

from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.formatting import format_count
from byway.gis.lines import NO_LINE
from byway.gis.plane import plane_of
from byway.gis.points import Places
from byway.gis.snapping import (
    NOT_PLACED,
    Spots,
    junction_snapper,
    link_snapper,
)
from byway.gis.units import Unit
from byway.network.arguments import is_number
from byway.network.edges import EdgeList
from byway.readers.side_files import AS_USUAL, FileOptions
from byway.runtime.arrays import Bools, Floats, Int64s, read_only
from byway.runtime.doubts import warn
from byway.runtime.recent import digest_of

SNAPS = ("link", "junction")

_LARGEST_COORDINATE = 1e100
_A_LONG_WAY = 1000  # Metres.
_LEAST_USUAL_SHARE = 0.9


class Placing(NamedTuple):
    """How points join the network."""

    snap: str = "link"
    max_snap: float | None = None
    files: FileOptions = AS_USUAL

    def checked(self) -> "Placing":
        if self.snap not in SNAPS:
            raise InputError(f"snap must be 'link' or 'junction', not {self.snap!r}")
        limit = 0 if self.max_snap is None else self.max_snap
        if not is_number(limit) or not float(limit) >= 0:
            raise InputError(f"max_snap must be a number of metres, at least 0, not {limit!r}")
        return self


def place(
    edges: EdgeList, places: Places, placing: Placing, most_left_out: int | None = None
) -> tuple[Spots, Floats]:
    """Return the spots, and how far each point is from its own: NaN if it is blank.

    By default, up to half of them may be left out.
    """
    plane, (spots, moved) = plane_of(edges, places.name), _snapped(edges, places, placing.snap)
    limit = plane.far if placing.max_snap is None else placing.max_snap
    is_out = ~(moved <= limit)
    if placing.snap == "junction" and placing.max_snap is None and most_left_out != 0:
        _warn_if_far(edges, places, moved)  # As `Network.snap` does.
        is_out = ~np.isfinite(moved)
    if is_out.sum() > (len(moved) // 2 if most_left_out is None else most_left_out):
        advice = " To accept such a place, raise --max-snap (max_snap=)." * bool(
            np.isfinite(moved[is_out]).any()
        )
        raise InputError(_fault(edges, places, placing, moved, is_out) + advice)
    if is_out.any():
        blank, unit = np.isnan(moved).sum(), unit_moved(edges)
        causes = {
            "blank": blank,
            f"over {unit.amount(limit)} from the network": is_out.sum() - blank,
        }
        counts = " and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
        warn(
            f"Left out, of the {len(moved):,} places in {places.name}: {counts}. "
            f"{_fault(edges, places, placing, moved, is_out, False)}"
        )
        spots = Spots(
            np.where(is_out, NOT_PLACED, spots.vertices),
            np.where(is_out, NO_LINE, spots.lines),
            spots.shares,
        )
    if plane.in_metres and (count := int((moved[~is_out] > _A_LONG_WAY).sum())):
        warn(
            f"{format_count(count, 'place')} of {places.name} moved over a kilometre to reach the "
            f"network, a way that no distance includes"
        )
    if placing.snap == "junction":
        share = junction_snapper(edges, places.name).share
        if share < _LEAST_USUAL_SHARE:
            warn(
                f"places go only to the largest strongly connected part, {share:.1%} of the "
                f"junctions"
            )
    return spots, moved


def nearest_junctions(edges: EdgeList, places: Places) -> Int64s:
    """Do as `Network.snap`, which leaves no point out."""
    spots, moved = _snapped(edges, places, "junction")
    if not (is_placed := np.isfinite(moved)).all():
        raise InputError(_fault(edges, places, Placing("junction"), moved, ~is_placed, False))
    _warn_if_far(edges, places, moved)
    return spots.vertices


def unit_moved(edges: EdgeList) -> Unit:
    return Unit("metres" if plane_of(edges).in_metres else "")


def _snapped(edges: EdgeList, places: Places, snap: str) -> tuple[Spots, Floats]:
    """A point that cannot be in the network's system has moved inf. The last results are kept."""
    snapper = (link_snapper if snap == "link" else junction_snapper)(edges, places.name)

    def find() -> tuple[Spots, Floats]:
        points, plane = places.points(), plane_of(edges)
        usable = (np.abs(points) <= ((360, 90) if plane.in_degrees else _LARGEST_COORDINATE)).all(
            axis=1
        )
        spots = Spots.at(np.full(len(points), NOT_PLACED))
        moved = np.where(np.isfinite(places.given).all(axis=1), np.inf, np.nan)
        found, moved[usable] = snapper.snap(points[usable])
        for column, values in zip(spots, found, strict=True):
            column[usable] = values
        return spots, read_only(moved)

    if len(places.given) == 1:  # Single points would push a table's out.
        return find()
    key = digest_of(places.given), *map(str, places.conversion)
    return snapper.recent.get(key, find)  # type: ignore[no-any-return]


def _warn_if_far(edges: EdgeList, places: Places, moved: Floats) -> None:
    if (is_far := (moved > plane_of(edges).far) & np.isfinite(moved)).any():
        warn(_fault(edges, places, Placing("junction"), moved, is_far))


def _fault(
    edges: EdgeList,
    places: Places,
    placing: Placing,
    moved: Floats,
    is_out: Bools,
    counts_others: bool = True,
) -> str:
    """Describe the worst of the places that are out, with a remedy."""
    out = np.flatnonzero(is_out)
    row = int(out[np.nan_to_num(moved[out], nan=-1, posinf=np.inf).argmax()])
    others = f", and {len(out) - 1:,} more are far outside it or blank" * (
        counts_others and len(out) > 1
    )
    if np.isnan(moved[row]):
        return f"{places.name_row(row)} has no place{others}; give it one, or remove it."
    swapped = places._replace(given=places.given[row : row + 1, ::-1])
    is_swapped = _snapped(edges, swapped, placing.snap)[1][0] <= min(
        plane_of(edges).far, moved[row] / 10
    )
    remedy = (
        "Swapping its latitude and longitude would put it on the network"
        if is_swapped
        else "Check the place and its reference system"
    )
    if np.isinf(moved[row]):
        x, y = places.given[row]
        where = f", at x {x:.8g} and y {y:.8g}, cannot be in the network's reference system"
    else:
        where = f" is {unit_moved(edges).amount(moved[row])} from the network"
    return f"{places.name_row(row)}{where}{others}. {remedy}."
