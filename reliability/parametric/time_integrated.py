"""Reliability over a period of years, by the bound of Zhang et al."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..core import MAX_YEARS, InputError, Result, Rows, whole_number
from ..execution import agreed_analysis, side_by_side
from ..sampling.over_time import check_observed, check_years
from ..variables import Problem
from .past import check_future, with_past_fixed, years_stood
from .sweep import Analyse, Curve
from .trend import Trend


def check_period(problem: Problem, time: str, yearly: Sequence[str]) -> None:
    """All that can be found wrong without a costly call."""
    check_years(problem, time, yearly)
    check_observed(with_past_fixed(problem, (), time=time, yearly=yearly), time, yearly, cheap_only=True)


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
    year up to it. Given a `Survival`, each period starts after the year that it has stood until.

    Args:
        method: A method, such as `form`.
        problem: The model and its variables.
        years: The periods, in years.
        time: The name of the constant that is the age, in years.
        yearly: The variables that are drawn afresh each year, each as its yearly maximum.
        options: For the method.
    """
    check_years(problem, time, yearly := tuple(yearly))
    check_observed(problem, time, yearly)
    if any(first in yearly for first, _, _ in problem.joint.pairs):
        raise InputError("the maxima of correlated yearly variables have no such form; use lifetime")
    since, problem = years_stood(problem), with_past_fixed(problem, yearly, time=time, yearly=yearly)
    periods = [
        whole_number("years", period, 1, MAX_YEARS) for period in (years if isinstance(years, Iterable) else [years])
    ]
    for period in periods:
        check_future(problem, period)
    periods = periods if isinstance(years, Iterable) else list(range(since + 1, periods[0] + 1))
    options = agreed_analysis(method, problem, options, [{time: period} for period in periods], sorted(yearly))
    trend = Trend(problem, time, yearly, max(periods, default=since + 1), since)

    def over(problem: Problem) -> Result:
        period = round(problem.parameter(time))
        result = method(trend.at_its_worst(period), **options)
        own = result.sensitivity and {k: v for k, v in result.sensitivity.items() if k.partition(".")[0] not in yearly}
        steps = (*trend.steps(period), *(result.steps or ())) or None
        result = result.replace(at={time: period}, measure="time-integrated", sensitivity=own, steps=steps)
        return result.replace(since=since or None).with_warnings(*trend.cautions)

    results = Curve(side_by_side(lambda period: over(problem.replace({time: period})), periods))
    results[:1] = [row.replace(calls=row.calls + trend.calls) for row in results[:1]]
    results.source = over, problem
    return results
