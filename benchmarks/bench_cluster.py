"""Balance under uneven solve times, the cost of the log, and memory."""

import sys
import tempfile
import time
from pathlib import Path

from common import on_ranks, peak_megabytes, timed, verdict

# isort: split
import numpy as np
from problems import capra

from corrobeam.fem import FEBeam
from corrobeam.reliability import Normal, Problem, mc
from corrobeam.reliability.execution import mpi as ranks
from corrobeam.reliability.execution.log import EvaluationLog
from corrobeam.reliability.execution.settings import using_settings


def uneven(R):
    end = time.process_time() + (0.1 if R > 1 else 0.01)
    while time.process_time() < end:
        pass
    return R


if sys.argv[1:]:
    seconds, _ = timed(lambda: mc(Problem(uneven, R=Normal(0, std=1)), samples=300))
    if ranks.rank() == 0:
        print(seconds)
    sys.exit()

one, two = (float(on_ranks(count, __file__, "work")) for count in (1, 2))
verdict(
    "at least 1.8 times faster on two ranks, with solves of 10 and 100 ms", f"{one / two:.2f} times", one / two >= 1.8
)

problem = capra(35, model=FEBeam())
with tempfile.TemporaryDirectory() as folder:
    # A difference of two runs would be lost in their noise, so the log's part is timed on a model that is free.
    free = Problem(lambda **inputs: 1.0, problem.variables)
    free.model.cost = problem.model.cost
    bare = timed(lambda: mc(free, samples=5000), 3)[0]
    with using_settings(log=EvaluationLog(Path(folder))):
        logged = timed(lambda: mc(free, samples=5000), 3)[0]
        cheap = Problem(lambda R: sum(range(200)) + R, R=Normal(0, std=1))
        mc(cheap, samples=100_000)
        before = peak_megabytes()
        mc(cheap, samples=1_000_000)
        growth = peak_megabytes() - before
u = np.random.default_rng(0).normal(size=(300, 4))
solves = [timed(lambda point=point: problem.model(**problem.inputs_at(point[None])))[0] for point in u][1:]
per_record = (logged - bare) / 5000
verdict(
    "the log costs under 2 % of an FE run",
    f"{per_record * 1e6:.0f} µs a solve, {per_record / np.mean(solves):.2%}",
    per_record < 0.02 * np.mean(solves),
)
verdict("ten times the samples leaves memory flat", f"{growth:.1f} MB more", growth < 5)
