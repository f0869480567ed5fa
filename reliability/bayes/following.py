"""Following whole beams through the years. Each short cut is first tried on some of the very beams that it is for."""

import numpy as np
from scipy.special import ndtri

from ..core import Array, Batch, Model, batch_size
from .line_sampling import carried_load, hazard
from .runs import Runner, taken

_TRIED = 64  # beams
_TOLERANCE, _STEEP = 0.02, 3.0  # in the β of a beam's year: of a straight line, and of the fall along one


class Follower:
    def __init__(self, run: Runner) -> None:
        self._run, self._network, self._years = run, run.network, run.network.years
        self._least, self._usual, self._most = run.network.load.from_standard([-8, 2, 12])
        self._smooth: dict[Model, bool] = {}

    def carried(self, model: Model, inputs: Batch, age: Array | float) -> Array:
        """The yearly load at which g = 0. One call finds it if g + 1 is the factor on that load alone."""
        if "load_factor" not in self._network.whole.outputs or self._usual <= 0:
            return carried_load(self._run, model, inputs, age)
        count, name = batch_size(inputs), self._network.yearly
        ages = np.broadcast_to(age, count)
        factors = self._run(model, {**inputs, name: np.broadcast_to(self._usual, count)}, ages) + 1
        found = np.where(factors > 0, factors * self._usual, min(self._least, 0.0))

        tried, step = np.linspace(0, count - 1, min(count, _TRIED)).astype(int).repeat(2), 0.01 * self._network.load.std
        above, lowest = np.arange(len(tried)) % 2 == 1, max(self._least, 2 * step)
        loads = found[tried].clip(lowest, self._most) + np.where(above, step, -step)
        g = self._run.tried(model, taken(inputs, tried) | {name: loads}, ages[tried])
        if np.where(above, ~(g > 0) | (found[tried] >= self._most), (g > 0) | (found[tried] <= lowest)).all():
            return found
        return carried_load(self._run, model, inputs, age, of_a_factor=True)

    def yearly(self, model: Model, inputs: Batch) -> Array:
        """That load, as (year, beam)."""
        if self._network.is_slow and model not in self._smooth:
            some = taken(inputs, slice(_TRIED))
            exact, rough = (self._betas(follow(model, some)) for follow in (self._every_year, self._by_halving))
            self._smooth[model] = bool(np.abs(exact - rough).mean(axis=1).max() < _TOLERANCE / 2)
        with np.errstate(over="ignore"):
            return (self._by_halving if self._smooth.get(model) else self._every_year)(model, inputs).astype(np.float32)

    def first_year(self, model: Model, inputs: Batch, output: str) -> Array:
        """The index of the first year that reaches the age which this output gives, whichever age it is asked at."""

        def year_by_year(beams: Batch) -> Array:
            happened = np.array([self._run(model, beams, year, output) <= year for year in range(1, self._years + 1)])
            return np.where(happened.any(axis=0), happened.argmax(axis=0), self._years)

        found = np.clip(np.ceil(self._run(model, inputs, self._years, output)) - 1, 0, self._years)
        # The first beams as they come, and as many of those to which it happens.
        tried = np.union1d(np.arange(len(found))[: 2 * _TRIED], np.flatnonzero(found < self._years)[: 2 * _TRIED])
        ages = np.arange(1.0, self._years + 1).repeat(len(tried))
        each = np.tile(tried, self._years)
        fixed = np.array_equal(self._run(model, taken(inputs, each), ages, output) <= ages, found[each] < ages)
        return (found if fixed else year_by_year(inputs)).astype(np.int16)

    def _every_year(self, model: Model, inputs: Batch) -> Array:
        count = batch_size(inputs)
        groups = np.array_split(np.arange(1.0, self._years + 1), min(1 + count * self._years // 30_000, self._years))
        parts = (
            self.carried(model, taken(inputs, np.tile(np.arange(count), len(ages))), ages.repeat(count))
            if len(ages) > 1
            else self.carried(model, inputs, ages[0])
            for ages in groups
        )
        return np.concatenate(list(parts)).reshape(self._years, count)

    def _by_halving(self, model: Model, inputs: Batch) -> Array:
        """Each beam's years are halved until what it carries is straight between those that are known."""
        count = batch_size(inputs)
        table = np.full((count, self._years), np.nan)

        def fill(beams: Array, years: Array) -> None:
            loads = self.carried(model, taken(inputs, beams), years + 1.0)
            table[beams, years] = loads.clip(min(self._least, 0.0), self._most)

        def beta(loads: Array) -> Array:
            return self._network.load.to_standard(loads).clip(-5, 12)

        knots = np.unique([0, self._years // 2, self._years - 1])
        fill(np.arange(count).repeat(len(knots)), np.tile(knots, count))
        beams, low, high = (
            np.arange(count).repeat(len(knots) - 1),
            np.tile(knots[:-1], count),
            np.tile(knots[1:], count),
        )
        while (wide := high - low > 1).any():
            beams, low, high = beams[wide], low[wide], high[wide]
            fill(beams, middle := (low + high) // 2)
            first, last = table[beams, low], table[beams, high]
            straight = first + (last - first) * (middle - low) / (high - low)
            bent = np.abs(beta(straight) - beta(table[beams, middle])) > _TOLERANCE
            bent |= np.abs(beta(first) - beta(last)) > _STEEP
            beams, low, high = (np.append(a[bent], b[bent]) for a, b in ((beams, beams), (low, middle), (middle, high)))
        known = np.flatnonzero(~np.isnan(table))
        return np.interp(np.arange(table.size), known, table.ravel()[known]).reshape(table.shape).T

    def _betas(self, carried: Array) -> Array:
        """Of each beam's having failed by each year, as long as that is unlikely."""
        return -ndtri(np.cumsum(hazard(self._network.load, carried), axis=0).clip(1e-20, 0.5))
