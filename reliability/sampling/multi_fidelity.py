"""Pf of a costly model from few calls of it: a surrogate is sampled, and true calls measure its error."""

import math

import numpy as np
from scipy.special import ndtr

from ..core import Array, Caution, Model, Result, is_costly, modes_of
from ..design_point import (
    MARGIN,
    TWIN,
    DesignPoints,
    cautions,
    failure_at_nearest,
    find_design_points,
    form_result,
    hints_from,
    is_dear,
    probe_ends,
    search_calls,
    twin_evaluator,
    unit,
)
from ..execution import Evaluator, Options, method
from ..execution.evaluator import OutOfCalls
from ..variables import Problem
from .failed_samples import FailedSamples, ModeShares, borne_out
from .importance import Mixture, centres_of
from .monte_carlo import MonteCarlo
from .sampler import LIMITS, Estimate, Stop, check_stop, generator, normals, out_of_calls, result_of_estimate
from .student import Student
from .survey import MOST_VARIABLES, Survey

_BATCH, _CHECK, _DEFAULT_CALLS, _MOST_CANDIDATES = 12, 48, 600, 2**18
_FEW, _CHECK_OF_FEW = 4, 36  # variables, and the calls that cover their smaller surface as closely
# Of the target: the share of Pf that the surrogate may misjudge, and the CoV to which it is sampled.
_TOLERATED, _SAMPLED = 0.3, 0.5
_UNSEARCHED = Caution(
    "unverified", "The limit on calls left too few to look for a way to fail that the twin lacks. Raise max_calls."
)


def learning_calls(problem: Problem, options: Options) -> float:
    """Roughly, with the search."""
    if problem.model.has_gradient or problem.dimension > MOST_VARIABLES:
        return search_calls(problem, {}) + 70 + 5 * min(problem.dimension, 20)
    return 120


