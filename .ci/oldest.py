"""Prints the oldest version that pyproject.toml allows of each dependency, for pip."""

import re
import tomllib
from pathlib import Path

for need in tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"]:
    name, version = re.match(r"([\w-]+)>=([\d.]+)", need).groups()
    print(f"{name}=={version}")
