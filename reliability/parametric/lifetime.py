"""The probability of having failed by each year, under loads that are drawn afresh every year.

`importance`, `auto` and any method with observations follow one sample of beams through all years, in
sampling/over_time. The rest is here. Pf is the sum over years of the probability of failing in that year for the
first time. Each term is an ordinary reliability problem in the lasting variables and that year's loads; only a sample
that fails is followed back through its earlier years. Once failure is no longer rare, the error of that sum would
swamp what is left of 1, so the survivors are followed instead.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import (
    Array,
    Caution,
    Given,
    InputError,
    Result,
    Rows,
    beta_of,
    is_costly,
    whole_number,
)
from ..design_point import DesignPoints, checked_form, find_design_points, form_result
from ..execution import Evaluator, agreed_analysis, method_of, side_by_side
from ..sampling import (
    Estimate,
    FailedSamples,
    ModeShares,
    Sampler,
    Stop,
    first_samples,
    generator,
    normals,
    result_of_estimate,
)
from ..sampling.conditioned_mc import RESTARTS, finds_nearer_failure
from ..sampling.over_time import Request, check_years, follow
from ..sampling.sampler import DESPITE_SAMPLING
from ..variables import Problem
from .carried import carried_forward
from .past import check_future, with_past_fixed, years_stood
from .planes import Plane, union_by_year
from .survivors import LARGE_PF, LEAST_BEAMS, surviving
from .sweep import Analyse
from .time_integrated import MAX_YEARS
from .yearly_modes import failures_by_year, planes_by_mode


def lifetime(
    method: Analyse, problem: Problem, /, *, years: int, time: str = "t", yearly: Sequence[str] = (), **options: Any
) -> Rows:
    """A result for each year: `pf` of a first failure up to and including it, and `annual_rate` in it, given survival.

    Given a `Survival`, the rows start after its year, which they hold as `since`, and `pf` counts from there.

    Args:
        method: One that can follow a beam from year to year; docs/methods.md lists them.
        problem: The model and its variables.
        years: The last year.
        time: The name of the constant that is the age, in years.
        yearly: The variables that are drawn afresh each year, each as its yearly maximum.
        options: For the method. `samples` is the number of beams in each year, and `max_calls` is for all years.
    """
    check_years(problem, time, yearly := tuple(yearly))
    if (declared := method_of(method)) is None or not declared.takes_lifetime:
        raise InputError("lifetime works with the methods that can follow a beam from year to year, and this cannot")
    if "radius" in options:
        raise InputError("lifetime finds each year's radius itself")
    if "twin" in options and declared.follows_beams != "confirmed":
        raise InputError("this method samples the model itself, and has no use for a twin")
    check_future(problem, years := whole_number("years", years, 1, MAX_YEARS))
    options = agreed_analysis(method, problem, options, [{time: years} if time else {}], years, sorted(yearly))
    seed, since, observed = options.pop("seed", 0), years_stood(problem), isinstance(problem.stated_model, Given)
    if declared.linearises:
        rows = _Life(problem, time, years, yearly, seed).first_order(**options)
    else:
        twin, limits = options.pop("twin", None), {"samples": None, "target_cov": None, "max_calls": None} | options
        stop = Stop.checked(problem.model, **limits)
        if declared.yearly_sampler and not (observed and declared.follows_beams):
            rows = list(_Life(problem, time, years, yearly, seed).sampled(declared.yearly_sampler, stop))
        else:
            crude, confirmed = declared.follows_beams == "crude", declared.follows_beams == "confirmed"
            request = Request(
                time=time,
                years=years,
                yearly=yearly,
                crude=crude,
                confirmed=confirmed,
                twin=twin,
                solves=limits["max_calls"],
            )
            if not observed:
                Evaluator.of_limit_state(problem)
            rows = follow(with_past_fixed(problem, (), time=time, yearly=yearly), stop, seed, request)
    return Rows(
        carried_forward(
            row.replace(
                method=declared.name,
                at={time: year},
                measure="lifetime",
                since=since or None,
                scope=problem.model.scope,
            ).with_warnings(*problem.model.cautions(problem.means | {time: float(year)}))
            for year, row in enumerate(rows, since + 1)
        )
    )


class _FirstFailure(Evaluator):
    """A year's limit state, in which a sample that had failed in an earlier year counts as safe."""

    def __init__(self, life: "_Life", year: int) -> None:
        super().__init__(life.at(year))
        self._life, self._year = life, year

    def values(self, u: Array, exploring: bool = False) -> Array:
        g = np.array(super().values(u, exploring))
        first = np.flatnonzero(g <= 0)
        # Seeded by the batch, which does not depend on the number of ranks; coarsely, so that rounding has no say.
        batch = zlib.crc32(np.rint(4 * u[:8]).astype("<i8").tobytes())
        random = generator(self._life.seed, f"before {self._year}", batch)
        # Backward, since the latest year is the likeliest to have failed; cheap models take ever more at once.
        latest, stride = self._year - 1, 1
        while latest and len(first):
            years = np.arange(latest, max(latest - stride, 0), -1.0)
            past = np.repeat(u[first], len(years), axis=0)
            past[:, self._life.redrawn] = normals(random, len(past), int(self._life.redrawn.sum()))
            inputs = self.problem.inputs_at(past) | {self._life.time: np.tile(years, len(first))}
            earlier = (self.outputs(inputs, ["g"])["g"] <= 0).reshape(len(first), -1).any(axis=1)
            g[first[earlier]], first = 1.0, first[~earlier]
            latest -= len(years)
            stride = 1 if is_costly(self.model) else max(1, min(4 * stride, 20_000 // (len(first) + 1)))
        return g


class _Life:
    def __init__(self, problem: Problem, time: str, years: int, yearly: tuple[str, ...], seed: int) -> None:
        self.problem, self.time, self.years, self.seed = problem, time, years, seed
        self.redrawn = np.isin(Evaluator.of_limit_state(problem).problem.joint.names, yearly)

    def at(self, year: int) -> Problem:
        return self.problem.replace({self.time: year})

    def first_order(self, **options: Any) -> list[Result]:
        """Each year's limit state is taken for its plane. The planes' union is then sampled, at no model call."""

        def searched(year: int) -> tuple[Result, dict[str, list[Plane]] | None]:
            """Without planes, if the year has no answer."""
            points = find_design_points(Evaluator(self.at(year)), seed=self.seed, **options)
            row = checked_form(points, options.get("search", "global"))
            safe = row.status == "no-design-point" and points.surface.side > 0
            if not safe and (row.alpha is None or row.beta is None or points.planes is not None):
                message = f"In year {year}: {row.message or 'a parallel system is no plane; use a sampling method.'}"
                status = row.status if row.message else "not-applicable"
                return Result(
                    method=row.method, status=status, message=message, calls=row.calls, every_point=row.every_point
                ), None
            return row, planes_by_mode(points)

        years = side_by_side(searched, range(1, self.years + 1), until=lambda year: year[1] is None)
        by_mode = [of_year for _, of_year in years if of_year is not None]
        rows, unanswered = [row for row, _ in years[: len(by_mode)]], [row for row, _ in years[len(by_mode) :]]
        unanswered += [row.replace(calls=0) for row in unanswered] * (self.years - len(years))
        planes: list[list[Plane]] = []
        for row in rows:
            found = [(np.array(list(point["alpha"].values())), point["beta"]) for point in row.design_points or ()]
            # Where the medians fail, the other points bound the safe domain, and their planes are no ways to fail.
            planes.append(found[:1] if (row.beta or 0.0) < 0 else found)
        if has_places := any(by_mode):
            planes = [[plane for own in of_year.values() for plane in own] for of_year in by_mode]
        union = union_by_year(planes, [row.pf or 0.0 for row in rows], self.redrawn, self.seed, has_places)
        united = [_united(row, *of_year) for row, of_year in zip(rows, union, strict=True)]
        if has_places:
            failures = failures_by_year(by_mode, rows, [row.pf or 0.0 for row in united], self.redrawn, self.seed)
            united = [row.replace(failure=failure) for row, failure in zip(united, failures, strict=True)]
        return united + unanswered

    def sampled(self, kind: type[Sampler], stop: Stop) -> Iterator[Result]:
        total, modes, spent = _Sum(), ModeShares(), 0
        for year in range(1, self.years + 1):
            # The first years are the rarest, so each may take more than an equal part of what is left.
            budget = int((stop.max_calls - spent) * min(1, 6 / (self.years - year + 6)))
            sampler, warnings, calls = self._first_failures(kind, year, stop, budget, total)
            spent, before, total = spent + calls, total, total.plus(term := sampler.estimate())
            wanted = math.ceil((6 if is_costly(self.problem.model) else 40) / stop.target_cov**2)
            beams = stop.samples or min(wanted, (stop.max_calls - spent) // self.years)
            if total.pf > LARGE_PF > before.pf and beams >= LEAST_BEAMS:
                first, *later = self._survivors(before, modes, year, beams, stop)
                yield first.replace(method=kind.name, calls=first.calls + calls).with_warnings(*warnings)
                yield from (row.replace(method=kind.name) for row in later)
                return
            rate = (total.pf - before.pf) / (1 - before.pf) if total.pf < 1 else None
            fields = {"method": kind.name, "calls": calls, "samples": sampler.samples, "annual_rate": rate}
            fields["annual_rate_ci"] = (
                None if rate is None else tuple(min(end / (1 - before.pf), 1.0) for end in term.ci)
            )
            modes, estimate = modes.plus(sampler.mode_shares(total.pf - before.pf)), total.estimate()
            yield result_of_estimate(estimate, stop, warnings, failure=modes.failure(estimate.pf), **fields)

    def _survivors(self, before: "_Sum", modes: ModeShares, first: int, beams: int, stop: Stop) -> Iterator[Result]:
        """From the year `first` on: the chance of having stood until then, times the share of those that still do."""
        evaluator = Evaluator(self.at(first))

        def stands(year: int, u: Array) -> Array:
            inputs = evaluator.problem.inputs_at(u) | {self.time: np.full(len(u), float(year))}
            return evaluator.outputs(inputs, ["g"])["g"] > 0

        seed = int(generator(self.seed, "survivors", 0).integers(2**62))
        stood = before.estimate().complement() if first > 1 else Estimate(1.0, 0.0, (1.0, 1.0))
        kept = FailedSamples.none(evaluator.model, evaluator.dimension)
        shares, calls, fallen = surviving(stands, self.redrawn, first, self.years, beams, seed, evaluator.each, kept)
        previous = [1.0, *(share.pf for share in shares)]
        for year, (share, earlier, count, failed) in enumerate(
            zip(shares, previous, calls, fallen, strict=False), first
        ):
            if len(failed.u):
                modes = modes.plus(ModeShares.among(Evaluator(self.at(year)), failed, stood.pf * (earlier - share.pf)))
            standing = _product(stood, share)
            rate = 1 - share.pf / earlier if earlier else None
            row = result_of_estimate(
                standing.complement(), stop, (), method="mc", calls=count, samples=beams, annual_rate=rate
            ).replace(failure=modes.failure(1 - standing.pf))
            if rate is not None:
                # Survivors are copied only where they get loads of their own, and then fill half the room at least.
                tried = max(round(beams * (0.5 if self.redrawn.any() else earlier * stood.pf)), 1)
                low, high = Estimate.binomial(round(rate * tried), tried).ci
                row = row.replace(annual_rate_ci=(min(low, rate), max(high, rate)))
            yield row if row.beta is None else row.replace(beta=-(beta_of(standing.pf) or 0.0))

    def _first_failures(
        self, kind: type[Sampler], year: int, stop: Stop, budget: int, total: "_Sum"
    ) -> tuple[Sampler, list[Caution], int]:
        """A sampler that has estimated the year's term, the doubts about it, and the calls that it all took."""
        evaluator, searcher = _FirstFailure(self, year), Evaluator(self.at(year))
        seed = int(generator(self.seed, "year", 2 * year).integers(2**62))
        points: DesignPoints | None = None
        if kind.needs_design_points:
            with searcher.limited(budget // 2):
                points = find_design_points(searcher)
        for _ in range(RESTARTS):
            sampler = kind.around(evaluator, seed, points)
            if stop.samples is not None:
                sampler.extend(stop.samples)
            else:
                sampler.first_units = first_samples(self.problem.model) // (1 if year == 1 else 4)
                # Early years leave room under the target for the error of later ones.
                target = stop.target_cov * (0.7 + 0.3 * year / self.years)
                sampler.refine(target, budget - searcher.calls, total.cov_with)
            if points is None or not finds_nearer_failure(sampler, points, budget - evaluator.calls):
                break
        doubts = form_result(points, "global").warnings if points else ()
        return sampler, [w for w in doubts if w.code in DESPITE_SAMPLING], searcher.calls + evaluator.calls


def _united(row: Result, pf: float, beta: float | None, rate: float | None) -> Result:
    if not row.ok:
        if not pf:
            return row
        message = "The search found no way to fail in this year, which so adds nothing to Pf. Check it by sampling."
        row = row.with_warnings(Caution("no-design-point", message))
    return row.replace(
        status="ok", message=None, pf=pf, beta=beta, annual_rate=rate, sensitivity=None, design_points=None
    )


def _product(first: Estimate, second: Estimate) -> Estimate:
    if not (value := first.pf * second.pf):
        return Estimate(0.0, math.inf, (0.0, first.ci[1] * second.ci[1]))
    low, high = (math.hypot(first.ci[end] / first.pf - 1, second.ci[end] / second.pf - 1) for end in (0, 1))
    return Estimate(value, math.hypot(first.cov, second.cov), (value * max(1 - low, 0), min(value * (1 + high), 1)))


@dataclass(frozen=True)
class _Sum:
    """Independent estimates added up, with the distances to their intervals' ends added in squares."""

    pf: float = 0.0
    variance: float = 0.0
    below: float = 0.0
    above: float = 0.0
    unseen: float = 0.0  # the part of `above` from years in which no sample failed

    def plus(self, term: Estimate) -> "_Sum":
        return _Sum(
            self.pf + term.pf,
            self.variance + ((term.cov * term.pf) ** 2 if term.pf else 0.0),
            math.hypot(self.below, term.pf - term.ci[0]),
            math.hypot(self.above, term.ci[1] - term.pf),
            math.hypot(self.unseen, 0.0 if term.pf else term.ci[1]),
        )

    def cov_with(self, term: Estimate) -> float:
        """Judged by the interval too, so that a year in which no sample has failed yet does not pass for exact."""
        total = self.plus(term)
        return max(math.sqrt(total.variance), total.above / 2.1) / total.pf if total.pf else math.inf

    def estimate(self) -> Estimate:
        cov = max(math.sqrt(self.variance), self.unseen / 2.1) / self.pf if self.pf else math.inf
        return Estimate(
            min(self.pf, 1.0), cov, (min(max(self.pf - self.below, 0.0), 1.0), min(self.pf + self.above, 1.0))
        )
