"""The sums over sampled beams, and the curve of Pf and of the annual rate that they give.

A year's rate is the weighted chance of failing first in it over that of standing until it, and Pf = 1 - Π(1 - rate).
Every year has the same beams, so the rate is as smooth as the structure's decay.
"""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import stdtrit

from ...core import Array
from ..sampler import FEW_TERMS, Estimate, Sampler, generator
from .planning import Plan, misjudged_share, periods
from .timeline import Beams

_BATCHES = 100  # whose scatter gives the error, with every correlation between years
_FIRST, _FEW_BEAMS = 2000, 30


@dataclass(frozen=True)
class Sums:
    """Weighted sums by year. Those of `failing` and `standing` are for each batch, and start now."""

    failing: Array
    standing: Array
    by_mode: Array
    squares: Array  # of the terms of the rate, of Pf, and of each mode's Pf
    misjudged: Array
    weight: Array

    @staticmethod
    def of(beams: Beams, first: int, stood: int) -> "Sums":
        weights, batches = beams.weights[:, None], (first + np.arange(len(beams.u))) % _BATCHES
        terms = [weights * chances[..., stood:] for chances in (beams.failing, beams.standing, beams.failing_by_mode)]
        by_batch = np.zeros((2, _BATCHES, terms[0].shape[1]))
        for sums, own in zip(by_batch, terms, strict=False):
            np.add.at(sums, batches, own)
        squared = np.stack([terms[0], terms[0].cumsum(axis=-1), *terms[2].cumsum(axis=-1)]) ** 2
        misjudged = (weights * beams.misjudged).sum(axis=0)
        return Sums(by_batch[0], by_batch[1], terms[2].sum(axis=1), squared.sum(axis=1), misjudged, weights.sum())

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*(getattr(self, spec.name) + getattr(other, spec.name) for spec in fields(self)))


@dataclass(frozen=True)
class Curve:
    """By year from now. `hazard` is -ln(1 - Pf). Errors are relative, and `unseen` bounds a rate with no failure."""

    rate: Array
    rate_error: Array
    rate_terms: Array
    hazard: Array
    hazard_error: Array
    hazard_terms: Array
    unseen: Array
    unseen_hazard: Array

    def estimate(self, year: int, bias: float = 0.0) -> Estimate:
        """`bias` is a further relative error of the hazard, which only the interval shows."""
        hazard, error = float(self.hazard[year]), float(self.hazard_error[year])
        low, high = _interval(hazard, math.hypot(error, bias), self.hazard_terms[year], self.unseen_hazard[year])
        pf = -math.expm1(-hazard)
        cov = math.inf if not pf else 0.0 if pf == 1 else error * hazard * (1 - pf) / pf
        if hazard == math.inf:
            return Estimate(1.0, 0.0, (max(1 - float(self.unseen[0]), 0.0), 1.0))
        return Estimate(pf, cov, (-math.expm1(-low), -math.expm1(-high)))

    def rate_interval(self, year: int, bias: float = 0.0) -> tuple[float, float]:
        error = math.hypot(self.rate_error[year], bias)
        low, high = _interval(float(self.rate[year]), error, self.rate_terms[year], self.unseen[year])
        return low, min(high, 1.0)


def _interval(value: float, error: float, terms: float, unseen: float) -> tuple[float, float]:
    """Student's, on the logarithm. A few terms say nothing of larger ones that were not drawn."""
    spread = math.exp(min(stdtrit(np.clip(terms - 1, 1, _BATCHES - 1), 0.975) * error, 50))
    return value / spread, value * spread + (float(unseen) if terms < FEW_TERMS else 0.0)


