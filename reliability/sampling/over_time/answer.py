"""A row for each year, from beams that are sampled once and followed through them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri_exp

from ...core import Account, Caution, Given, ImpossibleEvidence, Model, ModelError, OverTime, Result
from ...execution import Evaluator
from ...variables import Problem
from ..posterior import IMPOSSIBLE, UNLIKELY
from ..sampler import UNVERIFIED, USEFUL_COV, WORTH_A_SURROGATE, Stop, out_of_calls, result_of_estimate
from ..smc import NEGLIGIBLE
from .curve import Curve, Lives
from .learning import DEFAULT_SOLVES, LEAST_SOLVES, MOST_SOLVES, Learning, cumulative, in_beta
from .modes import failures_by_year
from .planning import MISJUDGED, Plan
from .proposal import Proposal
from .subject import Subject

_NAME = "over time"  # until the method that asked gives its own
_CHECK_COV, _STAND_IN_CALLS = 0.15, 2_000_000
_PATIENCE = 25  # with a greater relative variance for one beam, the proposal is poor
_ROUGH, _USELESS = 0.15, 0.6  # half-widths of the interval of β that a stand-in leaves


@dataclass(frozen=True, kw_only=True)
class Request:
    """With no `years`, it is for the problem as it stands, given its past.

    If `crude`, failures are not searched for. If `confirmed`, a second estimate must agree, and a costly model gets a
    stand-in, which is checked instead. That may have `solves` calls of the model.
    """

    time: str | None = None
    years: int | None = None
    yearly: Sequence[str] | None = None
    crude: bool = False
    confirmed: bool = False
    twin: Model | None = None
    solves: int | None = None


def is_followed(given: Given, request: Request) -> bool:
    """Whether a single age is answered here too: for the sake of survival, or of a stand-in."""
    return given.survival is not None or (request.twin is not None and _wants_stand_in(given.model, request))


def _wants_stand_in(model: Model, request: Request) -> bool:
    return request.confirmed and model.cost >= WORTH_A_SURROGATE


def follow(problem: Problem, stop: Stop, seed: int, request: Request) -> list[Result]:
    """The first row has all the calls. Those are of the limit state, and not of the quantities observed."""
    subject = Subject(problem, request.time, request.years, request.yearly)
    evaluator = Evaluator(problem, subject.whole)
    with evaluator.limited(stop.max_calls):
        # A stand-in is of one model, and a period's weakest year makes the future another than the past.
        if _wants_stand_in(subject.whole, request) and subject.past.whole.identity() == subject.whole.identity():
            rows = _by_stand_in(subject, evaluator, stop, seed, request)
        else:
            rows = _by_sampling(subject, evaluator, stop, seed, request)
        if rows:
            return [rows[0].replace(calls=evaluator.calls), *rows[1:]]
    failed = out_of_calls(_NAME, evaluator, stop)
    return [failed, *[failed.replace(calls=0)] * (len(subject.future.ages) - 1)]


def _by_sampling(subject: Subject, evaluator: Evaluator, stop: Stop, seed: int, request: Request) -> list[Result]:
    timeline = subject.timeline(evaluator, request.crude)
    covering = Proposal.covering(subject.posterior(seed), evaluator.dimension)
    own = replace(stop, max_calls=int(stop.max_calls * (0.6 if request.confirmed else 1)))
    plan = Plan(timeline, replace(covering, scouts=0.0) if request.crude else covering, seed, "plan", own.max_calls / 2)
    if not request.crude:
        plan.begin(subject.candidates, subject.whole)
        plan.adapt()
    if not (lives := _sampled(plan, own, seed, "lives")).units:
        return []
    rows = _rows(subject, lives, plan, stop)
    if not request.confirmed:
        return rows
    with evaluator.limited(stop.max_calls):
        # It errs in other ways: it knows no design point, and finds the failures from a wide scatter.
        alone = replace(timeline, future=replace(timeline.future, modes=()))
        second = Plan(alone, covering, seed, "second plan", (stop.max_calls - evaluator.calls) / 2)
        second.begin(subject.candidates, None)
        second.adapt()
        limit = min(stop.max_calls, 4 * evaluator.calls)
        if (check := _sampled(second, Stop(None, max(_CHECK_COV, stop.target_cov), limit), seed, "check")).units:
            other = check.curve()
            if any(_exceeds(other.estimate(year).ci, row.ci) for year, row in enumerate(rows)):
                plan.proposal = replace(plan.proposal, learnt=[*plan.proposal.learnt, *second.proposal.learnt])
                if (again := _sampled(plan, stop, seed, "lives again")).units:
                    rows = _rows(subject, again, plan, stop)
            return [_confirmed(row, other, year) for year, row in enumerate(rows)]
    return [row.with_warnings(UNVERIFIED) for row in rows]


def _sampled(plan: Plan, stop: Stop, seed: int, name: str) -> Lives:
    """If the thresholds prove not to explain the failures, it starts again without them."""
    plan.choose_knots(0.3 * stop.target_cov, 100)
    try:
        lives = _refined(plan, stop, seed, name)
    except ModelError:
        if plan.timeline.line is None:
            raise
    else:
        if lives.misjudged <= MISJUDGED:
            return lives
    plan.give_up_line()
    plan.adapt()
    return _sampled(plan, stop, seed, name)


def _refined(plan: Plan, stop: Stop, seed: int, name: str) -> Lives:
    """Where the samples promise to be many, it pays to improve the proposal and start again."""
    evaluator, patience = plan.timeline.evaluator, _PATIENCE
    while True:
        lives = Lives(plan, seed, f"{name} {patience}", stop.target_cov, stop.max_calls)
        if stop.samples:
            stop.run(lives)
            return lives
        lives.first_units //= 2 if stop.target_cov >= _CHECK_COV else 1
        brief = min(evaluator.calls + stop.max_calls // 50, stop.max_calls)  # for tightening a bound, if nothing fails
        if not (lives.refine(math.inf, stop.max_calls).pf or lives.refine(stop.target_cov, brief).pf):
            return lives
        while lives.estimate().cov > stop.target_cov:
            spread = lives.units * lives.estimate().cov ** 2  # the variance of one beam
            poor = spread > patience and spread / stop.target_cov**2 > lives.units + 8000
            if poor and not plan.timeline.crude and evaluator.calls + 10_000 * lives.calls_per_unit < stop.max_calls:
                break
            before, doubled = lives.units, evaluator.calls + lives.calls
            lives.refine(stop.target_cov, min(doubled, stop.max_calls))
            if lives.units == before:
                return lives
        else:
            return lives
        plan.adapt(3, thorough=True)
        patience *= 6


def _exceeds(first: Sequence[float], second: Sequence[float] | None) -> bool:
    """With some room, since every year is compared."""
    return second is not None and first[0] > 1.15 * second[1]


def _confirmed(row: Result, other: Curve, year: int) -> Result:
    check = other.estimate(year)
    told = f"Importance sampling gave {row.pf:.3g}. Another, led by a wide scatter alone, gave {check.pf:.3g}."
    row = row.replace(account=Account((*(row.steps or ()), told), {"importance": row.pf, "scatter": check.pf}))
    if _exceeds(check.ci, row.ci):
        return _withheld(row, f"{told} Use crude Monte Carlo.", (row.ci[0], check.ci[1]))
    if row.pf and (check.cov > USEFUL_COV or _exceeds(row.ci, check.ci)):
        return row.with_warnings(UNVERIFIED)
    return row


def _withheld(row: Result, message: str, ci: tuple[float, float]) -> Result:
    nothing = dict.fromkeys(("beta", "pf", "cov", "failure", "annual_rate", "annual_rate_ci"))
    return row.replace(status="inconclusive", message=message, ci=ci, **nothing)


def _by_stand_in(subject: Subject, truth: Evaluator, stop: Stop, seed: int, request: Request) -> list[Result]:
    modes = len(subject.future.limit_states)
    if (solves := min(request.solves or DEFAULT_SOLVES * modes, MOST_SOLVES * modes)) < LEAST_SOLVES * modes:
        return []
    learning = Learning(subject, truth, request.twin, seed, solves)
    learning.run()
    learning.plan.adapt(3)
    # Sampling need be no finer than the stand-in is.
    target = float(np.clip(learning.errors.min(), stop.target_cov, max(_CHECK_COV, stop.target_cov)))
    cheap = Stop(None, target, learning.plan.timeline.evaluator.calls + _STAND_IN_CALLS)
    lives = _sampled(learning.plan, cheap, seed, "lives")
    what = "its twin, corrected by" if request.twin else "a surrogate, learnt from"
    told = f"Calls are costly, so {what} {learning.points} solves, is sampled in its place. The interval includes the "
    told += "error that it showed on fresh solves."
    rows = _rows(subject, lives, learning.plan, cheap, learning.errors)
    errors = cumulative(learning.errors, lives.curve().rate)
    return [
        _judged(row.replace(steps=(told, *row.steps)), error, solves) for row, error in zip(rows, errors, strict=True)
    ]


def _judged(row: Result, error: float, solves: int) -> Result:
    if not row.pf:
        message = "The stand-in for the costly model saw no failure, which bounds nothing. Use mc."
        return _withheld(row.replace(warnings=()), message, (0.0, 1.0))
    doubt, row = in_beta(error, row.pf), row.replace(cov=math.hypot(row.cov or 0.0, error * (1 - row.pf)))
    message = (
        f"Fresh solves of the costly model show that its stand-in may be {doubt:.2g} out in β. "
        f"Raise max_calls above {solves}, or use importance, which samples the model itself."
    )
    if doubt > _USELESS:
        return _withheld(row, message, row.ci)
    return row.with_warnings(Caution("rough-surrogate", message)) if doubt > _ROUGH else row


def _rows(subject: Subject, lives: Lives, plan: Plan, stop: Stop, errors: np.ndarray | None = None) -> list[Result]:
    curve, timeline = lives.curve(), lives.timeline
    cautions = [*(plan.proposal.posterior.cautions if plan.proposal.posterior else ()), *_about_survival(lives)]
    # Roots and interpolation are good to a small part of the target.
    errors = np.hypot(
        0.0 if errors is None else errors, np.full(len(curve.rate), 0.1 * stop.target_cov * bool(timeline.line))
    )
    told = f"{lives.units} beams were followed through the years"
    if timeline.line is not None:
        told += f", with {subject.problem.joint.names[timeline.line.axis]} integrated out"
    rows = []
    for year, (bias, failure) in enumerate(
        zip(cumulative(errors, curve.rate), failures_by_year(subject, lives), strict=True)
    ):
        row = result_of_estimate(
            curve.estimate(year, bias),
            stop,
            cautions,
            method=_NAME,
            samples=lives.units,
            steps=(f"{told}.",),
            failure=failure,
        )
        if plan.doubts and subject.given is None:  # observations move the design points
            age = timeline.future.ages[year]
            row = row.with_warnings(*plan.doubts[min(plan.doubts, key=lambda other: abs(other - age))])
        rated = not year or curve.hazard[year - 1] < math.inf
        rate = (float(curve.rate[year]), curve.rate_interval(year, errors[year])) if rated else (None, None)
        beta = row.beta and float(ndtri_exp(-curve.hazard[year]))
        rows.append(row.replace(beta=beta, time=None if np.isnan(timeline.future.ages[0]) else OverTime(None, *rate)))
    return rows


def _about_survival(lives: Lives) -> list[Caution]:
    assert lives.sums is not None
    chance = float(lives.sums.standing[:, 0].sum() / lives.sums.weight)
    if not chance > math.exp(NEGLIGIBLE):
        raise ImpossibleEvidence(f"{IMPOSSIBLE}: no beam stands until year {lives.timeline.stood}")
    message = (
        f"The chance of standing until year {lives.timeline.stood} was only {chance:.2g}. Check the model and loads."
    )
    return [Caution("unlikely-evidence", message)] if chance < UNLIKELY else []
