"""Late imports of optional libraries."""

import importlib
from typing import Any

from byway.errors import MissingExtraError


def require(module: str, *, extra: str, purpose: str) -> Any:
    """Import an optional library, or say which extra brings it.

    `purpose` starts the message, as in "Reading Parquet".
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported ({error}). "
            f"Install byway with its '{extra}' extra: in its source folder, "
            f"run pip install '.[{extra}]'"
        ) from error
