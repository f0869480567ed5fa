"""Solves each FE model of the bundled studies once, at its means, so that `make container` sees what it would compile."""

import tomllib
from pathlib import Path

from corrobeam import studies
from corrobeam.studies.commands.check import evaluate_point
from corrobeam.studies.spec.study import load

for path in sorted((Path(studies.__file__).parent / "bundled").glob("*.toml")):
    for name, table in tomllib.loads(path.read_text("utf-8"))["models"].items():
        if table["kind"].endswith("-fe"):
            evaluate_point(load(path), name, [])
            print(f"solved {path.stem}: {name}", flush=True)
