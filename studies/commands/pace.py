"""How long a model takes. One that loads no solver, and is not said to be slow, is timed on a few samples."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...reliability import Model, Problem
from ...reliability.core import inputs_for, is_costly
from ...reliability.design_point import is_dear
from ...reliability.execution import Clock, TimedOut
from ..spec.kinds import KINDS
from ..spec.study import Study

PATIENCE = 3.0  # seconds, for any one trial of a model


@dataclass(frozen=True)
class Pace:
    """Seconds for a batch of one sample, and for each sample of a large one."""

    single: float
    each: float
    at_least: bool = False  # whether the model was still running when its time was up


def is_meshed(study: Study, name: str) -> bool:
    return any("refinement" in KINDS[table.kind].model_fields for table in study.wiring.feeding(name).values())


def pace_of(study: Study, name: str, problem: Problem) -> Pace:
    """Of the model with this name, which `problem` has the variables for."""
    model = problem.with_model(study.models[name])
    if is_meshed(study, name) or is_dear(model):
        return Pace(model.cost, model.cost)
    # A user's function may wait for another program. The rest only compute, so other work must not count against them.
    may_wait = any(table.kind == "python" for table in study.wiring.feeding(name).values())
    return timed(problem, model, time.perf_counter if may_wait else time.process_time)


def timed(problem: Problem, model: Model, clock: Callable[[], float] = time.process_time) -> Pace:
    random = np.random.default_rng(0)

    def seconds(count: int) -> float:
        inputs = inputs_for(model, problem.inputs_at(0.5 * random.standard_normal((count, problem.dimension))))
        start = clock()
        with np.errstate(all="ignore"):
            Clock(PATIENCE).run(lambda: model.evaluate(inputs))
        return max(clock() - start, 1e-6)

    try:
        seconds(1)  # whatever it does only once
        if (single := seconds(1)) > 0.05:
            return Pace(single, single)
        count = int(np.clip(0.05 / single, 2, 200)) if is_costly(model) else int(np.clip(0.02 / model.cost, 2, 4096))
        return Pace(min(single, seconds(1)), min(seconds(count), seconds(count)) / count)
    except TimedOut:
        return Pace(PATIENCE, PATIENCE, at_least=True)
    except (Exception, SystemExit):  # the run itself reports what is wrong
        return Pace(model.cost, model.cost)
