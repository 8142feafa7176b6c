"""Print pip constraints that hold each dependency and extra at the lowest version declared."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for group in (
    project["dependencies"],
    *(extras[name] for name in extras.keys() - {"test", "lint"}),
):
    for requirement in group:
        if found := re.fullmatch(r"([\w-]+)(\[.*\])?>=(.+)", requirement):
            print(f"{found[1]}=={found[3]}")