@method("multi-fidelity", options=(TWIN, *LIMITS), check=check_stop, calls=learning_calls)
def multi_fidelity(
    problem: Problem,
    *,
    twin: Model | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Pf of a costly model from few calls of it: a Gaussian process is sampled, and fresh calls measure its error.

    The interval includes that error. The costly model is also probed for a way to fail that the twin lacks.

    Args:
        problem: The model and its variables.
        twin: A cheap model of the same variables, which the surrogate of a costly one corrects.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the costly model; by default 600, and with a twin those of a search too.
        seed: Fixes the random numbers, on any number of ranks.
    """
    if max_calls is None:
        max_calls = _DEFAULT_CALLS
        if twin is None and problem.model.vectorised:
            # Its search goes in large batches, which are cheap, and would use up the calls that are meant for learning.
            max_calls += find_design_points(Evaluator.of_limit_state(problem)).surface.evaluator.calls
        elif twin is not None:
            max_calls += round(2 * search_calls(problem, {}))
    stop = Stop.checked(problem.model, None, target_cov, max_calls)
    return learn_and_sample(Evaluator.of_limit_state(problem), twin, stop, seed, always_search=False)


def learn_and_sample(truth: Evaluator, twin: Model | None, stop: Stop, seed: int, always_search: bool) -> Result:
    """Unless it is to `always_search`, a black box or a field is searched only if probes show that its twin errs."""
    cheap = None if twin is None else twin_evaluator(truth.problem, twin)
    with truth.limited(stop.max_calls):
        return _Learning(truth, cheap, stop, seed).run(always_search)
    return out_of_calls("multi-fidelity", truth, stop)


class _Learning:
    def __init__(self, truth: Evaluator, twin: Evaluator | None, stop: Stop, seed: int) -> None:
        self.truth, self.twin, self.stop, self.random = truth, twin, stop, generator(seed, "multi-fidelity", 0)
        self.student = Student(truth, twin)
        self.steps: list[str] = []
        self._seed, self._kept = seed, FailedSamples.none(truth.model, truth.dimension)
        self._points: DesignPoints | None = None
        self._survey: Survey | None = None
        self._warnings: list[Caution] = []

    def run(self, always_search: bool) -> Result:
        mixture = self._surveyed() or self._searched(always_search)
        estimate = self._learnt(mixture)
        if not estimate.pf:
            estimate = self._crude()
        first_order = form_result(self._points, "global") if self._points else Result(method="multi-fidelity")
        warnings = self._warnings + cautions.beside_sampling(first_order, estimate.ci)
        if self._survey and (centres := self._survey.centres()):
            warnings += cautions.implausible(self.truth.problem, centres[0])
        failure = borne_out(first_order, estimate.ci)
        failure = failure or ModeShares.among(self.truth, self._kept, estimate.pf).failure(estimate.pf)
        if failure is None and self._points and self.truth.calls < self.stop.max_calls:
            failure = failure_at_nearest(self._points)
        return result_of_estimate(
            estimate,
            self.stop,
            warnings,
            method="multi-fidelity",
            calls=self.truth.calls,
            steps=tuple(self.steps),
            failure=failure,
        )

    def _surveyed(self) -> Mixture | None:
        truth, model = self.truth, self.truth.model
        if model.has_gradient or not is_dear(model) or truth.dimension > MOST_VARIABLES:
            return None
        if modes_of(model, truth.problem.means):
            return None  # only a search gives each mode its β
        survey = Survey(truth, self.student.by_values)
        if not (centres := survey.begin()):
            return None
        self._survey = survey
        self.steps.append(f"{truth.calls} calls in every direction showed where the model fails.")
        return Mixture(centres)

    def _searched(self, always_search: bool) -> Mixture:
        of_twin = None if self.twin is None else find_design_points(self.twin)
        # A search by gradients is cheaper than probes, unless a field gives it many weak places to follow.
        cheap = is_dear(self.truth.model) and self.truth.model.has_gradient and not self.truth.problem.fields
        if of_twin is None or always_search or cheap:
            self._search(of_twin)
            return self._first_lessons(of_twin)
        mixture = self._first_lessons(of_twin)
        u = probe_ends(self.truth.problem, np.linalg.norm(mixture.centres, axis=1).min() + MARGIN)
        if len(u) > self.stop.max_calls - self.truth.calls - 2 * _CHECK:
            self._warnings.append(_UNSEARCHED)
            return mixture
        unforeseen = u[(self.truth.values(u, exploring=True) <= 0) & (self.student.predict(u)[0] > 0)]
        self.steps.append(f"Of {len(u)} probes of the model, {len(unforeseen)} failed where the twin says it is safe.")
        if not len(unforeseen):
            return mixture
        self._search(of_twin)
        return self._first_lessons(of_twin)

    def _search(self, of_twin: DesignPoints | None) -> None:
        """The model itself. With a twin to fall back on, that may take only some of the calls."""
        hints = hints_from(of_twin) if of_twin and self.truth.model.has_gradient else []
        with self.truth.limited(math.inf if of_twin is None else 0.7 * (self.stop.max_calls - _CHECK)):
            self._points = find_design_points(self.truth, hints=hints)
        if self._points is None and of_twin is None:
            raise OutOfCalls
        if self._points is None:
            self._warnings.append(_UNSEARCHED)

    def _first_lessons(self, of_twin: DesignPoints | None) -> Mixture:
        own, borrowed = (centres_of(points) if points else [] for points in (self._points, of_twin))
        if own and borrowed:
            # The twin shows in which ways to look, but may be far too safe or unsafe.
            scale = min(map(np.linalg.norm, own)) / max(min(map(np.linalg.norm, borrowed)), 0.1)
            borrowed = [scale * centre for centre in borrowed]
        centres, n = own + borrowed, self.truth.dimension
        where = " and ".join(["its twin"] * (of_twin is not None) + ["the model"] * (self._points is not None))
        found = "one design point" if len(centres) == 1 else f"{len(centres) or 'no'} design points"
        self.steps.append(f"FORM on {where} found {found} to sample around.")
        mixture = Mixture(centres or [np.full(n, 1e-3)])
        # A field has more weak places than are worth learning one by one, and a twin knows them all.
        by_twin = self.twin is not None and self.truth.problem.fields
        if self._points and not by_twin and self.student.takes_over_from(self._points):
            self.student.learn(self._draw(mixture, _BATCH))
            return mixture
        # Some of the first calls go all round, for a way to fail that no design point stands for.
        around = unit(normals(self.random, _BATCH, n)) * np.linalg.norm(mixture.centres, axis=1).min()
        self.student.learn(np.vstack([self._draw(mixture, 2 * _BATCH), np.unique(around, axis=0), *centres[:_BATCH]]))
        return mixture

    def _learnt(self, mixture: Mixture) -> Estimate:
        """Add calls where the sign of g is in doubt, until fresh ones bear the surrogate out."""
        u, asked = self._draw(mixture, 4096), 0
        while True:
            weights, (g, error) = mixture.weights(u), self.student.predict(u)
            terms = weights * (g <= 0)
            sampled = (
                Estimate.of_mean(terms.sum(), terms @ terms, len(u)) if terms @ terms else Estimate.binomial(0, len(u))
            )
            doubt = weights * ndtr(-np.abs(g) / error)
            spare = self.stop.max_calls - self.truth.calls - _CHECK
            in_doubt = sampled.pf and doubt.mean() > _TOLERATED * self.stop.target_cov * sampled.pf
            if in_doubt and min(spare, self.stop.max_calls - asked) >= _BATCH:
                batch = min(max(_BATCH // 2 if self._survey else _BATCH, asked // 5), spare)
                self.student.learn(self._most_telling(u, doubt, batch))
                asked += batch  # the calls do not count a point that was known already
            elif (shortfall := (sampled.cov / (_SAMPLED * self.stop.target_cov)) ** 2) > 1 and len(
                u
            ) < _MOST_CANDIDATES:
                more = min(int(len(u) * np.clip(1.1 * shortfall - 1, 0.25, 7)), _MOST_CANDIDATES - len(u))
                u = np.vstack([u, self._draw(mixture, more)])
                continue
            elif not (self._survey and spare > _CHECK and self._survey.widens()):
                estimate, checked = self._check(u, weights, g, error, sampled)
                if estimate.cov <= self.stop.target_cov or spare < _CHECK or not (sampled.pf or estimate.pf):
                    return estimate
                self.student.take_in(*checked)
            if self._survey and (centres := self._survey.centres()):
                u = self._draw(mixture := Mixture(centres), min(len(u), _MOST_CANDIDATES // 8))

    def _most_telling(self, u: Array, doubt: Array, count: int) -> Array:
        """Drawn by their doubt, and apart from each other, since neighbours would teach the same."""
        picked: list[Array] = []
        chance = (doubt / doubt.max()) ** 1.5
        while len(picked) < count and chance.sum() > 0:
            picked.append(u[self.random.choice(len(u), p=chance / chance.sum())])
            chance *= -np.expm1(-((u - picked[-1]) ** 2).sum(axis=1))
        return np.array(picked)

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
    ) -> tuple[Estimate, tuple[Array, Array]]:
        """Fresh true calls, mostly where the surrogate doubts, correct its Pf without bias and test its error bars."""
        doubt, failed = weights * np.sqrt(ndtr(-np.abs(g) / error)), weights * (g <= 0)
        nearness = weights / (1 + (g / np.quantile(np.abs(g), 0.2).clip(1e-300)) ** 2)
        parts = [(share, part) for share, part in ((0.5, doubt), (0.15, failed), (0.35, nearness)) if part.sum() > 0]
        chance = np.sum([share * part / part.sum() for share, part in parts], axis=0) / sum(share for share, _ in parts)
        count = _CHECK_OF_FEW if self.truth.dimension <= _FEW else _CHECK
        picked = self.random.choice(len(u), count, p=chance)
        true_g = self.student.ask(u[picked])
        corrections = ((true_g <= 0) * 1.0 - (g[picked] <= 0)) * weights[picked] / (len(u) * chance[picked])
        if is_costly(self.truth.model):
            self._kept = self._kept.of(u[picked], weights[picked] / chance[picked], true_g <= 0)
        else:
            self._kept = self._kept.of(u, failed)

        misses = self.student.misses(u[picked], true_g)
        unseen = float(
            (weights * ndtr(-np.abs(g) / (error * max(1.0, math.sqrt(misses @ misses / max(len(misses), 1)))))).mean()
        )
        pf = float(np.clip(sampled.pf + corrections.mean(), 0, 1))
        self.steps.append(
            f"The surrogate of {self.student.lessons} calls gave {sampled.pf:.3g}. Of {count} fresh calls it "
            f"misjudged {np.count_nonzero(corrections)}, which corrects that to {pf:.3g}."
        )
        if not pf:
            return Estimate.binomial(0, 0), (u[picked], true_g)
        sampling = (sampled.cov * sampled.pf) ** 2 if sampled.pf else 0.0
        cov = math.sqrt(sampling + corrections.var(ddof=1) / count + unseen**2) / pf
        spread = math.exp(min(2 * cov, 50))
        return Estimate(pf, cov, (pf / spread, min(pf * spread, 1.0))), (u[picked], true_g)
