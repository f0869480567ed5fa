"""Repeating an analysis for each combination of some parameters."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ..core import Result, Rows
from ..execution import agreed_analysis, side_by_side
from ..variables import Problem
from .past import about_observations

Analyse = Callable[..., Result]


class Curve(Rows):
    """Rows that remember the analysis and problem which gave them, so that a crossing between two can be found."""

    source: tuple[Analyse, Problem] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Rows, (list(self),)  # a model may not pickle, and the rows must


def combinations(values: Mapping[str, Iterable[float]]) -> list[dict[str, float]]:
    """Every combination, the last parameter changing fastest."""
    return [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]


def sweep(method: Analyse, problem: Problem, values: Mapping[str, Iterable[float]], /, **options: Any) -> Rows:
    """A result for each combination of some parameters, which its `at` holds.

    Args:
        method: A method, such as `form`.
        problem: The model and its variables.
        values: Those of each parameter, in working units: a constant such as "tau", or a moment such as "P.mean".
        options: For the method.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=Normal(4, std=1), S=Normal(2, std=1))
        >>> [round(row.beta, 2) for row in sweep(form, problem, {"S.mean": [1, 2]})]
        [2.12, 1.41]
    """
    rows = [(at, problem.replace(at)) for at in combinations(values)]
    options = agreed_analysis(method, problem, options, [at for at, _ in rows])
    # Another law is another prior, but another constant is another state of affairs than the one that was observed.
    constants = [path for path in values if rows and isinstance(problem.variables[path.partition(".")[0]], float)]
    ends = ((path, problem.replace({path: at[path]})) for path in constants for at, _ in (rows[0], rows[-1]))
    doubts = [doubt for path, changed in ends for doubt in about_observations(problem, changed, path)]
    results = Curve(
        side_by_side(lambda row: replace(method(row[1], **options), at=row[0]).with_warnings(*doubts), rows)
    )
    if len(values) == 1:
        results.source = partial(method, **options), problem
    return results
