"""Teaching a stand-in with few solves of a costly model, and measuring on fresh ones how far its Pf can be trusted."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from ...core import Array, Batch, Model, Series
from ...core.history import during
from ...execution import Evaluator, call_settings
from ..sampler import normals
from .planning import Plan, periods
from .proposal import Proposal, resampled
from .stand_in import StandIn
from .subject import Subject
from .timeline import Beams, Timeline

DEFAULT_SOLVES, MOST_SOLVES = 320, 1000  # the time to fit them grows with their cube
_WIDE, _FIRST, _EXPLORED, _CHECKED = 12, 28, 16, 24
LEAST_SOLVES = _WIDE + _FIRST + _EXPLORED + _CHECKED
_CUTS = (0.15, 0.55)
_CLOSE_ENOUGH = 0.08  # in β, at 95 %
_AMPLE = 1e7  # calls of the stand-in


def in_beta(error: float, pf: float) -> float:
    """The half-width of the 95 % interval of β, where Pf has this relative error."""
    pf = min(max(pf, 1e-300), 0.5)
    return 2 * error * pf * math.sqrt(2 * math.pi) * math.exp(float(ndtri(pf)) ** 2 / 2)


class Learning:
    """`plan` samples the stand-in. `errors` are the relative ones that it leaves in each year's rate."""

    def __init__(self, subject: Subject, truth: Evaluator, twin: Model | None, seed: int, solves: int) -> None:
        self.subject, self.truth, self.seed, self._solves = subject, truth, seed, solves
        self._twin = None if twin is None else subject.problem.with_model(twin)
        self._inputs: list[Batch] = []
        self._g = np.empty((len(subject.future.limit_states), 0))
        self._stand_ins: list[StandIn] = []
        self._size = 1.0
        # The first posterior leaves out the proof loads, which only a stand-in can afford.
        posterior = subject.posterior(seed, proven=False)
        proposal = Proposal.covering(posterior, truth.dimension)
        self.plan = Plan(subject.timeline(Evaluator(subject.problem)), proposal, seed, "stand-in", _AMPLE)
        self.errors, self.checks = np.zeros(len(subject.future.ages)), 0

    @property
    def points(self) -> int:
        return self._g.shape[1]

    def run(self) -> None:
        with threadpool_limits(1):  # threads would change the rounding, and so the points that are solved
            self._begin()
            round_of_calls = (_EXPLORED + _CHECKED) * len(self._g)
            while True:
                # Where it may be too hopeful, by its own account.
                self._use([own.moved(deviations=-1.5) for own in self._stand_ins])
                self._learn(self._to_learn(self.plan.adapt(2), _EXPLORED))
                doubt = self._check(self.plan.adapt(2))
                if (self.checks > 1 and doubt < _CLOSE_ENOUGH) or self.truth.calls + round_of_calls > self._solves:
                    return

    def _begin(self) -> None:
        plan, timeline = self.plan, self.plan.timeline
        count = _WIDE + (0 if self._twin else _FIRST)
        u, _ = plan.proposal.draw(plan.random, count)
        u[:, timeline.redrawn] = 2.5 * normals(plan.random, count, int(timeline.redrawn.sum()))
        years = np.linspace(0, timeline.stood + len(timeline.future.ages) - 1, count).round().astype(int)
        wide = timeline.inputs_at(u, years)
        if self._twin is None:
            self._learn(wide, exploring=True)
            plan.begin(self.subject.candidates, None)
        else:
            self._solve(wide, exploring=True)
            self._use([self._twin])
            plan.begin(self.subject.candidates, self._twin)
            self._learn(self._to_learn(plan.adapt(3), _FIRST))

    def _use(self, models: list[StandIn] | list[Model]) -> None:
        """In place of the modes, or of the whole."""
        whole, timeline = _united(models), self.plan.timeline
        future = replace(timeline.future, whole=whole, modes=tuple(models) if len(models) > 1 else ())
        self.plan.timeline = replace(timeline, past=replace(timeline.past, whole=whole), future=future)

    def _solve(self, inputs: Batch, exploring: bool = False) -> Array:
        """The least g. A failed solve stands for a clear failure, or a clear pass, as the policy has it."""
        g = []
        for model in self.subject.future.limit_states:
            with self.truth.part(model) as part:
                g.append(part.outputs(inputs, ["g"], exploring and call_settings().substitute is None)["g"])
        found = np.array(g)
        if not self._inputs:
            finite = np.abs(found.min(axis=0)[np.isfinite(found).all(axis=0)])
            self._size = float(np.median(finite)) if finite.any() else 1.0
        found, answered = np.where(np.isinf(found), np.sign(found) * self._size, found), ~np.isnan(found).any(axis=0)
        self._inputs.append({name: values[answered] for name, values in inputs.items()})
        self._g = np.column_stack([self._g, found[:, answered]])
        return found.min(axis=0)

    def _learn(self, inputs: Batch, exploring: bool = False) -> Array:
        found, known = self._solve(inputs, exploring), _joined(self._inputs)
        truths = zip(self.subject.future.limit_states, self._g, strict=True)
        self._stand_ins = [StandIn(truth, self._twin, known, g, self._size) for truth, g in truths]
        self._use(self._stand_ins)
        if self.subject.proof_loads:
            posterior = self.subject.posterior(self.seed, _united(self._stand_ins))
            covering = Proposal.covering(posterior, self.truth.dimension)
            self.plan.proposal = replace(self.plan.proposal, posterior=posterior, shape=covering.shape)
        return found

    def _failures(self, beams: Beams, years: slice, count: int, weights: Array, scatter: float = 0.0) -> Batch:
        """Points on the limit state, or scattered about it, in proportion to the failures in those years."""
        timeline, random = self.plan.timeline, self.plan.random
        if not (scores := weights[:, None] * beams.failing[:, years]).any():
            least = beams.margins[..., years].min(axis=0)
            scores = 1.0 * (least <= np.quantile(least.clip(-1e300, 1e300), 0.02))
        rows, columns = np.divmod(resampled(scores.ravel(), count, random), scores.shape[1])
        u, columns = beams.u[rows], columns + years.start
        shape = self.plan.proposal.shape
        u += 0.3 * scatter * (shape.at(normals(random, *u.shape)) - shape.mean)
        if (line := timeline.line) is not None:
            load = beams.margins.min(axis=0)[rows, columns].clip(-2.0, 8.0)
            u[:, line.axis] = line.sign * (load + scatter * random.standard_normal(count))
        return timeline.inputs_at(u, columns)

    def _periods(self) -> list[slice]:
        now = self.plan.timeline.stood
        return [slice(now + own.start, now + own.stop) for own in periods(len(self.errors), _CUTS)]

    def _relevance(self, beams: Beams) -> Array:
        """Each beam's share of the failures, with every period counting alike."""
        scores = np.array([beams.weights * beams.failing[:, years].sum(axis=1) for years in self._periods()])
        return (scores / np.maximum(scores.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0) + 1e-300

    def _to_learn(self, beams: Beams, count: int) -> Batch:
        """Mostly among the failures to come, and some where the beams that matter were tried before."""
        parts, now = [], self.plan.timeline.stood
        if now:
            parts.append(self._failures(beams, slice(0, now), count // 8, self._relevance(beams), 1.0))
        if self.subject.proof_loads:
            tested = beams.u[resampled(self._relevance(beams), count // 4, self.plan.random)]
            parts.append(self._under_proof(tested, in_turn=True))
        shares = np.array_split(
            np.arange(count - sum(len(next(iter(p.values()))) for p in parts)), len(self._periods())
        )
        for years, share in zip(self._periods(), shares, strict=True):
            parts.append(self._failures(beams, years, len(share), beams.weights, 1.0))
        return _joined(parts)

    def _under_proof(self, u: Array, in_turn: bool = False) -> Batch:
        """Each beam under the proof load that it passed most narrowly, or under each `in_turn`.

        The stand-in knows how narrowly only once it has learnt them all.
        """
        inputs, structure = self.subject.problem.inputs_at(u), self.plan.timeline.future.whole
        tests = [during(proof, self.subject.whole, inputs) for proof in self.subject.proof_loads]
        if in_turn:
            chosen = (self.checks * len(u) + np.arange(len(u))) % len(tests)
        else:
            chosen = np.argmin([self._predicted(structure, test) for test in tests], axis=0)
        return {name: np.array([test[name] for test in tests])[chosen, np.arange(len(u))] for name in inputs}

    def _predicted(self, model: Model, inputs: Batch) -> Array:
        return Evaluator(self.subject.problem, model).outputs(inputs, ["g"])["g"]

    def _check(self, beams: Beams) -> float:
        """Sets `errors` from solves that the stand-in has not seen, and then learns them. Gives the worst doubt in β.

        A miss in g changes the failures near it as a shift of the whole stand-in would change them all.
        """
        spans, whole, random = self._periods(), _united(self._stand_ins), self.plan.random
        each = _CHECKED // (len(spans) + bool(self.subject.proof_loads))
        parts = [self._failures(beams, years, each, beams.weights) for years in spans]
        shift, now = 0.03 * self._size, self.plan.timeline.stood
        weaker = self._shifted(-shift).follow(beams.u, beams.weights, random, exploring=True)
        scores = [beams.weights * beams.failing[:, years].sum(axis=1) for years in spans]
        with np.errstate(all="ignore"):
            gains = [
                beams.weights @ weaker.failing[:, t].sum(axis=1) / s.sum() for t, s in zip(spans, scores, strict=True)
            ]
            # Even where nearly all fail either way, a miss of the size of g is not nothing.
            slopes = np.maximum(np.abs(np.nan_to_num(np.log(gains), posinf=0.0, neginf=0.0)) / shift, 1 / self._size)
        narrow = np.zeros(len(spans))
        if self.subject.proof_loads:
            margins = self._predicted(whole, self._under_proof(beams.u))
            narrow = np.array([own[margins < shift].sum() / max(own.sum(), 1e-300) / shift for own in scores])
            parts.append(
                self._under_proof(beams.u[resampled(self._relevance(beams) / (margins + shift) ** 2, each, random)])
            )
        inputs = _joined(parts)
        predicted, softened = self._predicted(whole, inputs), self._stand_ins[0].softened
        misses = (softened(self._learn(inputs)) - predicted).reshape(len(parts), each)
        changes = np.expm1(np.clip(-slopes[:, None] * misses[: len(spans)], -5, 5))
        # Few solves tell a period's scatter poorly, so it is never taken for less than that of them all.
        scatter = np.maximum(changes.var(axis=1, ddof=1), changes.var(ddof=1)) / each
        at_proof = narrow**2 * (misses[-1].mean() ** 2 + misses[-1].var(ddof=1) / each)
        errors = np.sqrt(np.maximum(changes.mean(axis=1) ** 2, scatter) + at_proof)
        for years, error in zip(spans, errors, strict=True):
            self.errors[years.start - now : years.stop - now] = error
        self.checks += 1
        rates = np.einsum("s,sy->y", beams.weights, beams.failing[:, now:]) / (beams.weights @ beams.standing[:, now])
        return max(map(in_beta, cumulative(self.errors, rates), np.cumsum(rates)))

    def _shifted(self, shift: float) -> Timeline:
        kept = self.plan.timeline
        self._use([own.moved(shift=shift) for own in self._stand_ins])
        shifted, self.plan.timeline = replace(self.plan.timeline, past=kept.past), kept
        return shifted


def cumulative(errors: Array, rates: Array) -> Array:
    """The relative error of the sum of the rates so far, if theirs all go the same way."""
    return np.where(np.cumsum(rates) > 0, np.cumsum(errors * rates) / np.maximum(np.cumsum(rates), 1e-300), errors)


def _united(models: list[StandIn] | list[Model]) -> Model:
    return models[0] if len(models) == 1 else Series(*models)


def _joined(batches: list[Batch]) -> Batch:
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
