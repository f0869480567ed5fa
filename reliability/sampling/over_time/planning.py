"""Pilot runs that settle how to sample a timeline: the line, the years to solve, and the proposal."""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core import Array, Caution, Model, ModelError
from ...design_point import MARGIN, find_design_points, form_result
from ...design_point.series import SeriesPoints
from ...execution import Evaluator, call_settings
from ..sampler import DESPITE_SAMPLING, generator
from ..smc import effective_count
from .proposal import Proposal
from .thresholds import knots_for
from .timeline import Beams, Timeline

_ROUNDS, _PILOT, _ROUGH_KNOTS = 7, 800, 0.15
MISJUDGED = 0.01  # of the failures: if thresholds miss more, they are given up


def periods(years: int, cuts: tuple[float, ...] = (0.0, 0.1, 0.25, 0.5, 0.75)) -> list[slice]:
    """Runs of years, shorter at first, where failure is rarest and changes fastest."""
    ends = sorted({0, years, *(min(max(round(cut * years), 1), years) for cut in cuts)})
    return [slice(first, last) for first, last in pairwise(ends)]


def misjudged_share(misjudged: Array, failing: Array, stood: int) -> float:
    """From each year's weighted means. Before now, a miss is set against all the beams, not the few that fail."""
    later = np.cumsum(misjudged[stood:]) / np.maximum(np.cumsum(failing[stood:]), 1e-300)
    return float(max(later.max(), misjudged[:stood].sum()))


