"""Tests what the bound of Zhang et al. assumes: that g falls with time, and as each yearly load rises."""

from collections.abc import Sequence

import numpy as np

from ..core import Array, Caution, is_costly
from ..execution import call_settings
from ..sampling import generator
from ..variables import Distribution, Problem
from ..variables.distributions import Transform
from .probing import noise_of, probed
from .weakest import AtWeakest

_FEW_YEARS, _SPREAD = 4, 2.0
_RUNGS = np.array([-3.0, -1.5, 0.0, 1.5, 3.0, 4.5])


class Trend:
    """From some beams followed through every year, and some with each yearly variable moved from low to high."""

    def __init__(self, problem: Problem, time: str, yearly: Sequence[str], years: int, since: int = 0) -> None:
        self._since = since  # periods start after this year
        self._problem, self._time, self._yearly, self.calls = problem, time, yearly, 0
        self._paths = np.zeros((0, years))
        self._helping: list[str] = []
        self.cautions: list[Caution] = []
        if "g" not in problem.model.outputs:
            return
        calls, most = (min(1 / problem.model.cost, 500), 20) if is_costly(problem.model) else (5e4, 400)
        count = int(np.clip(calls / years, 3, most))
        random = generator(0, "trend", 0)
        u = random.standard_normal((count, problem.dimension))
        u[0] = 0
        for name in yearly:
            self._climb(name, u, np.append(years, random.integers(1, years + 1, count - 1)))
        # Failure is in the tails, so that is where most of them go.
        self._paths = self._g(np.repeat(_SPREAD * u, years, axis=0), np.tile(np.arange(1, years + 1), count))
        self._paths = self._paths.reshape(count, years)

    def _g(self, u: Array, ages: Array) -> Array:
        self.calls += len(u)
        g = probed(self._problem, self._problem.inputs_at(u) | {self._time: ages.astype(float)})
        return np.where(np.isnan(g), call_settings().substitute or np.nan, g)

    def _climb(self, name: str, u: Array, ages: Array) -> None:
        ladder = np.repeat(u, len(_RUNGS), axis=0)
        ladder[:, list(self._problem.joint.names).index(name)] = np.tile(_RUNGS, len(u))
        g = self._g(ladder, np.repeat(ages, len(_RUNGS))).reshape(len(u), -1)
        with np.errstate(invalid="ignore"):
            steps = np.diff(np.where(np.isfinite(g), g, np.nan))
        rises, falls = steps > noise_of(g), steps < -noise_of(g)
        if steps[rises].sum() > -steps[falls].sum():
            self._helping.append(name)
        if min(rises.any(axis=1).mean(), falls.any(axis=1).mean()) > 0.02:
            message = (
                f"g both rises and falls with {name}, so neither its largest value nor its smallest is the worst, "
                "and this Pf may be too low. Use lifetime."
            )
            self.cautions.append(Caution("not-a-bound", message))

    def _worst_of(self, name: str, years: int) -> Distribution:
        margin = self._problem.joint.margins[name]
        return _mirrored(_mirrored(margin).largest_of(years)) if name in self._helping else margin.largest_of(years)

    def at_its_worst(self, period: int) -> Problem:
        """The problem with each yearly variable at its worst in the period, and each beam in its weakest year."""
        problem, years = self._problem, self._weakest_years(period)
        extremes = {name: self._worst_of(name, period - self._since) for name in self._yearly}
        variables = {**problem.variables, **extremes, self._time: period}
        if years == [period]:
            return Problem(problem.stated_model, variables, correlation=problem.joint.pairs)
        return AtWeakest(problem, variables, self._time, years)

    def steps(self, period: int) -> list[str]:
        told = [f"{name} helps, so its smallest value in the period is taken." for name in self._helping]
        if self._weakest_years(period) != [period]:
            told.append("The resistance does not only fall, so its weakest year in the period is taken.")
        return told

    def _weakest_years(self, period: int) -> list[int]:
        paths = np.where(np.isnan(self._paths), np.inf, self._paths)[:, self._since : period]
        paths = paths[np.isfinite(paths[:, -1])]
        if not len(paths):
            return [period]
        recovery = paths[:, -1] - paths.min(axis=1)
        # A recovery that is both rare and slight, beside the scatter of g, moves β by less than its last digit.
        scatter = float(np.diff(np.quantile(paths[:, -1], [0.25, 0.75]))[0]) / (1.35 * _SPREAD)
        if recovery.mean() <= 0.002 * scatter and recovery.max() <= 0.2 * scatter:
            return [period]
        recovered = recovery > noise_of(paths)
        years = sorted({*(paths[recovered].argmin(axis=1) + self._since + 1).tolist(), period})
        # If the beams differ in their weakest year, others may have theirs in any.
        return years if len(years) <= _FEW_YEARS else list(range(self._since + 1, period + 1))


def _mirrored(margin: Distribution) -> Distribution:
    transform = Transform(lambda u: -margin.from_standard(-u), lambda x: -margin.to_standard(-x))
    return Distribution(transform, -margin.mean, margin.std)
