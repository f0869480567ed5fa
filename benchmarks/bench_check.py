"""The time that `corrobeam check` foretells for each analysis, beside the time that it takes."""

import tempfile
from pathlib import Path

from common import timed, verdict

# isort: split
from corrobeam.studies.commands.catalogue import bundled, templates
from corrobeam.studies.commands.cost import costs_of
from corrobeam.studies.pipeline import run_afresh
from corrobeam.studies.spec.study import load

SOLVER = "import time\n\ndef g(R, S):\n    time.sleep(0.02)\n    return R - S\n"
OWN = """
[variables]
R = { dist = "lognormal", mean = 100, cov = 0.1 }
S = { dist = "gumbel", mean = 32, cov = 0.2 }
[models]
slow = { kind = "python", function = "solver.py:g" }
stated = { kind = "python", function = "solver.py:g", cost = 0.02 }
margin = { kind = "expression", g = "R - S" }
[analyses]
slow = { model = "slow", method = "form" }
stated = { model = "stated", method = "auto" }
rare = { model = "margin", method = "mc" }
"""
FE = """
[variables]
As = { dist = "lognormal", mean = 226, cov = 0.05 }
fy = { dist = "normal", mean = 560, std = 60 }
fc = { dist = "normal", mean = 45, std = 12 }
P = { dist = "normal", mean = 23, cov = 0.15 }
b = 150
h = 280
d = 258
span = 2800
[models]
fe = { kind = "beam-fe" }
[analyses]
warm = { model = "fe", method = "evaluate" }
auto = { model = "fe", method = "auto" }
load = { model = "fe", method = "form", solve = { parameter = "P.mean", beta = 3.5 } }
"""

with tempfile.TemporaryDirectory() as name:
    folder, ratios = Path(name), []
    for file, text in (("solver.py", SOLVER), ("own.toml", OWN), ("fe.toml", FE)):
        (folder / file).write_text(text)
    run_afresh(load(folder / "fe.toml", only=["warm"]).plan, folder, progress=False)
    for path in (folder / "own.toml", folder / "fe.toml", templates()["balcony"], bundled()["girder"]):
        for analysis, cost in costs_of(load(path)).items():
            if (plan := load(path, only=[analysis]).plan) and cost.seconds < 20:
                seconds, _ = timed(lambda plan=plan: run_afresh(plan, folder, progress=False))
                ratios.append(max(cost.seconds, 1) / max(seconds, 1))  # `check` says no less than a second
                print(f"  {path.stem}, {analysis}: {cost.seconds:.2f} s foretold, {seconds:.2f} s taken", flush=True)
measured = f"{min(ratios):.2f} to {max(ratios):.2f} times the time taken"
verdict("within a factor of three", measured, min(ratios) >= 1 / 3 and max(ratios) <= 3)
