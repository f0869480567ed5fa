"""The projection against real runs. The model sleeps, so two cores do for many ranks.

python bench_scheduler.py [RANKS ...]
"""

import sys
import tempfile
import time
from pathlib import Path

from common import on_ranks, verdict

MODEL = """
import time
def g(R, S, t):
    time.sleep(0.12 if R < 4 else 0.04)
    return R * (1 - t / 200) - S
"""
STUDY = """
[variables]
R = { dist = "lognormal", mean = 6, std = 1 }
S = { dist = "gumbel", mean = 2, std = 0.5 }
t = 10
[models]
own = { kind = "python", function = "own.py:g" }
hand = { kind = "expression", g = "R * (1 - t / 200) - S" }
[analyses]
hand = { model = "hand", method = "auto", sweep = { t = [10, 20, 30] } }
rows = { model = "own", method = "form", search = "local", sweep = { t = [10, 20, 30] } }
years = { model = "own", method = "form", search = "local", lifetime = { years = 4, yearly = ["S"] } }
sampled = { model = "own", method = "importance", samples = 120 }
"""

if sys.argv[1:2] == ["work"]:
    from corrobeam.reliability.execution import mpi
    from corrobeam.studies.run.runner import run_plan
    from corrobeam.studies.spec.study import load

    plan, began = load(study := Path(sys.argv[2])).plan, time.perf_counter()
    run_plan(plan, study.parent, None, "", show_progress=False)
    if mpi.rank() == 0:
        print(time.perf_counter() - began)
    sys.exit()

from recorded_tasks import recorded, seconds_alone, seconds_on  # noqa: E402
from simulated_cluster import Costs  # noqa: E402

with tempfile.TemporaryDirectory() as name:
    (Path(name) / "own.py").write_text(MODEL)
    (study := Path(name) / "study.toml").write_text(STUDY)
    whole = recorded(Path(name) / "tasks.json", "wall", study)
    # The analyses alone, since many ranks that start on two cores wait for each other.
    analyses = next(step for step in whole["steps"] if step["nested"]) | {"before": 0.0}
    tasks, errors = {"steps": [analyses], "after": 0.0, "set_up": whole["set_up"]}, []
    for ranks in map(int, sys.argv[1:] or (1, 2, 4, 8)):
        projected = seconds_on(tasks, ranks, Costs()) if ranks > 1 else seconds_alone(tasks)
        errors.append(projected / (measured := float(on_ranks(ranks, __file__, "work", study))) - 1)
        print(f"  {ranks} rank(s): measured {measured:.2f} s, projected {projected:.2f} s", flush=True)
worst = max(errors, key=abs)
verdict("the projection is within 10 % of real runs", f"{worst:+.0%} at worst", abs(worst) <= 0.1)
