"""The age at which a curve of reliability falls to a target."""

import math
from collections.abc import Sequence
from typing import Any

from scipy.special import ndtr

from ..core import Caution, Failure, InputError, Result, beta_of
from ..core.modes import failure_by
from ..design_point import never_fails
from ..variables import Problem
from .carried import still_holding
from .remaining import Beyond, by_annual_rate, with_remaining_life
from .solve import first_fall
from .sweep import Curve

_CLOSE = 0.1  # in β, between two rows that leave nothing to interpolate


def service_life(curve: Sequence[Result], beta: float, *, time: str = "t", annual: bool = False) -> Result:
    """The age, as `solved`, at which a curve first falls to `beta`.

    A curve straight from `time_integrated` or `sweep` is analysed further where it crosses, also before its first
    row. Within a year, the age is interpolated in log Pf. Other rows, further apart than that, draw a warning.
    Over a period, `remaining_life` is the years from `since`, which a `Survival` sets, and `steps` says it in words.

    Args:
        curve: Results at several ages, such as `lifetime` gives.
        beta: The target.
        time: The name of the age, in years, in each result's `at`.
        annual: Whether the target is for a lifetime's `annual_rate`, rather than for its cumulative Pf.
    """
    if not curve or any(time not in row.at for row in curve):
        raise InputError(f"a service life needs results that each have an age, {time}")
    if any({**row.at, time: 0} != {**curve[0].at, time: 0} for row in curve):
        raise InputError(f"a service life needs one curve, but these results differ in more than {time}")
    rows, target = sorted(curve, key=lambda row: row.at[time]), float(ndtr(-beta))
    rows = [row for row in rows if row.since] or rows  # a network also has rows for the years that were survived
    if annual:
        rows = by_annual_rate(rows)
    elif isinstance(curve, Curve) and curve.source is not None:
        if rows[0].measure == "time-integrated":
            rows = _to_the_year(curve, rows, target, time)
        elif (found := _between_rows(curve, rows, beta, time)) is not None:
            return found
    life, beyond = _interpolated(rows, beta, time)
    over_a_period = rows[0].measure in ("lifetime", "time-integrated")
    return with_remaining_life(life, rows, beta, time, beyond) if over_a_period else life


def _to_the_year(curve: Curve, rows: list[Result], target: float, time: str) -> list[Result]:
    """With more rows, until those on either side of the target are a year apart. Such a curve never falls."""
    assert curve.source is not None
    analyse, problem = curve.source
    while True:
        index = next((i for i, row in enumerate(rows) if not _is_short_of(row, target)), None)
        if index is None or rows[index].pf is None:
            return rows
        low, high = rows[index - 1].at[time] if index else rows[0].since or 0, rows[index].at[time]
        if high - low <= 1:
            return rows
        rows.insert(index, analyse(problem.replace({time: (low + high) // 2})))


def _between_rows(curve: Curve, rows: list[Result], beta: float, time: str) -> Result | None:
    """A curve of single ages can dip and recover between its rows, so it is solved. None if it does not fall there."""
    assert curve.source is not None
    analyse, problem = curve.source
    known = {row.at[time]: row.replace(at={}, calls=0) for row in rows}
    below = [age for age, row in known.items() if (row.pf or 0.0) >= ndtr(-beta)]
    start, end = min(*known, 0.0), min(below, default=max(known))
    if start == end:
        return None

    def at_age(changed: Problem) -> Result:
        return known.get(changed.parameter(time)) or analyse(changed)

    found = first_fall(at_age, problem, time, beta, (start, end), [age for age in known if age <= end])
    return None if found is None else found.replace(calls=found.calls + sum(row.calls for row in rows))


def _is_short_of(row: Result, target: float) -> bool:
    return never_fails(row) or (row.pf is not None and row.pf < target)


def _failure_between(before: Result, after: Result, share: float) -> Failure | None:
    """Each mode's Pf is interpolated as the whole's is. One that either row lacks has no β."""
    modes = {}
    for name, late in (after.modes or {}).items():
        early = (before.modes or {}).get(name, {}).get("pf")
        pf = early * (late["pf"] / early) ** share if early and late["pf"] else None
        modes[name] = {**late, "pf": pf, "beta": pf and beta_of(pf)}
    if not (modes and modes[after.mode]["pf"]):
        return failure_by(after.mode, modes) if modes else after.failure
    return failure_by(max(modes, key=lambda name: modes[name]["pf"] or 0.0), modes)


def _interpolated(rows: list[Result], beta: float, time: str) -> tuple[Result, Beyond | None]:
    """With the end of the curve that the age lies beyond, if that is why there is no solution."""
    target = float(ndtr(-beta))
    shared: dict[str, Any] = {"method": rows[0].method, "measure": rows[0].measure, "scope": rows[0].scope}
    shared["calls"] = sum(row.calls for row in rows)

    def without(message: str, row: Result, beyond: Beyond | None = None) -> tuple[Result, Beyond | None]:
        return Result(status="no-solution", message=message, warnings=row.warnings, **shared), beyond

    for index, row in enumerate(rows):
        at = f"{time} = {row.at[time]:g}"
        if row.pf == 0 and row.ci and row.ci[1] > target:
            return without(f"At {at} too few samples were drawn to tell whether β is above {beta:g}.", row)
        if _is_short_of(row, target):
            continue
        if row.pf is None:
            return without(f"There is no answer at {at}. {row.message}", row)
        if not index:
            return without(f"β is already below {beta:g} at {at}.", row, "first")
        before = rows[index - 1]
        share = math.log(target / before.pf) / math.log(row.pf / before.pf) if before.pf else 0.0
        gap = row.at[time] - before.at[time]
        told = f"Pf is {before.pf or 0:.3g} at {time} = {before.at[time]:g}, and {row.pf:.3g} at {at}."
        doubts = [*row.warnings, *still_holding(row, [before], rows[:index])]
        if gap > 1 and (before.beta is None or row.beta is None or before.beta - row.beta > _CLOSE):
            doubts.append(Caution("interpolated", f"{told} The age between them is a guess: analyse more ages."))
        life = Result(
            solved=before.at[time] + share * gap,
            beta=beta_of(target),
            pf=target,
            cov=row.cov,
            ci=row.ci and tuple(min(end * target / row.pf, 1.0) for end in row.ci),
            steps=(told, *(row.steps or ())),
            warnings=doubts,
            failure=_failure_between(before, row, share),
            **shared,
        )
        return life, None
    unsure = ", though not beyond the error of sampling" if row.ci and row.ci[1] > target else ""
    return without(f"β is still above {beta:g} at {at}{unsure}.", row, "last")
