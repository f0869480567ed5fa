"""The time that `corrobeam check` foretells for each analysis, beside the time that it takes."""

import tempfile
from pathlib import Path

from common import on_processor, timed, verdict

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
t = 0
[models]
fe = { kind = "beam-fe", inputs = { As = "As * (1 - 0.002 * t)" } }
[observations]
stood = { kind = "survival", year = 20 }
[analyses]
warm = { model = "fe", method = "evaluate" }
auto = { model = "fe", method = "auto" }
load = { model = "fe", method = "form", solve = { parameter = "P.mean", beta = 3.5 } }
life = { model = "fe", method = "auto", lifetime = { years = 50, yearly = ["P"] }, given = ["stood"] }
"""

LIVES = """
[variables]
R = { dist = "lognormal", mean = 120, cov = 0.12 }
k = { dist = "lognormal", mean = 0.004, cov = 0.5 }
Q = { dist = "gumbel", mean = 50, cov = 0.15 }
t = 20
[models]
beam = { kind = "expression", g = "R * exp(-k * t) - Q" }
[observations]
tested = { expression = "R * exp(-k * t)", at = { t = 20 }, equals = 105, std = 6 }
stood = { kind = "survival", year = 20 }
[analyses]
fine = { model = "beam", method = "importance", lifetime = { years = 50, yearly = ["Q"] }, target_cov = 0.01 }
form = { model = "beam", method = "form", lifetime = { years = 50, yearly = ["Q"] } }
crude = { model = "beam", method = "mc", lifetime = { years = 40, yearly = ["Q"] }, given = ["tested"], samples = 2e5 }
[analyses.load]
model = "beam"
method = "importance"
lifetime = { years = 60, yearly = ["Q"] }
given = ["tested", "stood"]
solve = { parameter = "Q.mean", beta = 3.3 }
"""
LONGEST = 20  # seconds: an analysis that is foretold to take more is left out

with tempfile.TemporaryDirectory() as name:
    folder, ratios = Path(name), []
    for file, text in (("solver.py", SOLVER), ("own.toml", OWN), ("fe.toml", FE), ("lives.toml", LIVES)):
        (folder / file).write_text(text)
    for path, analysis in ((folder / "fe.toml", "warm"), (bundled()["girder"], "strength-fe")):
        run_afresh(load(path, only=[analysis]).plan, folder, progress=False)  # `check` counts loading apart
    studies = [folder / f"{stem}.toml" for stem in ("own", "fe", "lives")]
    for path in (*studies, templates()["balcony"], bundled()["girder"], bundled()["hackl"]):
        for analysis, shared in costs_of(load(path)).items():
            study = load(path, only=[analysis])
            if shared.calls and (foretold := costs_of(study)[analysis].seconds) < LONGEST:
                clock = timed if path.stem == "own" else on_processor  # the one that sleeps
                seconds, _ = clock(lambda plan=study.plan: run_afresh(plan, folder, progress=False))
                ratios.append(max(foretold, 1) / max(seconds, 1))  # `check` says no less than a second
                print(f"  {path.stem}, {analysis}: {foretold:.2f} s foretold, {seconds:.2f} s taken", flush=True)
measured = f"{min(ratios):.2f} to {max(ratios):.2f} times the time taken"
verdict("within a factor of three", measured, min(ratios) >= 1 / 3 and max(ratios) <= 3)
