"""From a value for each line to a few classes, their colours and a legend.

Classes grow darker and wider together, so that no reader depends on hue.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from byway.formatting import format_round
from byway.runtime.arrays import Floats
from byway.web.drawing import packed

EVENLY = (0.25, 0.5, 0.75)
"""The shares of the values that lie under each bound between classes."""
BY_THE_WORST = (0.7, 0.9, 0.98)

_RAMP = (("#eebb33", 1.5), ("#f08c28", 2.1), ("#dc4f24", 2.8), ("#9c1530", 3.6))
_CUT_OFF = {"label": "cut off", "colour": "#14181f", "width": 3.0, "dotted": True}


def colouring(
    title: str,
    values: Floats,
    shares: Sequence[float],
    words: Callable[[float], str] = format_round,
) -> dict[str, Any]:
    """Return what `NetworkMap.colour` takes. A line of 0 stays grey, and one of inf is cut off."""
    is_cut_off = np.isinf(values)
    counted = values[(values > 0) & ~is_cut_off]
    bounds = _bounds(counted, shares)
    labels = _labels(counted, bounds, words)
    ramp = np.linspace(len(_RAMP) - 1, 0, len(labels)).round().astype(int)[::-1]
    classes: list[dict[str, Any]] = [
        {"label": label, "colour": _RAMP[step][0], "width": _RAMP[step][1]}
        for label, step in zip(labels, ramp if len(labels) > 1 else [2] * len(labels), strict=True)
    ]
    level = np.where(values > 0, 1 + np.searchsorted(bounds, values, "right"), 0)
    if is_cut_off.any():
        classes.append(_CUT_OFF)
        level[is_cut_off] = len(classes)
    return {"title": title, "classes": classes, "levels": packed(level, "u1")}


def _bounds(values: Floats, shares: Sequence[float]) -> list[float]:
    """Return round numbers near these quantiles, leaving no class empty."""
    if len(values) == 0:
        return []
    bounds: list[float] = []
    for quantile in np.quantile(values, shares):
        bound = float(f"{quantile:.2g}")
        under = (values < bound) & (values >= (bounds[-1] if bounds else 0))
        if under.any() and bound <= values.max():
            bounds.append(bound)
    return bounds


def _labels(values: Floats, bounds: list[float], words: Callable[[float], str]) -> list[str]:
    if not bounds:
        return [f"up to {words(float(f'{values.max():.4g}'))}"] if len(values) else []
    texts = list(map(words, bounds))
    return [
        f"under {texts[0]}",
        *map(" to ".join, itertools.pairwise(texts)),
        f"{texts[-1]} or more",
    ]
