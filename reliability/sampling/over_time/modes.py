"""How the beams fail, year by year. A mode's Pf is that of the first failure being in that mode."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from ...core import Failure, beta_of, failure_of
from ...core.modes import failure_by, tells_failure
from .curve import Lives
from .planning import periods
from .subject import Subject

_ENOUGH = 10  # samples' worth, which leaves a mode's β in doubt by about 0.1


def failures_by_year(subject: Subject, lives: Lives) -> Iterator[Failure | None]:
    """A place is that of a typical failure in the period that has had most of them so far."""
    assert lives.sums is not None
    curve, sums, years = lives.curve(), lives.sums, len(subject.future.ages)
    if not tells_failure(subject.whole):
        yield from [None] * years
        return
    with np.errstate(all="ignore"):
        stood = np.exp(-np.append(0.0, curve.hazard[:-1]))
        terms = np.nan_to_num(stood * sums.by_mode / sums.standing.sum(axis=0))
        counts = np.nan_to_num(sums.by_mode.cumsum(axis=1) ** 2 / sums.squares[2:], posinf=1.0)
    totals, starts = terms.cumsum(axis=1), [period.start for period in periods(years)]

    @cache
    def typical(mode: int, start: int) -> Failure | None:
        _, u, year = lives.typical[mode, start]
        inputs = lives.timeline.inputs_at(u[None], np.array([year]))
        return failure_of(subject.future.limit_states[mode], {name: float(x[0]) for name, x in inputs.items()})

    def where(mode: int, year: int) -> Failure | None:
        begun = [start for start in starts if start <= year]
        start = begun[int(np.add.reduceat(terms[mode, : year + 1], begun).argmax())]
        return typical(mode, start) if totals[mode, year] and (mode, start) in lives.typical else None

    def entry(mode: int, year: int) -> dict[str, Any]:
        pf, place = min(float(totals[mode, year]), -float(np.expm1(-curve.hazard[year]))), where(mode, year)
        known = pf > 0 and counts[mode, year] >= _ENOUGH
        return {
            "beta": beta_of(pf) if known else None,
            "pf": pf if known else None,
            "location": place and place.location,
            "place": place and place.place,
            "samples": round(counts[mode, year]),
        }

    for year in range(years):
        if not subject.modes or not totals[:, year].any():
            yield where(0, year)
        else:
            modes = {mode.name: entry(index, year) for index, mode in enumerate(subject.modes)}
            yield failure_by(subject.modes[int(totals[:, year].argmax())].name, modes)
