"""One run of a model."""

import numpy as np

from ..core import Result, failure_of
from ..execution import Evaluator, method
from ..variables import Problem


@method(
    "evaluate",
    gives_beta=False,
    calls=lambda problem, options: 1,
    batches=lambda options: "none",
    plotted=lambda outputs: dict.fromkeys(outputs, ""),
)
def evaluate(problem: Problem) -> Result:
    """One run of the model with every variable at its mean, and every random field at its median all along.

    Args:
        problem: The model and its variables.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=Normal(4, std=1), S=Normal(2, std=1))
        >>> evaluate(problem).outputs
        {'g': 2.0}
    """
    outputs = Evaluator(problem).outputs({name: np.array([value]) for name, value in problem.means.items()})
    values = {name: float(v[0]) for name, v in outputs.items()}
    return Result(method="evaluate", calls=1, outputs=values, failure=failure_of(problem.model, problem.means))
