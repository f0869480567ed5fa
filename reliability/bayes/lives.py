"""When the members of each pair of classes fail, for each year in which corrosion may start.

A member that stands until corrosion starts fares alike from then on. So the table over (start, class, year), which
would be by far the network's largest, is a product of two small ones, and is made for one class of rate at a time.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..core import Array
from ..variables import Distribution
from .beliefs import Measure, first_failures
from .line_sampling import hazard

_CERTAIN = 700.0  # stands for the infinite exposure of a year that nothing survives
_FALLEN = 1e-100  # a class that is less likely than this to stand has no weight in any answer


class Lives:
    """`carried` gives the yearly load that each member can just carry, as (rate, strength, member, elapsed)."""

    def __init__(self, load: Distribution, carried: Callable[[], Array]) -> None:
        self._load, self._carried = load, carried
        self._hazards = self._hazards_under(1.0)
        self.years = self._hazards.shape[-1] - 1
        self._starts = np.arange(self.years + 1)
        # Index of the time since initiation, as (start, year): 0 before it, then its first year, and so on.
        self.elapsed = np.maximum(self._starts[1:] - self._starts[:, None], 0)

    def _hazards_under(self, factor: float) -> Array:
        carried = self._carried()
        hazards = np.empty(carried.shape)
        for rate, loads in enumerate(carried):
            hazards[rate] = hazard(self._load, loads.astype(float), factor)
        return hazards

    def point_in_time(self, joint: Array) -> Array:
        """The chance of failing in each year alone, under probabilities of (start, rate, strength)."""
        by_elapsed = joint.reshape(self.years + 1, -1) @ self._hazards.mean(axis=2).reshape(-1, self.years + 1)
        return np.take_along_axis(by_elapsed, self.elapsed, axis=1).sum(axis=0)

    def standing(self, years: int) -> Array:
        """The chance of standing for so many years, as (start, rate, strength)."""
        if not years:
            return np.ones((self.years + 1, *self._hazards.shape[:2]))
        return _by_start(np.exp(-self._risk(hazards, years)) for hazards in self._hazards)

    def failing_after(self, years: int) -> Array:
        """That of standing so long, and failing before the end."""
        risks = ((self._risk(hazards, years), self._risk(hazards, self.years)) for hazards in self._hazards)
        return _by_start(np.exp(-until) * -np.expm1(until - ever) for until, ever in risks)

    def failures(self, beliefs: Array, now: int, measure: Measure = Measure()) -> Array:  # noqa: B008
        """The chance of first failing, as (belief, coming year), under beliefs in (start, rate, strength)."""
        found = np.zeros((len(beliefs), self.years - now))
        for rate, table in enumerate(self.tables(now, measure)):
            found += beliefs[:, :, rate].transpose(0, 2, 1).reshape(len(beliefs), -1) @ table.reshape(-1, len(found.T))
        return found

    def tables(self, now: int = 0, measure: Measure = Measure()) -> Iterator[Array]:  # noqa: B008
        """For each rate, the chance of first failing if it stands now, as (strength, start, coming year)."""
        ahead, waiting = self.elapsed[:, now:], np.maximum(self._starts - now, 0)
        coming = self._hazards
        if measure.load_factor != 1:
            # Less load is no harm, even to a member that cannot carry its own weight; the inverse below relies on that.
            coming = np.minimum(self._hazards_under(measure.load_factor), coming)
        for so_far, hazards in zip(self._hazards, coming, strict=True):
            # Within a pair of classes, the members that would have failed by now are known not to be the beam.
            logs = -self._risk(so_far, now)
            logs -= np.log(np.maximum(np.exp(logs).sum(axis=1, keepdims=True), _FALLEN))
            exposed = _exposure(hazards)
            sound = hazards[..., :1] * np.exp(-exposed[..., :1] * np.arange(self.years - now))
            # The chance of lasting until corrosion starts; or, if it has, the inverse of that of having lasted.
            carried_over = _summed(exposed)[..., np.maximum(now - self._starts, 0)] - exposed[..., :1] * waiting
            corroding = _mixed(logs + carried_over, first_failures(hazards[..., 1:]))
            table = np.where(ahead > 0, corroding[:, self._starts[:, None], ahead - 1], _mixed(logs, sound))
            if measure.repair_year:  # which restores the bars, for good
                until = measure.repair_year - 1
                standing = logs + self._risk(hazards, now) - self._risk(hazards, until)
                table[..., until - now :] = _mixed(standing, sound[..., : self.years - until])
            yield table

    def _risk(self, hazards: Array, years: int) -> Array:
        """Minus the logarithm of the chance of standing for so many years, as (strength, member, start)."""
        exposed = _exposure(hazards[..., : years + 1])
        corroding = np.maximum(years - self._starts, 0)
        return exposed[..., :1] * (years - corroding) + _summed(exposed)[..., corroding]


def _exposure(hazards: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-hazards), _CERTAIN)


def _summed(exposed: Array) -> Array:
    """Over the years of corrosion, from none on."""
    total = np.zeros(exposed.shape)
    np.cumsum(exposed[..., 1:], axis=-1, out=total[..., 1:])
    return total


def _mixed(logs: Array, values: Array) -> Array:
    """Sums over the members, from the logarithms of weights as (strength, member, start) to (strength, start, year)."""
    return np.exp(logs).transpose(0, 2, 1) @ values


def _by_start(chances: Iterable[Array]) -> Array:
    """From (strength, member, start) for each rate, to (start, rate, strength)."""
    return np.array([chance.mean(axis=1) for chance in chances]).transpose(2, 0, 1)
