"""A beam's years, those that it has stood and those to come, and its chance of failing in each."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core import Array, Model
from ...execution import Evaluator, call_settings
from ...variables import Nataf, Problem
from ..sampler import normals
from .thresholds import HIGHEST, MOST_STEPS, chance_beyond, interpolated, thresholds_by_year

_TESTED = 7.0  # standard deviations either way, over which a beam is tested to fail only beyond its threshold


class Line(NamedTuple):
    """The coordinate that is integrated out. g falls as `sign` times it rises."""

    axis: int
    sign: float


@dataclass(frozen=True)
class Span:
    """Years under one set of variables. An age of NaN is the problem's own. Thresholds are found at the `knots`."""

    problem: Problem
    ages: Array
    whole: Model
    modes: tuple[Model, ...] = ()
    knots: Array | None = None

    @property
    def limit_states(self) -> tuple[Model, ...]:
        return self.modes or (self.whole,)

    @property
    def solved_years(self) -> Array:
        return np.arange(len(self.ages)) if self.knots is None else self.knots


@dataclass(frozen=True)
class Beams:
    """Weighted samples of what lasts, with arrays of (beam, year) or (mode, beam, year) over all years, past too.

    `margins` are thresholds, or g where there is no line. `standing` is the chance of having stood until a year,
    and `failing` that of failing first in it. `misjudged` is the part of the latter that a threshold was seen to miss.
    """

    u: Array
    weights: Array
    margins: Array
    standing: Array
    failing: Array
    failing_by_mode: Array
    misjudged: Array


