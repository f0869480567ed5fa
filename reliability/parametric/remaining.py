"""The years that remain until a curve reaches its target, in numbers and in words."""

import math
from collections.abc import Sequence
from typing import Literal

from scipy.special import ndtr

from ..core import InputError, Result, beta_of

Beyond = Literal["first", "last"]
"""The end of a curve beyond which it reaches its target."""


def by_annual_rate(rows: Sequence[Result]) -> list[Result]:
    """A lifetime's rows, with the year's own rate as their Pf. The modes' are cumulative, so only the names stay."""
    if any(row.measure != "lifetime" for row in rows):
        raise InputError("only a lifetime has an annual rate")

    def annual(row: Result) -> Result:
        if not row.ok:
            return row
        rate = 1.0 if row.annual_rate is None else row.annual_rate  # none is left standing
        return row.replace(pf=rate, beta=beta_of(rate), ci=row.annual_rate_ci, cov=None, modes=None, criterion="annual")

    return list(map(annual, rows))


def with_remaining_life(life: Result, rows: Sequence[Result], beta: float, time: str, beyond: Beyond | None) -> Result:
    """`life` is the service life on these `rows`, which are in order of age."""
    since, criterion = rows[0].since, rows[0].criterion or "cumulative"
    life, now = life.replace(since=since, criterion=criterion), since or 0
    start = f"Having stood until year {since}" if since else "From new"
    what = "the annual β" if criterion == "annual" else f"the cumulative β, counted from {'then' if since else 'new'},"
    if life.solved is None:
        if beyond == "last":
            span = f"more than {rows[-1].at[time] - now:g} years"
        elif beyond == "first":
            span = "less than a year" if (first := rows[0].at[time] - now) == 1 else f"less than {first:g} years"
        else:
            return life
        return life.replace(message=f"{life.message} {start}, it has {span} until {what} falls to {beta:g}.")
    remaining, interval, told = life.solved - now, None, ""
    if sampled := [row for row in rows if row.ci]:
        early, late = (_reaching(sampled, end, float(ndtr(-beta)), time, now) for end in (1, 0))
        interval = min(early or 0.0, remaining), None if late is None else max(late, remaining)
        upper = f"over {rows[-1].at[time] - now:g}" if interval[1] is None else f"{interval[1]:.1f}"
        told = f" (95 % interval {interval[0]:.1f} to {upper})"
    statement = f"{start}, it has {remaining:.1f} years{told} until {what} falls to {beta:g}, at age {life.solved:.1f}."
    return life.replace(remaining_life=remaining, remaining_life_ci=interval, steps=(statement, *(life.steps or ())))


def _reaching(rows: Sequence[Result], end: int, target: float, time: str, now: int) -> float | None:
    """The years from now until one end of the rows' intervals reaches the target, interpolated in its logarithm."""
    age, before = float(now), 0.0
    for row in rows:
        if (pf := row.ci[end]) >= target:
            share = math.log(target / before) / math.log(pf / before) if before else 1.0 - end
            return age + share * (row.at[time] - age) - now
        age, before = row.at[time], pf
    return None
