"""A model at the means and at the design point: its workings, its partial factors, and its gap to its twin."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...reliability import Chain, Input, Model, Normal, Problem, form
from ...reliability.core import Array, Batch, failure_of, is_costly, part_for, workings_of
from ...reliability.design_point import partial_factors
from ...reliability.execution import Evaluator, mpi
from ...reliability.variables import problem_among, typical_value
from ..plan import Plan
from .states import State

type Point = Mapping[str, float]
_STRENGTHS = ("load_factor", "capacity", "deflection")  # the outputs by which twins are compared


def workings(posterior: Batch | None, state: State) -> dict[str, Any]:
    """`posterior` has samples of the variables, if the analysis has observations."""
    problem, row = state.problem(), state.row
    posterior = posterior and {name: posterior[name] for name in problem.joint.names}
    means = problem.means | {name: float(values.mean()) for name, values in (posterior or {}).items()}
    first = _worked_at(problem, means)
    worked = {"analysis": state.analysis.name, "row": state.position, "at": state.at, "updated": bool(posterior)}
    if not any(map(first.get, ("checks", "field", "values"))):
        return worked | {"means": first} if first.keys() & {"drawing", "mesh"} else {}
    point, beta = None if state.analysis.period else row.design_point, row.beta
    if point is None and state.analysis.method.gives_beta and (found := _likeliest_failure(problem, posterior)):
        point, beta = found
        worked["form_beta"] = beta
    if point and not posterior:
        worked["partial_factors"] = _factors_at(problem, point, beta)
    return worked | {"means": first} | ({"design": _worked_at(problem, problem.means | dict(point))} if point else {})


def _worked_at(problem: Problem, point: Point) -> dict[str, Any]:
    """Of the values that pass within a model, those are kept that a study can name, or that come with a unit."""
    found = mpi.on_first_rank(lambda: _with_failure(problem.model, point))
    values = found.get("values", {})
    named = [name for name in values if "@" not in name and ("." in name or name in found.get("units", ()))]
    return found | {
        "values": {name: values[name] for name in named},
        "point": {name: point[name] for name in problem.joint.names if name in problem.variables},
    }


def _with_failure(model: Model, point: Point) -> dict[str, Any]:
    """A field of struts and ties has no checks to tell where it fails."""
    found = workings_of(model, point)
    failure = failure_of(model, point) if "field" in found else None
    return found | (
        {"failure": {key: getattr(failure, key) for key in ("mode", "location", "place")}} if failure else {}
    )


def by_its_method(state: State) -> dict[str, Any]:
    """Those of a method that has rules of its own, as a code check has."""
    own, problem = state.analysis.method.workings, state.problem()
    assert own is not None
    found = mpi.on_first_rank(lambda: own(problem, state.analysis.options))
    return {"row": state.position, "at": state.at, **found} if found else {}


def implied_factors(state: State) -> dict[str, float] | None:
    """For a sampled row that has FORM's design point, but not its partial factors."""
    return _factors_at(state.problem(), point, state.row.beta) if (point := state.row.design_point) else None


def _factors_at(problem: Problem, point: Point, beta: float | None) -> dict[str, float] | None:
    u = problem.joint.standard(point)
    return partial_factors(problem, u, np.sign(beta) * u / np.linalg.norm(u)) if beta else None


def gap_to_twin(plan: Plan, state: State) -> dict[str, Any]:
    """The two models' strengths, and what their difference at the closed form's design point is worth in β."""
    if (twin := plan.described["models"][state.analysis.model].get("twin")) is None:
        return {}
    costly = state.problem()
    closed = problem_among(plan.models[twin], costly.variables, costly.joint.pairs)
    if (output := next((name for name in _STRENGTHS if name in costly.model.outputs), None)) is None:
        return {}

    def both_at(point: Point) -> dict[str, list[float]]:
        batch = {name: np.array([value]) for name, value in (costly.means | dict(point)).items()}
        found = [Evaluator(each).outputs(part_for(each.model, batch), [output, "g"]) for each in (closed, costly)]
        return {name: [float(each[name][0]) for each in found] for name in (output, "g")}

    gap = {"at": {**state.analysis.set, **state.at}, "output": output, "unit": costly.model.outputs[output]}
    if (failure := _likeliest_failure(closed, search=state.row.search or "global")) is None:
        return gap | {"means": both_at({})[output]}
    there, slope = both_at(failure[0]), Evaluator(closed).gradient(closed.joint.standard(failure[0]))
    shift = (there["g"][1] - there["g"][0]) / float(np.linalg.norm(slope))
    return gap | {"means": both_at({})[output], "design": there[output], "beta_shift": shift}


def _likeliest_failure(
    problem: Problem, posterior: Batch | None = None, search: str = "global"
) -> tuple[Point, float] | None:
    """FORM's design point and β, for a model that is cheap. Samples of a `posterior` stand in for the variables."""
    if is_costly(problem.model) or not problem.dimension or "g" not in problem.model.outputs:
        return None
    if not posterior:
        found = form(problem, search=search)
        return (found.design_point, found.beta) if found.design_point and found.beta is not None else None
    fitted = _NormalPosterior(problem, posterior)
    whole = Chain(fitted, problem.model, outputs={"g": "g"})
    # A field or a profile has no mean among them. Its segments override the typical value, which only fills its input.
    typical = {name: typical_value(variable) for name, variable in problem.variables.items()} | problem.means
    constants = {name: value for name, value in typical.items() if name not in fitted.outputs}
    found = form(problem_among(whole, constants | {spec.name: Normal(0, std=1) for spec in fitted.inputs}, ()))
    return (fitted(**found.design_point), found.beta) if found.design_point and found.beta is not None else None


class _NormalPosterior(Model):
    """From independent standard normal inputs to the variables, by a normal law fitted in their standard space."""

    def __init__(self, problem: Problem, samples: Mapping[str, Array]) -> None:
        self._margins = dict(problem.joint.margins)
        z = np.clip([margin.to_standard(samples[name]) for name, margin in self._margins.items()], -8, 8)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(z)))
        self._mean, self._root = z.mean(axis=1), (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        self.inputs = tuple(Input(f"standard {i}") for i in range(len(z)))
        self.outputs = dict.fromkeys(self._margins)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        z = self._mean[:, None] + self._root @ np.array([inputs[spec.name] for spec in self.inputs])
        return {name: margin.from_standard(row) for (name, margin), row in zip(self._margins.items(), z, strict=True)}
