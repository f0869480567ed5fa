"""What a structure has stood through stays as it was, whatever is asked of its future."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import (
    Array,
    Batch,
    Caution,
    Chain,
    Given,
    Input,
    InputError,
    Model,
    Observation,
    ProofLoad,
    Survival,
    is_costly,
)
from ..core.history import Held, ProofAsItWas
from ..sampling import generator, normals
from ..variables import Distribution, Problem, RandomField
from .probing import probed
from .shape import is_load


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
    """With this value of a parameter that is solved for, but not in what was tested and observed as the problem stood.

    An observation does take the new law of a random variable that is no load, since that is only another prior.
    """
    trial, name = problem.replace({parameter: value}), parameter.partition(".")[0]
    if not isinstance(given := problem.stated_model, Given) or not _reads(given.model, name):
        return trial
    stated = problem.variables[name]
    then, now = (v.margin if isinstance(v, RandomField) else v for v in (stated, trial.variables[name]))
    if isinstance(then, Distribution) and isinstance(now, Distribution):
        restored: Model = _SameFractile(name, now, then)
    else:
        restored = Held({name: problem.parameter(name)})
    is_no_prior = isinstance(stated, float) or (isinstance(stated, Distribution) and is_load(problem, parameter))

    def as_it_was(seen: Observation | Survival | ProofLoad) -> Observation | Survival | ProofLoad:
        if isinstance(seen, ProofLoad) and name not in seen.held(given.model):
            return ProofAsItWas(seen.loads, year=seen.year, time=seen.time, restored=restored)
        if isinstance(seen, Observation) and is_no_prior and _reads(seen.model, name):
            return replace(seen, model=Chain(restored, seen.model, outputs={"g": "g"}))
        return seen

    return Problem(Given(given.model, *map(as_it_was, given.stated)), trial.variables, correlation=trial.joint.pairs)


def about_observations(problem: Problem, changed: Problem, parameter: str) -> list[Caution]:
    """A warning, if another value of a parameter of the limit state has changed a quantity that was observed."""
    given, other, name = problem.stated_model, changed.stated_model, parameter.partition(".")[0]
    if not (isinstance(given, Given) and isinstance(other, Given) and _reads(given.model, name)):
        return []
    quantities = {
        before.model.identity(): (before.model, after.model)
        for before, after in zip(given.stated, other.stated, strict=True)
        if isinstance(before, Observation) and isinstance(after, Observation) and _reads(after.model, name)
    }
    if all(np.allclose(_seen(problem, a), _seen(changed, b), 1e-6, 0, equal_nan=True) for a, b in quantities.values()):
        return []
    message = (
        f"Changing {parameter} also changes a quantity that was observed, as if the observation had been made with the "
        f"new {name}. If it was not, fix {name} in the observation: in a study, at = {{ {name} = … }}."
    )
    return [Caution("past-changed", message)]


def _reads(model: Model, name: str) -> bool:
    return any(spec.name == name for spec in model.inputs)


def _seen(problem: Problem, quantity: Model) -> Array:
    u = 1.5 * normals(generator(0, "observed", 0), 2 if is_costly(quantity) else 16, problem.dimension)
    return probed(problem, problem.inputs_at(u), problem.with_model(quantity))


class _SameFractile(Model):
    """A variable of the law `now`, as it was under the law `then`."""

    def __init__(self, name: str, now: Distribution, then: Distribution) -> None:
        self._name, self._now, self._then = name, now, then
        self.inputs, self.outputs, self.cost = (Input(name),), {name: None}, 0.0

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return {self._name: np.asarray(self._then.from_standard(self._now.to_standard(inputs[self._name])))}
