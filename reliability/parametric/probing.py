"""Single evaluations that show how g moves with a parameter, at a small part of the cost of an analysis."""

import math

import numpy as np

from ..core import Array, Batch, Model
from ..execution import Evaluator, using_settings
from ..execution.settings import Tally
from ..variables import Problem

NOISE = 1e-5  # of the range of g: a solver's tolerance, and no trend


def probed(problem: Problem, inputs: Batch, model: Model | None = None) -> Array:
    """g, or NaN. No analysis asked for these points, so one that fails neither stops it nor counts against it."""
    with using_settings(substitute=-math.inf, tally=Tally()):
        return Evaluator(problem, model).outputs(inputs, ["g"], exploring=True)["g"]


def noise_of(g: Array) -> float:
    finite = g[np.isfinite(g)]
    return NOISE * float(np.quantile(np.abs(finite), 0.75)) if len(finite) else 0.0
