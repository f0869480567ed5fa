"""The mean and scatter of a model's outputs."""

import numpy as np

from ..core import Array, Result, whole_number
from ..execution import Evaluator, method
from ..sampling import SAMPLES, check_stop, generator, normals
from ..variables import Problem
from .first_order import first_order_moments

_BLOCK = 4096


@method(
    "moments",
    options=(SAMPLES,),
    gives_beta=False,
    check=check_stop,
    calls=lambda problem, options: options.get("samples") or 2 * problem.dimension + 3,
    plotted=lambda outputs: {f"{output}.{key}": "" for output in outputs for key in ("mean", "std", "cov")},
)
def moments(problem: Problem, *, samples: int | None = None, seed: int = 0) -> Result:
    """The scatter of each output, in its own unit: `outputs` has NAME.mean, NAME.std and NAME.cov.

    Args:
        problem: The model and its variables.
        samples: How many to draw. Without it the moments are of first order (Zhang et al., eqs. 6-8), about the
            means, and about the median of any random field.
        seed: Fixes the random numbers, on any number of ranks.
    """
    evaluator = Evaluator(problem)
    with np.errstate(all="ignore"):
        found, warnings = (
            first_order_moments(evaluator)
            if samples is None
            else (_sampled(evaluator, whole_number("samples", samples, 2, 10**12), seed), [])
        )
        outputs = {
            f"{name}.{key}": float(value)
            for name, (mean, variance) in found.items()
            for key, value in (("mean", mean), ("std", np.sqrt(variance)), ("cov", np.sqrt(variance) / np.abs(mean)))
        }
    return Result(method="moments", calls=evaluator.calls, samples=samples, outputs=outputs, warnings=warnings)


def _sampled(evaluator: Evaluator, samples: int, seed: int) -> dict[str, tuple[Array, Array]]:
    def sums(block: int) -> Array:
        u = normals(generator(seed, "moments", block), _BLOCK, evaluator.dimension)[: samples - block * _BLOCK]
        outputs = evaluator.outputs(evaluator.problem.inputs_at(u))
        return np.array([(len(u), values.mean(), values.var()) for values in outputs.values()])

    counts, means, variances = np.array(evaluator.each(sums, range(-(-samples // _BLOCK)))).T
    mean = np.average(means, axis=1, weights=counts)
    variance = (counts * (variances + (means - mean[:, None]) ** 2)).sum(axis=1) / (samples - 1)
    return dict(zip(evaluator.model.outputs, zip(mean, variance, strict=True), strict=True))
