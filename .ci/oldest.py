"""Print a constraints file that holds each dependency at the floor that pyproject.toml states."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
del extras["bench"]  # The tests do not install it, and pin some of it.
for group in (project["dependencies"], *extras.values()):
    for requirement in group:
        if floor := re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement):
            print(f"{floor[1]}=={floor[2]}.*")
