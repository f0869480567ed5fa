"""Two models of the same variables, side by side."""

import numpy as np
from scipy.special import ndtri

from ..core import Array, Caution, Model, Result, whole_number
from ..design_point import SEARCH, checked_form, driven_by, find_design_points, search_calls
from ..execution import Evaluator, Option, method
from ..sampling import SAMPLES, check_stop, generator, normals
from ..variables import Problem

_PERCENTILES = (1, 5, 25, 50, 75, 95, 99)
_APART = 0.5  # in β


@method(
    "compare",
    options=(Option("other", Model, required="name the model to compare with, as other"), SAMPLES, SEARCH),
    check=check_stop,
    calls=lambda problem, options: search_calls(problem, options) + 300,
    plotted=lambda outputs: dict.fromkeys(("beta_other", "ratio.mean", "ratio.design_point"), ""),
    tabulated=("beta_other", "ratio.mean", "ratio.std"),
)
def compare(problem: Problem, *, other: Model, samples: int = 200, search: str = "global", seed: int = 0) -> Result:
    """FORM on the problem's model, with `outputs` on `other`: its β, and the ratio of this capacity to its own.

    Models with no capacity are compared by the difference in g. `steps` says where the two part.

    Args:
        problem: The model and its variables.
        other: Another model of the same variables.
        samples: At how many typical points the two are compared; half as many again lie near the design points.
        search: "local" stops at the first design point. "global" then probes for others, and gives the nearest.
        seed: Fixes the random numbers, on any number of ranks.
    """
    mine, theirs = Evaluator.of_limit_state(problem), Evaluator(problem, problem.with_model(other))
    searches = [find_design_points(evaluator, search) for evaluator in (mine, theirs)]
    first, second = (checked_form(points, search) for points in searches)
    marks = [u for points in searches for u in points.landmarks()[:3]]

    random, count = generator(seed, "compare", 0), whole_number("samples", samples, 20, 10**6)
    typical = normals(random, count, problem.dimension)
    tails = [u + 0.5 * normals(random, count // (2 * len(marks)), problem.dimension) for u in marks]
    u = np.vstack([typical, *marks, *tails])
    by_capacity = all("capacity" in evaluator.model.outputs for evaluator in (mine, theirs))
    name, key = ("ratio", "capacity") if by_capacity else ("difference", "g")
    a, b = (evaluator.outputs(problem.inputs_at(u), [key])[key] for evaluator in (mine, theirs))
    with np.errstate(all="ignore"):
        gap = np.where(a == b, float(by_capacity), a / b if by_capacity else a - b)

    figures, steps = _spread(problem, name, u, gap, count)
    outputs = {"beta_other": np.nan if second.beta is None else second.beta}
    outputs |= {f"{name}.{key}": value for key, value in figures.items()}
    if first.ok:
        outputs[f"{name}.design_point"] = gap[count]
    return first.replace(
        calls=mine.calls + theirs.calls, outputs=outputs, steps=tuple(steps), warnings=_doubts(first, second)
    )


def _spread(problem: Problem, name: str, u: Array, gap: Array, count: int) -> tuple[dict[str, float], list[str]]:
    """The statistics of the `gap` at the first `count` points, which are the typical ones; and the same in words."""
    usual = gap[:count][np.isfinite(gap[:count])]
    lacking = f"In {count - len(usual)} of {count} samples the other carries nothing, so there is no {name}."
    if len(usual) < 2:
        return dict.fromkeys(("mean", "std", *(f"p{p}" for p in _PERCENTILES)), np.nan), [lacking]
    figures: dict[str, float] = {"mean": usual.mean(), "std": usual.std(ddof=1)}
    figures |= {f"p{p}": value for p, value in zip(_PERCENTILES, np.percentile(usual, _PERCENTILES), strict=True)}
    low, high = figures["p5"], figures["p95"]
    steps = [f"The {name} is {usual.mean():.4g} on average, and 90 % of it lies from {low:.4g} to {high:.4g}."]
    if np.ptp(usual) > 0:
        scores = ndtri((np.argsort(np.argsort(gap[:count])) + 0.5) / count)
        effects = np.linalg.lstsq(problem.joint.correlated(u[:count].T).T, scores)[0]
        leading, furthest = int(np.abs(effects).argmax()), int(np.nan_to_num(np.abs(gap - np.median(usual))).argmax())
        steps.append(f"It {'rises' if effects[leading] > 0 else 'falls'} most with {problem.joint.names[leading]}.")
        steps.append(
            f"The models part most, with a {name} of {gap[furthest]:.4g}, at {driven_by(problem, u[furthest])}."
        )
    return figures, steps + [lacking] * (len(usual) < count)


def _doubts(first: Result, second: Result) -> list[Caution]:
    """Those that the two share are said once."""
    said = {caution.code for caution in first.warnings}
    warnings = list(first.warnings)
    warnings += [Caution(w.code, f"In the other model: {w.message}") for w in second.warnings if w.code not in said]
    if second.beta is None:
        warnings.append(Caution("models-disagree", f"The other model has no β. {second.message}"))
    elif first.beta is not None and abs(first.beta - second.beta) > _APART:
        warnings.append(Caution("models-disagree", f"The models give β = {first.beta:.2f} and {second.beta:.2f}."))
    return warnings