class Plan:
    """A timeline and a proposal, as far as they have been improved. `budget` is of calls, for the pilots alone."""

    def __init__(self, timeline: Timeline, proposal: Proposal, seed: int, stream: str, budget: float) -> None:
        self.timeline, self.proposal, self.random = timeline, proposal, generator(seed, stream, 0)
        self.doubts: dict[float, list[Caution]] = {}  # about the design point, at each age that was searched
        self.calls_per_beam, self._budget = float(timeline.stood + len(timeline.future.ages)), budget

    def begin(self, candidates: Array, searched: Model | None) -> None:
        """`candidates` are the coordinates that may be integrated out. The design points of `searched` are aimed at."""
        u, _ = self.proposal.draw(self.random, 12)
        with suppress(ModelError):
            self.timeline = replace(self.timeline, line=self.timeline.line_among(candidates, u))
        self.proposal = replace(self.proposal, unused=self.timeline.line and self.timeline.line.axis)
        self.choose_knots(_ROUGH_KNOTS, 32)
        if searched is None:
            self.proposal = replace(self.proposal, scouts=1.0)
        else:
            self.proposal = replace(self.proposal, landmarks=self._landmarks(searched))

    def adapt(self, rounds: int = _ROUNDS, thorough: bool = False) -> Beams:
        """Until every target has its share of the samples. Gives the last pilot.

        If `thorough`, the pilots are larger and all are run, and what was learnt before is kept beside them.
        """
        earlier = [(share / 3, shape) for share, shape in self.proposal.learnt] if thorough else []
        for turn in range(rounds):
            size = int(np.clip(self._budget / (2 * _ROUNDS * self.calls_per_beam), 20, _PILOT * (1 + thorough)))
            beams = self._pilot(self.timeline, size)
            targets = self._targets(beams)
            aimed = self.proposal.aimed(beams.u, targets, self.random)
            self.proposal = replace(aimed, learnt=[*aimed.learnt, *earlier])
            served = all(effective_count(scores) > 0.25 * share * size for share, scores in targets if scores.any())
            if turn and served and not thorough:
                break
        return beams

    def choose_knots(self, tolerance: float, beams: int) -> None:
        """From some beams that are followed through every year."""
        timeline = self.timeline
        if timeline.line is None or max(timeline.stood, len(timeline.future.ages)) < 3:
            return
        each = 3 * (timeline.stood + len(timeline.future.ages) * len(timeline.future.limit_states))
        pilot = self._pilot(timeline.with_knots(None, None), int(np.clip(self._budget / (6 * each), 3, beams)))
        if self.timeline.line is None:
            return
        weights, now = np.sqrt(pilot.weights)[:, None] * pilot.standing, timeline.stood
        past = knots_for(pilot.margins[:1, :, :now], weights[:, :now], 2 * tolerance) if now else None
        self.timeline = timeline.with_knots(past, knots_for(pilot.margins[..., now:], weights[:, now:], tolerance))
        solved = sum(
            len(span.solved_years) * len(span.limit_states) for span in (self.timeline.past, self.timeline.future)
        )
        self.calls_per_beam = 3.0 * solved + (each / 3 if timeline.redrawn.sum() > 1 else 0)

    def give_up_line(self) -> None:
        self.timeline = replace(self.timeline.with_knots(None, None), line=None)
        self.proposal = replace(self.proposal, unused=None)

    def _pilot(self, timeline: Timeline, size: int) -> Beams:
        u, weights = self.proposal.draw(self.random, size)
        calls, beams = timeline.evaluator.calls, None
        if timeline.line is not None:
            with suppress(ModelError):  # a line goes to loads that no sample would reach
                beams = timeline.follow(u, weights, self.random, exploring=True)
            sums = beams and [
                np.einsum("s,sy->y", weights / weights.sum(), x) for x in (beams.misjudged, beams.failing)
            ]
            if not sums or misjudged_share(sums[0], sums[1], timeline.stood) > 10 * MISJUDGED:
                self.give_up_line()
                calls, beams = timeline.evaluator.calls, None
        beams = beams or self.timeline.follow(u, weights, self.random, exploring=True)
        self.calls_per_beam = (timeline.evaluator.calls - calls) / size
        return beams

    def _targets(self, beams: Beams) -> list[tuple[float, Array]]:
        """The failures of each period, those of each mode, and the survivors where they are few."""
        now, weights = self.timeline.stood, beams.weights
        years = beams.failing.shape[1] - now

        def failures(failing: Array, margins: Array, period: slice) -> Array:
            scores = weights * failing[:, now:][:, period].sum(axis=1)
            least = margins[..., now:][..., period].min(axis=(0, 2))
            nearest = least < np.quantile(least.clip(-1e300, 1e300), 0.06)
            if np.count_nonzero(scores) < 5 and self.timeline.line is None and nearest.any():
                return weights * nearest * (beams.standing[:, now] > 0)  # none fails yet, so those that come nearest
            return scores

        targets = [(1.0, failures(beams.failing, beams.margins, period)) for period in periods(years)]
        if len(beams.margins) > 1:
            targets += [
                (0.3, failures(failing, margins[None], period))
                for failing, margins in zip(beams.failing_by_mode, beams.margins, strict=True)
                for period in periods(years, (0.1, 0.5))
            ]
        for standing in (beams.standing[:, now], beams.standing[:, -1] - beams.failing[:, -1]):
            if (scores := weights * standing.clip(0)).sum() < 0.5 * weights.sum():
                targets.append((1.0, scores))
        total = sum(share for share, _ in targets)
        return [(share / total, scores) for share, scores in targets]

    def _landmarks(self, model: Model) -> list[Array]:
        """The prior's design points in a few years, which crowd where the thresholds change most."""
        timeline, evaluator = self.timeline, self.timeline.evaluator
        problem, solved = timeline.future.problem, timeline.future.solved_years
        searches = 3 if timeline.future.modes else 5  # a member's search covers each of its modes and places
        ages = timeline.future.ages[np.unique(solved[np.linspace(0, len(solved) - 1, searches).round().astype(int)])]

        def search(age: float) -> tuple[list[Array], list[Caution]]:
            searcher = Evaluator(problem if np.isnan(age) else problem.replace({timeline.time: age}), model)
            found: tuple[list[Array], list[Caution]] = [], []
            # The model need not answer at the prior's medians, which the observations may rule out.
            with suppress(ModelError), searcher.limited(self._budget / (3 * len(ages))):
                found = _design_points(searcher)
            evaluator.calls += searcher.calls
            return found

        distinct: list[Array] = []
        for age, (marks, doubts) in zip(ages.tolist(), evaluator.each(search, ages.tolist()), strict=True):
            self.doubts[age] = doubts
            for mark in marks:
                if all(np.linalg.norm(mark - other) > 0.5 for other in distinct):
                    distinct.append(mark)
        return distinct


def _design_points(evaluator: Evaluator) -> tuple[list[Array], list[Caution]]:
    points = find_design_points(evaluator)
    marks = points.landmarks() if points.surface.side > 0 else []
    if points.undefined is not None and (call_settings().substitute or 0) < 0:
        marks.append(points.undefined)
    marks.sort(key=lambda u: round(float(u @ u), 4))
    near = [u for u in marks if np.linalg.norm(u) < np.linalg.norm(marks[0]) + 1.5 * MARGIN][:8]
    modes = points.modes if isinstance(points, SeriesPoints) else []
    near += [mode.nearest.search.u for mode in modes if mode.nearest]
    doubts = [caution for caution in form_result(points, "global").warnings if caution.code in DESPITE_SAMPLING]
    return [u for u in near if np.linalg.norm(u) < 30], doubts
