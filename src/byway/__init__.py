"""Distances and reachability in a directed network when a junction or link fails.

The names in ``__all__`` are the public interface; every other name is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from byway.errors import (
    BywayError,
    InputError,
    LabelError,
    MemoryLimitError,
    MissingExtraError,
    NotPlanarError,
    UnknownVertexError,
)
from byway.version import __version__

if TYPE_CHECKING:
    from byway import decode
    from byway.building import build
    from byway.labels import Labels, load
    from byway.network.network import Network
    from byway.readers import read

__all__ = [
    "BywayError",
    "InputError",
    "LabelError",
    "Labels",
    "MemoryLimitError",
    "MissingExtraError",
    "Network",
    "NotPlanarError",
    "UnknownVertexError",
    "__version__",
    "build",
    "decode",
    "load",
    "read",
]

# Imported on first use, so that `byway --help` waits for neither NumPy nor Numba.
_SUBMODULES = {"decode"}
_HOMES = {
    "Labels": "byway.labels",
    "Network": "byway.network.network",
    "build": "byway.building",
    "load": "byway.labels",
    "read": "byway.readers",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"byway.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'byway' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
