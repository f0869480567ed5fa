"""`auto`: explores the limit state, samples it by the cheapest method, and has another confirm the answer."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Account, Array, DesignPoint, Given, Model, Result, is_costly
from ..design_point import DesignPoints, cautions, find_design_points, form_result, unit
from ..execution import Evaluator, Options, method
from ..variables import Problem
from .conditioned_mc import ConditionedMonteCarlo, safe_radius
from .directional import Directional
from .failed_samples import borne_out
from .importance import Importance, Mixture, centres_of
from .monte_carlo import MonteCarlo, mass_outside
from .multi_fidelity import TWIN, learn_and_sample, learning_calls
from .sampler import (
    LIMITS,
    UNVERIFIED,
    USEFUL_COV,
    WORTH_A_SURROGATE,
    Sampler,
    Stop,
    check_stop,
    first_samples,
    generator,
    result_of_sampler,
    sampling_calls,
)
from .subset import RUNS, Subset
from .updating import update

_CHECK_COV = 0.15
_UNCOVERED = 150  # a failed point whose weight is this many times Pf is one that the mixture all but misses


def _calls(problem: Problem, options: Options) -> float:
    if problem.model.cost >= WORTH_A_SURROGATE:
        return learning_calls(problem, options)
    return sampling_calls(lambda variables: 60)(problem, options)


@method(
    "auto",
    options=(TWIN, *LIMITS),
    takes_observations=True,
    follows_beams="confirmed",
    check=check_stop,
    calls=_calls,
)
def auto(
    problem: Problem,
    *,
    twin: Model | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Pf by the cheapest sampler that suits the problem, confirmed by another. `steps` tells what was done, and why.

    If no second method can confirm the answer, it carries the warning "unverified". If methods contradict each
    other, the status is "inconclusive" and there is no β. A costly model is first tried through a surrogate.

    Args:
        problem: The model and its variables.
        twin: A cheap model of the same variables, which the surrogate of a costly one corrects.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the model; by default about a quarter of an hour's worth on one core.
        seed: Fixes the random numbers, on any number of ranks.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=Normal(4, std=1), S=Normal(2, std=1))
        >>> round(auto(problem, target_cov=0.01).beta, 1)
        1.4
    """
    stop = Stop.checked(problem.model, None, target_cov, max_calls)
    if isinstance(problem.stated_model, Given):
        return update(problem, stop, seed, confirmed=True, twin=twin, solves=max_calls)
    investigation = _Investigation(evaluator := Evaluator.of_limit_state(problem), stop, seed)
    if problem.model.cost >= WORTH_A_SURROGATE:
        few = replace(stop, max_calls=min(stop.max_calls // 2, 600 + 100 * problem.dimension))
        learnt = learn_and_sample(evaluator, twin, few, seed, always_search=True)
        investigation.steps += [
            "Calls are costly, so a surrogate is sampled, and checked on true calls.",
            *(learnt.steps or ()),
        ]
        if learnt.cov is not None and learnt.cov <= stop.target_cov:
            return learnt.replace(steps=tuple(investigation.steps))
        investigation.steps.append("The surrogate did not reach the target, so the model itself is sampled.")
    return investigation.run()


class _Investigation:
    def __init__(self, evaluator: Evaluator, stop: Stop, seed: int) -> None:
        self.evaluator, self.stop, self.seed = evaluator, stop, seed
        self.steps: list[str] = []
        self.points: DesignPoints | None = None
        self.crude = MonteCarlo(evaluator, seed)

    def run(self) -> Result:
        self._find_design_points()
        candidates = self._candidates()
        leader, confirmed, doubter = self._cross_check(candidates)
        estimate = leader.estimate()
        first_order = form_result(self.points, "global") if self.points else Result(method="auto")
        warnings = cautions.beside_sampling(first_order, estimate.ci)
        # Crude Monte Carlo assumes nothing, so its interval stands whatever the others say.
        if not confirmed and leader is not self.crude:
            warnings.append(UNVERIFIED)
        estimates = {"form": first_order.pf} | {s.name: s.estimate().pf for s in candidates if s.units}
        result = result_of_sampler(
            leader,
            estimate,
            self.stop,
            warnings,
            account=Account(tuple(self.steps), estimates),
            design=DesignPoint(first_order.design_point, importance=first_order.importance),
            failure=borne_out(first_order, estimate.ci),
        )
        if doubter is None or confirmed or leader is self.crude:
            return result
        message = (
            f"{_told(leader)}, but {_told(doubter).lower()}, and no third method settles it. "
            "Use crude Monte Carlo, or raise max_calls."
        )
        lows, highs = zip(estimate.ci, doubter.estimate().ci, strict=True)
        unsettled: dict[str, Any] = {
            "beta": None,
            "pf": None,
            "cov": None,
            "ci": (min(lows), max(highs)),
            "warnings": (),
            "failure": None,
        }
        return result.replace(status="inconclusive", message=message, **unsettled)

    def _until(self, share: float) -> int:
        """The count of calls at which this share of what remains is spent."""
        return self.evaluator.calls + int(share * (self.stop.max_calls - self.evaluator.calls))

    def _find_design_points(self) -> None:
        with self.evaluator.limited(self._until(0.25)):
            self.points = points = find_design_points(self.evaluator)
            if points.surface.side > 0:
                # At this spread, any plane as near as the design point is passed by one sample in forty.
                spread = min(max(points.found[0].distance / 2, 1.5), 5) if points.found else 2.5
                shape = (first_samples(self.evaluator.model) // 2, self.evaluator.dimension)
                u = spread * generator(self.seed, "scan", 0).standard_normal(shape)
                points.follow(u[points.surface.values(u) <= 0])
        if self.points is None:
            self.steps.append("The search for design points was cut short by the limit on calls.")
        elif self.points.nearest is None:
            self.steps.append("FORM found no design point that can be trusted.")
        else:
            beta = self.points.surface.side * self.points.nearest.distance
            count = len(self.points.found)
            found = "one design point," if count == 1 else f"{count} design points, the nearest"
            self.steps.append(f"FORM found {found} at β = {beta:.3f}.")

    def _candidates(self) -> list[Sampler]:
        """The samplers, by the calls that each would need, found from pilot runs."""
        evaluator, crude = self.evaluator, self.crude
        crude.extend(max(1, min(crude.first_units, self._until(0.1) - evaluator.calls)))
        self.steps.append(f"In a pilot of {crude.units} crude samples, {crude.failures} failed.")
        pf, failed = crude.estimate().pf, crude.failed
        work: dict[Sampler, float] = {}  # calls for a CoV of 1
        if crude.failures < 10:
            per_level = 150 if is_costly(evaluator.model) else 500
            subset = Subset(evaluator, self.seed, RUNS * int(np.clip(self.stop.max_calls // 250, 50, per_level)))
            pilot = subset.refine(1.0, self._until(0.5))
            seen = f"put Pf near {pilot.pf:.1g}" if pilot.pf else "saw none"
            self.steps.append(f"That is too few, so subset simulation looked for failures, and {seen}.")
            if pilot.pf > 0:
                pf, failed, work[subset] = pilot.pf, subset.failed, max(pilot.cov, 0.1) ** 2 * subset.calls
        if (mixture := self._mixture(failed, pf)) is not None:
            relative_variance = mixture.weights(failed).mean() / pf - 1 if len(failed) else 10.0
            around = Importance(evaluator, self.seed, mixture)
            # Centres around which nothing fails are no grounds for a bound.
            if pf or around.refine(math.inf, self._until(0.5)).pf:
                work[around] = max(relative_variance, 2.0)
        if not work and pf == 0:
            self.steps.append("Nothing fails, so only crude Monte Carlo can bound Pf.")
            self.stop = replace(
                self.stop, max_calls=min(self.stop.max_calls, evaluator.calls + self.stop.max_calls // 10)
            )
            return [crude]
        work[crude] = (1 - pf) / pf if pf else math.inf
        if pf and self.points and (radius := 0.95 * safe_radius(self.points)) > 1:
            outside = float(mass_outside(evaluator.dimension, radius))
            if outside < 0.5:
                work[ConditionedMonteCarlo(evaluator, self.seed, radius)] = max(outside / pf - 1, 2.0)
        best = min((s for s in work if not isinstance(s, ConditionedMonteCarlo)), key=work.__getitem__)
        self.steps.append(f"{best.title} should reach the target in the fewest calls.")
        # Directional sampling is rarely the cheapest, but its blind spots are its own.
        work[Directional(evaluator, self.seed)] = 1e4
        checks = sorted((s for s in work if s is not best), key=lambda s: work[s] / _CHECK_COV**2 - s.calls)
        return [best, *checks]

    def _mixture(self, failed: Array, pf: float) -> Mixture | None:
        """A mixture that covers these failed points, if there is one: design points first, then clusters."""

        def uncovered(centres: list[Array]) -> Array:
            missed = failed[Mixture(centres).weights(failed) > _UNCOVERED * pf] if centres and pf else failed
            return missed if len(missed) > 0.005 * len(failed) else missed[:0]

        centres = centres_of(self.points) if self.points else []
        if self.points and self.points.surface.side > 0 and len(missed := uncovered(centres)):
            with self.evaluator.limited(self._until(0.1)):
                self.points.follow(missed[:50])
            centres = centres_of(self.points)
        for _ in range(8):
            if not len(missed := uncovered(centres)):
                break
            nearest = missed[np.linalg.norm(missed, axis=1).argmin()]
            centres = [*centres, missed[unit(missed) @ unit(nearest) > 0.7].mean(axis=0)]
        if not centres or len(uncovered(centres)) > 0.02 * len(failed):
            return None
        return Mixture(centres)

    def _cross_check(self, candidates: list[Sampler]) -> tuple[Sampler, bool, Sampler | None]:
        """The sampler to report, whether another agrees with it, and one that does not."""
        # A little under the target, so that three standard errors stay within three times the target.
        target = 0.85 * self.stop.target_cov
        leader, doubter = candidates[0], None
        leader.refine(target, self._until(0.85 if len(candidates) > 1 else 1.0))
        self.steps.append(f"{_told(leader)}.")
        # A pilot run that saw more failures than the leader is heard first.
        checks = sorted(candidates[1:], key=lambda s: not s.units or s.estimate().ci[0] <= leader.estimate().ci[1])
        for position, other in enumerate(checks):
            cap = self.evaluator.calls + max(30 * leader.calls, 200 * first_samples(self.evaluator.model))
            other.refine(max(_CHECK_COV, target), min(self._until(0.7), cap))
            if not leader.estimate().overlaps(other.estimate()):
                # A rough estimate is skewed, so give it a second chance before calling it a contradiction.
                other.refine(max(_CHECK_COV / 2, target), min(self._until(0.5), cap))
            first, second = leader.estimate(), other.estimate()
            if first.overlaps(second) and max(first.cov, second.cov) <= USEFUL_COV:
                self.steps.append(f"{_told(other)}, which agrees, although it errs in other ways.")
                leader.refine(self.stop.target_cov, self.stop.max_calls)
                return leader, True, None
            if first.overlaps(second) and second.cov >= first.cov:
                self.steps.append(f"{_told(other)}, too rough to confirm it.")
            elif second.pf < first.pf and not first.overlaps(second):
                self.steps.append(f"{_told(other)}, which is lower: it may have missed a way to fail.")
                doubter = other
            else:
                # These methods err by missing failures, so the one that finds more is the one to follow.
                doubter = doubter if first.overlaps(second) else leader
                leader = other
                # It was picked for being high, so at least half of its final estimate must be new.
                leader.refine(min(target, second.cov / 1.5), self._until(0.7))
                self.steps.append(f"{_told(leader)}, having seen more failures, and takes over.")
                for earlier in [candidates[0], *checks[:position]]:
                    if earlier.estimate().cov <= USEFUL_COV and leader.estimate().overlaps(earlier.estimate()):
                        return leader, True, None
        leader.refine(self.stop.target_cov, self.stop.max_calls)
        return leader, False, doubter


def _told(sampler: Sampler) -> str:
    estimate, title = sampler.estimate(), sampler.title
    if estimate.pf == 0:
        return f"{title} saw no failure in {sampler.calls} calls"
    return f"{title} gave {estimate.pf:.3g} with a CoV of {estimate.cov:.2g} in {sampler.calls} calls"