class Lives(Sampler):
    """Its estimate is that of the least certain year, among those that `max_calls` could bring to `target_cov`."""

    title = "Importance sampling"

    def __init__(self, plan: Plan, seed: int, name: str, target_cov: float, max_calls: int) -> None:
        super().__init__(plan.timeline.evaluator, seed)
        self.name, self._plan, self._target_cov, self._max_calls = name, plan, target_cov, max_calls
        self.timeline = timeline = plan.timeline
        cells = (timeline.stood + len(timeline.future.ages)) * len(timeline.future.limit_states)
        self.block_size, self.first_units = int(np.clip(1e6 // cells, 50, 4000 if timeline.crude else 1000)), _FIRST
        self.sums: Sums | None = None
        self.typical: dict[tuple[int, int], tuple[float, Array, int]] = {}
        self._heaviest = 0.0

    @property
    def calls_per_unit(self) -> float:
        return 1.1 * self.calls / self.units if self.units else 2 * self._plan.calls_per_beam

    @property
    def misjudged(self) -> float:
        if (sums := self.sums) is None:
            return 0.0
        failing = np.append(np.zeros(self.timeline.stood), sums.failing.sum(axis=0))
        return misjudged_share(sums.misjudged / sums.weight, failing / sums.weight, self.timeline.stood)

    def _add(self, start: int, stop: int) -> None:
        def block(random: np.random.Generator, part: slice) -> tuple[Sums, float, dict]:
            u, weights = self._plan.proposal.draw(random, self.block_size)
            loads = generator(int(random.integers(2**62)), "loads", part.start)
            beams = self.timeline.follow(u[part].copy(), weights[part], loads)
            return Sums.of(beams, part.start, self.timeline.stood), weights[part].max(), self._typical(beams)

        for sums, heaviest, typical in list(self._blocks(start, stop, block)):
            self.sums = sums if self.sums is None else self.sums.plus(sums)
            self._heaviest = max(self._heaviest, float(heaviest))
            self.typical |= {key: new for key, new in typical.items() if new[0] > self.typical.get(key, (0.0,))[0]}

    def _typical(self, beams: Beams) -> dict[tuple[int, int], tuple[float, Array, int]]:
        """For each mode and period: how many failures there are, and the point and year of the most central."""
        timeline, found = self.timeline, {}
        for mode, failing in enumerate(beams.failing_by_mode):
            for period in periods(len(timeline.future.ages)):
                own = failing[:, timeline.stood :][:, period]
                if not (scores := beams.weights * own.sum(axis=1)).any():
                    continue
                rows = np.flatnonzero(scores > 0.05 * scores.max())
                centre = np.average(beams.u[rows], axis=0, weights=scores[rows] / scores.max())
                row = rows[np.linalg.norm(beams.u[rows] - centre, axis=1).argmin()]
                u, year = beams.u[row].copy(), timeline.stood + period.start + int(own[row].argmax())
                if timeline.line is not None:
                    u[timeline.line.axis] = timeline.line.sign * max(beams.margins[mode, row, year], 0.0)
                found[mode, period.start] = float(len(rows)), u, year
        return found

    def curve(self) -> Curve:
        assert self.sums is not None
        sums, batches = self.sums, min(self.units, _BATCHES)
        failing, standing = sums.failing.sum(axis=0), sums.standing.sum(axis=0)
        with np.errstate(all="ignore"):
            rate = np.minimum(np.where(standing > 0, failing / standing, 1.0), 1.0)
            hazard = np.cumsum(-np.log1p(-rate))
            misses = (sums.failing - rate * sums.standing) / standing
            rate_error, hazard_error = (
                np.nan_to_num(np.sqrt(((own / whole) ** 2).sum(axis=0) * batches / max(batches - 1, 1)), posinf=0.0)
                for own, whole in ((misses, rate), (np.cumsum(misses / (1 - rate), axis=1), hazard))
            )
            terms = np.nan_to_num(np.array([failing, failing.cumsum()]) ** 2 / sums.squares[:2], posinf=1.0)
            unseen = np.minimum(3.7 * self._heaviest / standing, 1.0)
        if self.units < _FEW_BEAMS:  # their scatter says little, and that of one beam nothing
            rate_error, hazard_error = (np.maximum(error, self.units**-0.5) for error in (rate_error, hazard_error))
        # Unless each year has loads of its own drawing, one unseen beam could fail in every year.
        once = self.timeline.crude or not self.timeline.redrawn.any()
        in_all = np.maximum.accumulate(unseen) if once else np.cumsum(unseen)
        return Curve(rate, rate_error, terms[0], hazard, hazard_error, terms[1], unseen, in_all)

    def estimate(self) -> Estimate:
        if self.sums is None:
            return Estimate.binomial(0, 0)
        curve, years = self.curve(), len(self.timeline.future.ages)
        with np.errstate(all="ignore"):
            covs = np.nan_to_num(curve.hazard_error * curve.hazard / np.expm1(curve.hazard))
        within_reach = (covs / self._target_cov) ** 2 * self.calls < self._max_calls
        within_reach[-1] = True
        worst = int(np.where(within_reach, covs, 0.0).argmax()) if covs.any() else years - 1
        return curve.estimate(worst if covs[worst] else years - 1)
