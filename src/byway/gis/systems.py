"""Between a layer's reference system and a network's."""

import functools
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError, NetworkWarning
from byway.gis.geometry import ADD_COORDINATES, crs_of
from byway.network.crs import (
    WGS84,
    check_range,
    could_be_degrees,
    is_geographic,
    parsed_crs,
    title_of,
)
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats
from byway.runtime.optional import require

_SAMPLED_VERTICES = 1000


class Conversion(NamedTuple):
    """Two reference systems. If either is None, they are taken to be the same."""

    layer: Any = None
    network: Any = None

    def to_network(self, points: Floats) -> Floats:
        return converted(points, self.layer, self.network)

    def to_layer(self, points: Floats) -> Floats:
        return converted(points, self.network, self.layer)


def converted(points: Floats, source: Any, target: Any) -> Floats:
    """Convert rows of x and y. Those that have no place in the target become NaN."""
    if source is None or target is None or source == target or len(points) == 0:
        return points
    source, target = (c if isinstance(c, str) else parsed_crs(c).srs for c in (source, target))
    transformer = _transformer(source, target)
    # A single row would be taken for one number.
    padded = np.vstack([points, points[:1]])
    moved = np.column_stack(transformer.transform(*padded.T))[:-1]
    if _was_ballpark(transformer):
        names = " and ".join(sorted(map(title_of, (source, target))))
        doubt = (
            f"PROJ has only a ballpark conversion between {names} here, which leaves out any shift "
            f"of datum, so places may be hundreds of metres off. Name both systems by their EPSG "
            f"codes, or convert one layer to the other's system first."
        )
        warnings.warn(doubt, NetworkWarning, stacklevel=1)
    return np.where(np.isfinite(moved), moved, np.nan)


@functools.lru_cache(maxsize=16)  # PROJ takes up to a tenth of a second to find one.
def _transformer(source: str, target: str) -> Any:
    pyproj = require("pyproj", extra="geo", purpose="Converting between reference systems")
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"cannot convert between two reference systems: {error}") from None


def _was_ballpark(transformer: Any) -> bool:
    """PROJ may choose an operation by the place, so ask which one it used. Heights do not count."""
    with suppress(RuntimeError):  # It has none to name if no coordinate changed.
        transformer = transformer.get_last_used_operation()
    return "Ballpark geo" in transformer.description


def coordinates_of(edges: EdgeList, name: str) -> Floats:
    if edges.coordinates is None:
        raise InputError(
            f"cannot lay {name} over the network, which has no coordinates; {ADD_COORDINATES}"
        )
    return edges.coordinates


def conversion_for(edges: EdgeList, crs: Any, extent: Floats, name: str) -> Conversion:
    """Settle the systems of a network and of a layer, of which `extent` has some outer points."""
    points, own = coordinates_of(edges, name), crs_of(edges)
    extent = extent[np.isfinite(extent).all(axis=1)]
    if len(extent) == 0:
        return Conversion()
    if crs is None:
        # An unstated system is the network's, unless only degrees put the layer there.
        guess = Conversion(WGS84, own)
        only_degrees = could_be_degrees(extent) and not meets(edges, Conversion(), extent, 1)
        return guess if only_degrees and meets(edges, guess, extent, 1) else Conversion()
    check_range(crs, extent, name)
    if own is None:
        guesses = [Conversion(crs, WGS84)] if could_be_degrees(points) else []
        for guess in guesses if is_geographic(crs) else [*guesses, Conversion()]:
            if meets(edges, guess, extent, 1):
                return guess
        raise InputError(
            f"{name} is in {title_of(crs)}, but the network's reference system is unknown and its "
            f"coordinates lie elsewhere; give the network its system (crs= or --crs), or give "
            f"{name} in the network's coordinates"
        )
    check_range(own, points, "the network")
    stated, mended = Conversion(crs, own), Conversion(WGS84, own)
    if is_geographic(crs) or not could_be_degrees(extent) or meets(edges, stated, extent, 1):
        return stated
    fault = f"{name} declares {title_of(crs)}, but its coordinates look like degrees"
    if not meets(edges, mended, extent, 1):
        raise InputError(f"{fault}, and it misses the network either way; give it its true system")
    advice = f"{fault}, and are taken as {WGS84}. Give it its true coordinate system."
    warnings.warn(advice, NetworkWarning, stacklevel=2)
    return mended


def meets(edges: EdgeList, conversion: Conversion, extent: Floats, margin: float = 0) -> bool:
    """Tell whether a layer's box meets the network's, which is grown by a share of its size."""
    points = coordinates_of(edges, "a layer")
    if edges.layer is not None and edges.layer.shapes is not None:
        points = np.vstack([points, edges.layer.shapes.points])
    outer = points[[*np.nanargmin(points, axis=0), *np.nanargmax(points, axis=0)]]
    sample = np.vstack([points[:: 1 + len(points) // _SAMPLED_VERTICES], outer])
    sample = conversion.to_layer(sample[np.isfinite(sample[:, 0])])
    if np.isnan(sample).all() or not np.isfinite(extent).any():
        return False
    low, high = np.nanmin(sample, axis=0), np.nanmax(sample, axis=0)
    room = margin * (high - low).max()
    least, most = np.nanmin(extent, axis=0), np.nanmax(extent, axis=0)
    return bool(np.all((least <= high + room) & (most >= low - room)))
