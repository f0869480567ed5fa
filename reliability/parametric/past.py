"""What a structure has stood through stays as it was, whatever is asked of its future."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import Array, Batch, Chain, Given, Input, InputError, Model, ProofLoad, Survival
from ..variables import Distribution, Problem, RandomField


def years_stood(problem: Problem) -> int:
    model = problem.stated_model
    return model.survival.year if isinstance(model, Given) and model.survival else 0


def check_future(problem: Problem, year: int) -> None:
    if year <= (since := years_stood(problem)):
        raise InputError(f"it is known to have stood until year {since}, so ask for later years than that, not {year}")


def with_past_fixed(problem: Problem, names: Sequence[str], **period: Any) -> Problem:
    """The years survived keep these variables as they are now. `period` is a time and yearly loads for those years."""
    if not (isinstance(given := problem.stated_model, Given) and (survival := given.survival)):
        return problem
    if "yearly" in period and survival.yearly is not None and set(survival.yearly) != set(period["yearly"]):
        raise InputError(f"the survival has the yearly loads {list(survival.yearly)}, and the period has others")
    under = {name: problem.variables[name] for name in names if name != survival.time} | dict(survival.under)
    others = (seen for seen in given.stated if not isinstance(seen, Survival))
    fixed = Given(given.model, *others, replace(survival, under=under, **period))
    return Problem(fixed, problem.variables, correlation=problem.joint.pairs)


def at_trial(problem: Problem, parameter: str, value: float) -> Problem:
    """With this value of a parameter that is solved for, but for the proof loads, which were carried as stated."""
    trial, name = problem.replace({parameter: value}), parameter.partition(".")[0]
    if not isinstance(given := problem.stated_model, Given) or all(spec.name != name for spec in given.model.inputs):
        return trial
    then, now = (v.margin if isinstance(v := each.variables[name], RandomField) else v for each in (problem, trial))

    def as_it_was(proof: ProofLoad) -> ProofLoad:
        if name in proof.held(given.model):
            return proof
        if isinstance(then, Distribution) and isinstance(now, Distribution):
            return _AsItWas(proof.loads, year=proof.year, time=proof.time, restored=_SameFractile(name, now, then))
        return replace(proof, loads={**proof.loads, name: problem.parameter(name)})

    if not any(isinstance(seen, ProofLoad) for seen in given.stated):
        return trial
    stated = (as_it_was(seen) if isinstance(seen, ProofLoad) else seen for seen in given.stated)
    return Problem(Given(given.model, *stated), trial.variables, correlation=trial.joint.pairs)


@dataclass(frozen=True, kw_only=True)
class _AsItWas(ProofLoad):
    restored: Model

    def margin(self, model: Model) -> Model:
        return Chain(self.restored, super().margin(model), outputs={"g": "g"})


class _SameFractile(Model):
    """A variable of the law `now`, as it was under the law `then`."""

    def __init__(self, name: str, now: Distribution, then: Distribution) -> None:
        self._name, self._now, self._then = name, now, then
        self.inputs, self.outputs, self.cost = (Input(name),), {name: None}, 0.0

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return {self._name: np.asarray(self._then.from_standard(self._now.to_standard(inputs[self._name])))}
