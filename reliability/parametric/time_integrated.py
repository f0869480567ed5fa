"""Reliability over a period of years, by the bound of Zhang et al."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..core import MAX_YEARS, InputError, Result, Rows, one_of, whole_number
from ..execution import side_by_side
from ..variables import Distribution, Problem
from .sweep import Analyse, Curve
from .trend import Trend


def check_period(problem: Problem, time: str, yearly: Sequence[str]) -> None:
    if isinstance(problem.variables[one_of("time variable", time, problem.variables)], Distribution):
        raise InputError(f"the time {time} must be a constant, since each row sets it")
    for name in yearly:
        one_of("random variable", name, problem.joint.names)
    for first, second, _ in problem.joint.pairs:
        if (first in yearly) != (second in yearly):
            raise InputError(f"{first} and {second} are correlated, so both or neither must be yearly")


def time_integrated(
    method: Analyse,
    problem: Problem,
    /,
    *,
    years: int | Iterable[int],
    time: str = "t",
    yearly: Sequence[str] = (),
    **options: Any,
) -> Rows:
    """For each period, the weakest resistance in it against the largest of its `yearly` loads (Zhang et al., eq. 15).

    The largest of T years has the distribution F^T, which for a Gumbel load is their eqs. 16-17. This bounds the
    true probability of failure from above. The weakest year is the last, as they have it, unless the resistance is
    seen to recover. A yearly variable that helps is taken at its smallest. A number of `years` stands for each
    year up to it.

    Args:
        method: A method, such as `form`.
        problem: The model and its variables.
        years: The periods, in years.
        time: The name of the constant that is the age, in years.
        yearly: The variables that are drawn afresh each year, each as its yearly maximum.
        options: For the method.
    """
    check_period(problem, time, yearly)
    if any(first in yearly for first, _, _ in problem.joint.pairs):
        raise InputError("the maxima of correlated yearly variables have no such form; use lifetime")
    given = years if isinstance(years, Iterable) else range(1, whole_number("years", years, 1, MAX_YEARS) + 1)
    periods = [whole_number("years", period, 1, MAX_YEARS) for period in given]
    trend = Trend(problem, time, yearly, max(periods, default=1))

    def over(problem: Problem) -> Result:
        period = round(problem.parameter(time))
        result = method(trend.at_its_worst(period), **options)
        own = result.sensitivity and {k: v for k, v in result.sensitivity.items() if k.partition(".")[0] not in yearly}
        steps = (*trend.steps(period), *(result.steps or ())) or None
        result = result.replace(at={time: period}, measure="time-integrated", sensitivity=own, steps=steps)
        return result.with_warnings(*trend.cautions)

    results = Curve(side_by_side(lambda period: over(problem.replace({time: period})), periods))
    results[:1] = [row.replace(calls=row.calls + trend.calls) for row in results[:1]]
    results.source = over, problem
    return results
