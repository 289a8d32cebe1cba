"""Distances and reachability in a directed network when a junction or link fails.

The names in ``__all__``, here and in `cluster`, `decode` and `lemmas`, are the public interface.
Every other name is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from byway.errors import (
    BywayError,
    InputError,
    LabelError,
    MemoryLimitError,
    MissingExtraError,
    NetworkWarning,
    NotPlanarError,
    UnknownVertexError,
)
from byway.version import __version__

if TYPE_CHECKING:
    from byway import cluster, decode, lemmas
    from byway.analysis.access import access
    from byway.analysis.detours import detours
    from byway.analysis.impact.table import impact
    from byway.analysis.protection.table import protect
    from byway.analysis.risk import risk
    from byway.analysis.routes import Route
    from byway.analysis.scenarios.scenario import Scenario
    from byway.labels import Labels, build, load
    from byway.network.network import Network
    from byway.readers import read
    from byway.report.plots import (
        plot_access,
        plot_detours,
        plot_impact,
        plot_protect,
        plot_risk,
        plot_route,
    )

__all__ = [
    "BywayError",
    "InputError",
    "LabelError",
    "Labels",
    "MemoryLimitError",
    "MissingExtraError",
    "Network",
    "NetworkWarning",
    "NotPlanarError",
    "Route",
    "Scenario",
    "UnknownVertexError",
    "__version__",
    "access",
    "build",
    "cluster",
    "decode",
    "detours",
    "impact",
    "lemmas",
    "load",
    "plot_access",
    "plot_detours",
    "plot_impact",
    "plot_protect",
    "plot_risk",
    "plot_route",
    "protect",
    "read",
    "risk",
]

# Imported on first use, so that `byway --help` waits for neither NumPy nor Numba.
_SUBMODULES = {"cluster", "decode", "lemmas"}
_EXPORTS = {
    "analysis.access": ["access"],
    "analysis.detours": ["detours"],
    "analysis.impact.table": ["impact"],
    "analysis.protection.table": ["protect"],
    "analysis.risk": ["risk"],
    "analysis.routes": ["Route"],
    "analysis.scenarios.scenario": ["Scenario"],
    "labels": ["Labels", "build", "load"],
    "network.network": ["Network"],
    "readers": ["read"],
    "report.plots": [
        "plot_access",
        "plot_detours",
        "plot_impact",
        "plot_protect",
        "plot_risk",
        "plot_route",
    ],
}
_HOMES = {name: f"byway.{module}" for module, names in _EXPORTS.items() for name in names}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"byway.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'byway' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
