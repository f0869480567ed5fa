"""From a problem, perhaps with observations, to the timeline and posterior that are sampled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import Array, Given, InputError, Model, Observation, ProofLoad, Survival, is_costly, modes_of, one_of
from ...core.modes import tells_failure
from ...execution import Evaluator
from ...variables import Distribution, Problem
from ..evidence import Evidence
from ..posterior import Posterior
from ..sampler import Stop, generator, normals
from .timeline import Span, Timeline


def check_years(problem: Problem, time: str | None, yearly: Sequence[str]) -> None:
    if time is not None and isinstance(
        problem.variables[one_of("time variable", time, problem.variables)], Distribution
    ):
        raise InputError(f"the time {time} must be a constant, since each row sets it")
    for name in yearly:
        one_of("random variable", name, problem.joint.names)
    for first, second, _ in problem.joint.pairs:
        if (first in yearly) != (second in yearly):
            raise InputError(f"{first} and {second} are correlated, so both or neither must be yearly")


def check_observed(problem: Problem, time: str | None, yearly: Sequence[str], cheap_only: bool = False) -> None:
    """What was observed must not change with the age that is asked about, nor with a load that is drawn afresh."""
    if not isinstance(given := problem.stated_model, Given):
        return
    moving = [*filter(None, [time]), *yearly]
    for proof in (seen for seen in given.stated if isinstance(seen, ProofLoad)):
        read = {spec.name for spec in given.model.inputs} - proof.held(given.model).keys()
        if name := next((name for name in moving if name in read), None):
            raise InputError(f"the proof load does not say what {name} was during the test; a load that was off is 0")
    models = (problem.with_model(seen.model) for seen in given.stated if isinstance(seen, Observation))
    suspects = {model.identity(): model for model in models if any(spec.name in moving for spec in model.inputs)}
    inputs = problem.inputs_at(1.5 * normals(generator(0, "observed", 0), 16, problem.dimension))
    for model in (model for model in suspects.values() if not (cheap_only and is_costly(model))):
        gauge = Evaluator(problem, model)
        seen = gauge.outputs(inputs, ["g"], exploring=True)["g"]
        for name in moving:
            other = np.linspace(1, 200, 16) if name == time else inputs[name][::-1]
            if not np.allclose(seen, gauge.outputs(inputs | {name: other}, ["g"], True)["g"], 1e-6, 0, equal_nan=True):
                raise InputError(
                    f"an observed quantity changes with {name}, so say what that was when it was observed: in a study, "
                    f"at = {{ {name} = … }}. That it stood under the yearly loads is an observation of survival"
                )


class Subject:
    """The future is each year up to `last`, or with none the problem as it stands."""

    def __init__(self, problem: Problem, time: str | None, last: int | None, yearly: Sequence[str] | None) -> None:
        stated = problem.stated_model
        self.problem, self.given = problem, stated if isinstance(stated, Given) else None
        survival = (self.given and self.given.survival) or Survival(0, yearly=())
        self.time, self.since = time or survival.time, survival.year
        if (yearly := survival.yearly if yearly is None else yearly) is None:
            raise InputError("survival needs yearly, the loads that were drawn afresh each year; [] if there are none")
        check_observed(problem, time, yearly)
        self.redrawn = np.isin(problem.joint.names, list(yearly))
        structure = self.given.model if self.given else stated
        self.whole = problem.with_model(structure) if self.given else problem.model
        self.modes = modes_of(self.whole, problem.means) if tells_failure(self.whole) else ()
        before = problem
        if self.since:
            check_years(problem, self.time if self.time in problem.variables else None, yearly)
            before = Problem(stated, {**problem.variables, **survival.under}, correlation=problem.joint.pairs)
            if before.joint.names != problem.joint.names:
                raise InputError("under may change a variable's law or value, but not whether it is random")
        self.past = Span(before, np.arange(1.0, self.since + 1), before.with_model(structure))
        ages = np.full(1, np.nan) if last is None else np.arange(self.since + 1.0, last + 1)
        self.future = Span(problem, ages, self.whole, tuple(mode.model for mode in self.modes))

    @property
    def proof_loads(self) -> list[ProofLoad]:
        return [seen for seen in (self.given.stated if self.given else ()) if isinstance(seen, ProofLoad)]

    @property
    def candidates(self) -> Array:
        """The coordinates that may be integrated out: the yearly ones, or else any that nothing is known about."""
        if self.redrawn.any():
            return np.flatnonzero(self.redrawn)
        models = [self.problem.with_model(seen.model) for seen in (self.given.observations if self.given else ())]
        tied = {spec.name for model in models for spec in model.inputs}
        tied |= {name for pair in self.problem.joint.pairs for name in pair[:2]}
        return np.flatnonzero([name not in tied for name in self.problem.joint.names])

    def timeline(self, evaluator: Evaluator, crude: bool = False) -> Timeline:
        return Timeline(evaluator, self.time, self.redrawn, self.past, self.future, crude=crude)

    def posterior(self, seed: int, stand_in: Model | None = None, proven: bool = True) -> Posterior | None:
        """Given all but survival, and the proof loads if `proven`. Those may be borne by a `stand_in`."""
        kinds = (Observation, ProofLoad) if proven else Observation
        if self.given is None or not (seen := [one for one in self.given.stated if isinstance(one, kinds)]):
            return None
        evidence = Evidence(self.problem, Given(stand_in or self.given.model, *seen))
        slowest = max((gauge.model for gauge in evidence.gauges), key=lambda model: model.cost)
        # Its mass cancels in every ratio, so it is needed only roughly.
        stop = replace(Stop.checked(slowest, None, None, None), target_cov=0.4)
        return Posterior(evidence, is_costly(slowest), stop, seed)
