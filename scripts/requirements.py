"""Prints the libraries that pyproject.toml requires, one a line, for an environment made without corrobeam itself."""

import tomllib
from pathlib import Path

print(
    *tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"],
    sep="\n",
)