@dataclass(frozen=True)
class Timeline:
    """If `crude`, each year's loads are drawn. Otherwise those off the line are a beam's own in every year, so that
    the rate is smooth, and fresh ones only tell whether it has stood.
    """

    evaluator: Evaluator
    time: str
    redrawn: Array
    past: Span
    future: Span
    line: Line | None = None
    crude: bool = False

    @property
    def stood(self) -> int:
        return len(self.past.ages)

    def with_knots(self, past: Array | None, future: Array | None) -> "Timeline":
        return replace(self, past=replace(self.past, knots=past), future=replace(self.future, knots=future))

    def inputs_at(self, u: Array, years: Array) -> dict[str, Array]:
        """Each point in a year of its own, by its index among all years."""
        past, future = self.past.problem.inputs_at(u), self.future.problem.inputs_at(u)
        inputs = {name: np.where(years < self.stood, past[name], values) for name, values in future.items()}
        if self.time in inputs:
            ages = np.append(self.past.ages, self.future.ages)[years]
            inputs[self.time] = np.where(np.isnan(ages), inputs[self.time], ages)
        return inputs

    def follow(self, u: Array, weights: Array, random: np.random.Generator, exploring: bool = False) -> Beams:
        if self.crude:
            stands = self._stands(u, random, exploring).astype(float)
            before = np.column_stack([np.ones(len(u)), stands[:, :-1]])
            failing = before - stands
            by_mode = self._modes_among(u, failing)
            return Beams(u, weights, stands[None], before, failing, by_mode, np.zeros_like(failing))
        measure = self._values if self.line is None else self._thresholds
        (past, past_misses), (future, misses) = (
            measure(span, u, random, exploring) for span in (self.past, self.future)
        )
        margins = np.concatenate([np.repeat(past, len(future), axis=0), future], axis=-1)
        hazards = (margins <= 0) * 1.0 if self.line is None else chance_beyond(margins)
        whole = hazards.max(axis=0)
        if not self.redrawn.any():
            fallen = np.column_stack([np.zeros(len(u)), np.maximum.accumulate(whole, axis=1)[:, :-1]])
            standing, by_mode = 1 - fallen, np.maximum(hazards - fallen, 0.0)
        else:
            integrated = self.line is not None and self.redrawn.sum() == 1
            after = np.cumprod(1 - whole, axis=1) if integrated else self._stands(u, random, exploring, spare=1)
            standing = np.column_stack([np.ones(len(u)), after[:, :-1]])
            by_mode = standing * hazards
        misjudged = standing * np.column_stack([past_misses, misses])
        return Beams(u, weights, margins, standing, by_mode.max(axis=0), by_mode, misjudged)

    def line_among(self, candidates: Array, u: Array) -> Line | None:
        """The candidate that moves g most at these points, and the same way at most of them."""
        if not len(candidates):
            return None
        points = np.tile(u, (2, len(candidates), 1, 1))
        points[:, np.arange(len(candidates)), :, candidates] = np.array([-2.0, 2.0])[:, None]
        years = self.stood + np.linspace(0, len(self.future.ages) - 1, len(u)).astype(int)
        inputs = self.inputs_at(points.reshape(-1, u.shape[1]), np.tile(years, 2 * len(candidates)))
        with self.evaluator.part(self.future.whole) as part, np.errstate(all="ignore"):
            low, high = part.outputs(inputs, ["g"], exploring=True)["g"].reshape(2, len(candidates), -1)
            falls = np.nan_to_num(low - high, nan=0.0, posinf=0.0, neginf=0.0)
            shares = np.nan_to_num(falls / np.abs(falls).sum(axis=0)).mean(axis=1)
        best = np.abs(shares).argmax()
        return Line(int(candidates[best]), float(np.sign(shares[best]))) if shares[best] else None

    @contextmanager
    def _limit_state(
        self, span: Span, model: Model, u: Array, moving: Array, exploring: bool
    ) -> Iterator[Callable[[int | Array, Array, Array], Array]]:
        """g in a year, of some rows of `u`, with other values for the `moving` coordinates."""
        joint, lasting = span.problem.joint, span.problem.inputs_at(u)
        names = [name for name, moves in zip(joint.names, moving, strict=True) if moves]
        own = Nataf({name: joint.margins[name] for name in names}, [p for p in joint.pairs if p[0] in names])

        def g(year: int | Array, rows: Array, moved: Array) -> Array:
            if not len(rows):
                return np.empty(0)
            inputs = {name: values[rows] for name, values in lasting.items()} | own.physical(moved.T)
            if self.time in inputs and not np.isnan(span.ages[0]):
                inputs[self.time] = np.full(len(rows), span.ages[year])
            return part.outputs(inputs, ["g"], exploring)["g"]

        with self.evaluator.part(model) as part:
            yield g

    def _each[T, R](self, work: Callable[[T], R], modes: Sequence[T], most_calls: int) -> list[R]:
        """Side by side, unless they might together pass the limit on calls, which each would check only for itself."""
        if self.evaluator.calls + most_calls > self.evaluator.limit:
            return [work(mode) for mode in modes]
        return self.evaluator.each(work, modes)

    def _values(self, span: Span, u: Array, random: np.random.Generator, exploring: bool) -> tuple[Array, Array]:
        def of_mode(model: Model) -> list[Array]:
            with self._limit_state(span, model, u, self.redrawn, exploring) as g:
                return [_by_policy(g(year, np.arange(len(u)), u[:, self.redrawn])) for year in range(len(span.ages))]

        margins = np.ones((len(span.limit_states), len(u), len(span.ages)))
        if len(span.ages) and (span is self.future or not self.redrawn.any()):  # past years then need only fresh loads
            margins[:] = np.swapaxes(self._each(of_mode, span.limit_states, margins.size), 1, 2)
        return margins, np.zeros(margins.shape[1:])

    def _thresholds(self, span: Span, u: Array, random: np.random.Generator, exploring: bool) -> tuple[Array, Array]:
        knots, misses = span.solved_years, np.zeros((len(u), len(span.ages)))
        found = np.full((len(span.limit_states), len(u), len(knots)), HIGHEST)
        if len(knots) and (span is self.future or self.redrawn.sum() <= 1):
            tasks = [
                (model, random.integers(len(knots), size=len(u)), random.uniform(-_TESTED, _TESTED, len(u)))
                for model in span.limit_states
            ]
            solved = self._each(lambda task: self._along_line(span, u, *task), tasks, (MOST_STEPS + 1) * found.size)
            for mode, (own, missed) in enumerate(solved):
                found[mode] = own
                misses[:, knots] += missed
        return interpolated(found, knots, len(span.ages)), misses

    def _along_line(self, span: Span, u: Array, model: Model, turns: Array, load: Array) -> tuple[Array, Array]:
        """Each beam is also tried under a random `load` at one knot, for what its threshold does not explain."""
        assert self.line is not None
        knots, (index, sign) = span.solved_years, self.line
        misses = np.zeros((len(u), len(knots)))
        moving = self.redrawn | (np.arange(len(self.redrawn)) == index)
        place, must_answer = int(moving[:index].sum()), call_settings().substitute is None
        with self._limit_state(span, model, u, moving, exploring=True) as g:

            def at(rows: Array, turns: Array, load: Array) -> Array:
                moved = u[:, moving][rows]
                moved[:, place] = sign * load
                values = g(knots[turns], rows, moved)
                if must_answer and (gaps := np.isnan(values)).any():
                    np.add.at(misses, (rows[gaps], turns[gaps]), chance_beyond(np.abs(load[gaps])))
                return _by_policy(values)

            found, rows = thresholds_by_year(at, len(u), knots), np.arange(len(u))
            wrong = (at(rows, turns, load) <= 0) != (load >= found[rows, turns])
        density = np.exp(-(load**2) / 2) / math.sqrt(2 * math.pi)
        misses[rows, turns] += (wrong & (np.abs(load - found[rows, turns]) > 0.1)) * len(knots) * 2 * _TESTED * density
        return found, misses

    def _stands(self, u: Array, random: np.random.Generator, exploring: bool, spare: int = 0) -> Array:
        """Whether each beam still stands after each year, under fresh loads. The last `spare` years are not tried."""
        stands, rows = np.zeros((len(u), self.stood + len(self.future.ages)), bool), np.arange(len(u))
        for span, first, count in (
            (self.past, 0, self.stood),
            (self.future, self.stood, len(self.future.ages) - spare),
        ):
            with self._limit_state(span, span.whole, u, self.redrawn, exploring) as g:
                for year in range(count):
                    loads = normals(random, len(rows), int(self.redrawn.sum()))
                    safe = _by_policy(g(year, rows, loads)) > 0
                    if self.crude:  # a beam keeps the loads that broke it
                        u[np.ix_(rows[~safe], self.redrawn)] = loads[~safe]
                    rows = rows[safe]
                    stands[rows, first + year] = True
        return stands

    def _modes_among(self, u: Array, failing: Array) -> Array:
        if not self.future.modes:
            return failing[None]
        by_mode, (rows, years) = np.zeros((len(self.future.modes), *failing.shape)), np.nonzero(failing)
        for own, model in zip(by_mode, self.future.modes if len(rows) else (), strict=False):
            with self.evaluator.part(model) as part:
                own[rows, years] = part.outputs(self.inputs_at(u[rows], years), ["g"], exploring=True)["g"] <= 0
        return by_mode


def _by_policy(g: Array) -> Array:
    """Where a model gave no number while it was being explored."""
    return np.where(np.isnan(g), call_settings().substitute or -np.inf, g)
