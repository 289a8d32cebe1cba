"""Real networks, for the tests that skip without them."""

import os
from pathlib import Path

import pytest

_FOLDER = Path(os.environ.get("BYWAY_DATA") or Path(__file__).parents[2] / "data")


def real_file(name):
    """Return the path of a file such as "dimacs/DE.gr.gz" under BYWAY_DATA, or skip the test."""
    path = _FOLDER / name
    if not path.exists():
        pytest.skip(f"{name} is not in the folder that BYWAY_DATA names")
    return path
