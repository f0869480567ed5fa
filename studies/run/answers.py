"""From one case of an analysis to its results."""

import math
from functools import partial
from pathlib import Path
from typing import Any

from ...reliability import Problem, Result, lifetime, service_life, time_integrated
from ...reliability.core import OverTime
from ...reliability.design_point import never_fails
from ...reliability.execution import side_by_side
from ...reliability.parametric import Analyse, by_annual_rate, first_crossing
from ..plan import Analysis, Case, Period, Target
from .shared_curves import SharedCurve


def answer(analysis: Analysis, case: Case, out: Path, shared: SharedCurve | None = None) -> list[Result]:
    run, options, period, target = analysis.method.run, analysis.options, analysis.period, analysis.target
    if analysis.network is not None:
        export = out / f"{analysis.name}.bif" if analysis.export else None
        return run(analysis.network, analysis.findings, folder=out, export=export, **options)
    if period is not None:
        results = _over_time(analysis, period, case.problem, shared or SharedCurve())
    else:
        result = _solved(analysis, target, partial(run, **options), case.problem)
        timed = analysis.at_an_age and analysis.method.gives_beta
        results = [result.replace(time=OverTime("point-in-time")) if timed else result]
    retained = case.problem.variance_retained or None
    return [result.replace(at={**case.at, **result.at}, variance_retained=retained) for result in results]


def unanswered(analysis: Analysis, case: Case, status: str, message: str) -> list[Result]:
    period = analysis.period
    times = [{period.time: year} for year in analysis.years] if period and analysis.years else [{}]
    return [Result(method=analysis.method.name, at={**case.at, **at}, status=status, message=message) for at in times]


def in_own_time(analysis: Analysis, result: Result) -> Result:
    """Periods and the network count in years, but a variable is reported in its own unit."""
    if (over := analysis.period or analysis.network) is None or not analysis.units[over.time].changes_values:
        return result
    unit, solved = analysis.units[over.time], result.solved
    if solved is not None and analysis.target and analysis.target.parameter == over.time:
        solved = unit.from_working("", solved)
    at = {name: float(f"{unit.from_working('', x):.12g}") if name == over.time else x for name, x in result.at.items()}
    return result.replace(at=at, solved=solved)


def _over_time(analysis: Analysis, period: Period, problem: Problem, shared: SharedCurve) -> list[Result]:
    target = analysis.target

    def curve(problem: Problem, years: Any) -> list[Result]:
        over = lifetime if period.measure == "lifetime" else time_integrated
        return over(
            analysis.method.run, problem, time=period.time, years=years, yearly=period.yearly, **analysis.options
        )

    def solved_at_end_of(years: Any) -> Result:
        def last(problem: Problem) -> Result:
            rows = curve(problem, years)
            deciding = rows[-1]
            if target and target.annual:
                deciding = max(by_annual_rate(rows), key=_doubt_or_pf)
            return deciding.replace(calls=sum(row.calls for row in rows))

        return _solved(analysis, target, last, problem)

    if target is None or target.parameter == period.time:
        rows = shared.rows(partial(curve, problem, period.years))
        return rows if target is None else [service_life(rows, target.beta, time=period.time, annual=target.annual)]
    if period.measure == "lifetime":
        return [solved_at_end_of(period.years).replace(at={})]
    return side_by_side(lambda year: solved_at_end_of([year]).replace(at={period.time: year}), analysis.years)


def _doubt_or_pf(row: Result) -> float:
    """A year with no answer may be the worst, unless it was found never to fail."""
    return row.pf if row.pf is not None else 0.0 if never_fails(row) else math.inf


def _solved(analysis: Analysis, target: Target | None, analyse: Analyse, problem: Problem) -> Result:
    if target is None:
        return analyse(problem)
    stated = partial(analysis.units.from_working, target.parameter)
    return first_crossing(analyse, problem, target.parameter, target.beta, target.bracket, stated)
