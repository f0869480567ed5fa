"""Pf of a costly model from few calls of it: a surrogate is sampled, and true calls measure its error."""

import math

import numpy as np
from scipy.special import ndtr

from ..core import Array, InputError, Model, Result, is_costly
from ..design_point import TWIN, cautions, find_design_points, form_result, unit
from ..execution import Evaluator, method
from ..variables import Problem
from .failed_samples import FailedSamples, ModeShares, borne_out
from .importance import Mixture, centres_of
from .monte_carlo import MonteCarlo
from .sampler import LIMITS, Estimate, Stop, check_stop, generator, normals, out_of_calls, result_of_estimate
from .surrogate import Surrogate

_BATCH, _CHECK, _DEFAULT_CALLS, _MOST_CANDIDATES = 12, 48, 600, 2**18
_TOLERATED = 0.3  # of the target, for the share of Pf that the surrogate may misjudge
USUAL_CALLS = 150


@method("multi-fidelity", options=(TWIN, *LIMITS), check=check_stop, calls=lambda problem, options: USUAL_CALLS)
def multi_fidelity(
    problem: Problem,
    *,
    twin: Model | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Pf of a costly model from few calls of it: a Gaussian process is sampled, and fresh calls measure its error.

    The interval includes that error. A way to fail that the twin lacks is found only by luck; `auto` also searches
    the costly model for those.

    Args:
        problem: The model and its variables.
        twin: A cheap model of the same variables, which the surrogate of a costly one corrects.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the costly model; 600 by default.
        seed: Fixes the random numbers, on any number of ranks.
    """
    if max_calls is None:
        max_calls = _DEFAULT_CALLS
        if twin is None and problem.model.vectorised:
            # Its search goes in large batches, which are cheap, and would use up the calls that are meant for learning.
            max_calls += find_design_points(Evaluator.of_limit_state(problem)).surface.evaluator.calls
    stop = Stop.checked(problem.model, None, target_cov, max_calls)
    return learn_and_sample(Evaluator.of_limit_state(problem), twin, stop, seed, search_truth=twin is None)


def learn_and_sample(truth: Evaluator, twin: Model | None, stop: Stop, seed: int, search_truth: bool) -> Result:
    if twin is not None and "g" not in twin.outputs:
        raise InputError("the twin has no limit state g")
    with truth.limited(stop.max_calls):
        return _Learning(truth, twin, stop, seed).run(search_truth)
    return out_of_calls("multi-fidelity", truth, stop)


class _Learning:
    def __init__(self, truth: Evaluator, twin: Model | None, stop: Stop, seed: int) -> None:
        self.truth, self.stop, self.random = truth, stop, generator(seed, "multi-fidelity", 0)
        self.twin = None if twin is None else Evaluator(truth.problem, truth.problem.with_model(twin))
        self.surrogate = Surrogate(truth, self.twin)
        self.steps: list[str] = []
        self._seed, self._kept = seed, FailedSamples.none(truth.model, truth.dimension)

    def run(self, search_truth: bool) -> Result:
        searched = [find_design_points(e) for e in (self.twin, self.truth if search_truth else None) if e is not None]
        centres = [centre for points in searched for centre in centres_of(points)]
        mixture = Mixture(centres or [np.full(self.truth.dimension, 1e-3)])
        where = " and ".join(["its twin"] * (self.twin is not None) + ["the model"] * search_truth)
        self.steps.append(f"FORM on {where} found {len(centres)} design point(s) to sample around.")

        u = self._draw(mixture, 4096)
        # Some of the first calls go all round, for a way to fail that no design point stands for.
        around = unit(normals(self.random, _BATCH, u.shape[1])) * np.linalg.norm(mixture.centres, axis=1).min()
        self.surrogate.learn(np.vstack([u[: 2 * _BATCH], around, *centres[:_BATCH]]))
        while True:
            weights, (g, error) = mixture.weights(u), self.surrogate.predict(u)
            terms = weights * (g <= 0)
            sampled = (
                Estimate.of_mean(terms.sum(), terms @ terms, len(u)) if terms @ terms else Estimate.binomial(0, len(u))
            )
            if sampled.cov > 0.6 * self.stop.target_cov and len(u) < _MOST_CANDIDATES:
                u = np.vstack([u, self._draw(mixture, len(u))])
                continue
            doubt = weights * ndtr(-np.abs(g) / error)
            spare = self.stop.max_calls - self.truth.calls - _CHECK
            if doubt.mean() > _TOLERATED * self.stop.target_cov * sampled.pf and spare >= _BATCH and sampled.pf:
                self.surrogate.learn(
                    u[self.random.choice(len(u), min(_BATCH, int(np.count_nonzero(doubt))), False, doubt / doubt.sum())]
                )
                continue
            estimate, checked, true_g = self._check(u, weights, g, error, sampled)
            if estimate.cov <= self.stop.target_cov or spare < _CHECK or not (sampled.pf or estimate.pf):
                break
            self.surrogate.learn(checked, true_g)
        if not estimate.pf:
            estimate = self._crude()
        first_order = form_result(searched[-1], "global") if search_truth else Result(method="multi-fidelity")
        warnings, failure = cautions.beside_sampling(first_order, estimate.ci), borne_out(first_order, estimate.ci)
        failure = failure or ModeShares.among(self.truth, self._kept, estimate.pf).failure(estimate.pf)
        return result_of_estimate(
            estimate,
            self.stop,
            warnings,
            method="multi-fidelity",
            calls=self.truth.calls,
            steps=tuple(self.steps),
            failure=failure,
        )

    def _crude(self) -> Estimate:
        """A surrogate that sees no failure bounds nothing: only crude samples of the model itself do."""
        crude = MonteCarlo(self.truth, self._seed)
        estimate = crude.refine(self.stop.target_cov, self.stop.max_calls)
        self._kept = crude.kept
        self.steps.append(f"So the model itself was sampled: {crude.failures} of {crude.units} crude samples failed.")
        return estimate

    def _draw(self, mixture: Mixture, count: int) -> Array:
        return mixture.draw(self.random, count, slice(None))

    def _check(
        self, u: Array, weights: Array, g: Array, error: Array, sampled: Estimate
    ) -> tuple[Estimate, Array, Array]:
        """Fresh true calls, mostly where the surrogate doubts, correct its Pf without bias and test its error bars."""
        doubt, failed = weights * np.sqrt(ndtr(-np.abs(g) / error)), weights * (g <= 0)
        nearness = weights / (1 + (g / np.quantile(np.abs(g), 0.2).clip(1e-300)) ** 2)
        parts = [(share, part) for share, part in ((0.5, doubt), (0.15, failed), (0.35, nearness)) if part.sum() > 0]
        chance = np.sum([share * part / part.sum() for share, part in parts], axis=0) / sum(share for share, _ in parts)
        picked = self.random.choice(len(u), _CHECK, p=chance)
        true_g = self.truth.values(u[picked])
        corrections = ((true_g <= 0) * 1.0 - (g[picked] <= 0)) * weights[picked] / (len(u) * chance[picked])
        if is_costly(self.truth.model):
            self._kept = self._kept.of(u[picked], weights[picked] / chance[picked], true_g <= 0)
        else:
            self._kept = self._kept.of(u, failed)

        misses = np.nan_to_num((true_g - g[picked]) / error[picked], posinf=10, neginf=-10)
        unseen = float((weights * ndtr(-np.abs(g) / (error * max(1.0, np.sqrt(np.mean(misses**2)))))).mean())
        pf = float(np.clip(sampled.pf + corrections.mean(), 0, 1))
        self.steps.append(
            f"The surrogate of {len(self.surrogate.u)} calls gave {sampled.pf:.3g}. Of {_CHECK} fresh calls it "
            f"misjudged {np.count_nonzero(corrections)}, which corrects that to {pf:.3g}."
        )
        if not pf:
            return Estimate.binomial(0, 0), u[picked], true_g
        sampling = (sampled.cov * sampled.pf) ** 2 if sampled.pf else 0.0
        cov = math.sqrt(sampling + corrections.var(ddof=1) / _CHECK + unseen**2) / pf
        spread = math.exp(min(2 * cov, 50))
        return Estimate(pf, cov, (pf / spread, min(pf * spread, 1.0))), u[picked], true_g
