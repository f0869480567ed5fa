"""What a report needs beyond the rows: workings at the means and the design point, priors, and gaps between twins."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...reliability import Given, Problem, Result
from ...reliability.core import Array, StorageError, is_costly, part_for, workings_of
from ...reliability.design_point import partial_factors
from ...reliability.execution import EvaluationLog, Evaluator, under_policy, using_settings
from ...reliability.sampling import generator, normals, posterior_points
from ...reliability.variables import problem_among
from ..cases import is_as_declared
from ..plan import Analysis, Observed, Plan
from .answers import answer, in_own_time
from .states import State, leading_state, likeliest_failure, without_observations

_MOST_MODELS = 4
_MOST_QUANTITIES = 40
_STRENGTHS = ("load_factor", "capacity", "deflection")  # the outputs by which twins are compared


def gather(
    plan: Plan, results: Mapping[str, list[Result]], out: Path, log: EvaluationLog | None, program: str
) -> dict[str, Any]:
    """As results.json holds it. No answer depends on it, so what fails here is named under `omitted`."""
    with threadpool_limits(1), using_settings(log=log, program=program), np.errstate(all="ignore"):
        return dict(_plain(_Gathering(plan, results, out).everything()))


class _Gathering:
    def __init__(self, plan: Plan, results: Mapping[str, list[Result]], out: Path) -> None:
        self._plan, self._results, self._out = plan, results, out
        self._omitted: list[str] = []
        self._with_priors: set[str] = set()
        self._posteriors: dict[Any, dict[str, Array]] = {}

    @contextmanager
    def _attempt(self, what: str, timeout: float | None) -> Iterator[None]:
        try:
            with using_settings(timeout=timeout):
                yield
        except StorageError:
            raise
        except Exception as error:  # a user's model may raise anything
            self._omitted.append(f"{what} could not be worked out: {error}")

    def everything(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "updates": {},
            "workings": {},
            "gaps": {},
            "partial_factors": {},
            "omitted": self._omitted,
        }
        states = []
        for name, analysis in self._plan.analyses.items():
            with self._attempt(f"The state of “{analysis.title}”", None):
                states.append(state := leading_state(self._plan, analysis, self._results[name]))
                row = state.row
                if len(self._results[name]) == 1 and row.design_point and not row.alpha and (row.beta or 0) > 0:
                    found["partial_factors"][name] = _implied_factors(state.problem, row.design_point)
        states.sort(key=self._priority, reverse=True)
        for state in states:
            if isinstance(state.case.problem.stated_model, Given) and any(
                row.ok for row in self._results[state.analysis.name]
            ):
                update = found["updates"][state.analysis.name] = {}
                with self._attempt(f"The prior of “{state.analysis.title}”", state.analysis.timeout):
                    update |= self._prior(state)
                    update |= self._moments(state)
        for name in dict.fromkeys(state.analysis.model for state in states):
            state = next(state for state in states if state.analysis.model == name)
            with self._attempt(f"The workings of the model {name}", state.analysis.timeout):
                if len(found["workings"]) < _MOST_MODELS and (worked := self._workings(state)):
                    found["workings"][name] = worked
            if twin := self._plan.described["models"][name].get("twin"):
                with self._attempt(f"The gap between {twin} and {name}", state.analysis.timeout):
                    found["gaps"] |= {name: gap} if (gap := self._gap(state, twin)) else {}
        return found

    def _priority(self, state: State) -> Any:
        """Of the analyses of one model, the one that a verdict would rest on."""
        analysis, row = state.analysis, state.row
        swept = is_as_declared(self._plan.variables, state.case.at)
        judged = analysis.method.gives_beta and analysis.target is None and analysis.network is None
        return row.ok, judged, len(analysis.given), swept, row.design_point is not None, not state.case.at

    def _prior(self, state: State) -> dict[str, Any]:
        """The leading case without what was measured, once for a model, unless the study has that or it is costly.

        Survival stays, so that the two are for the same years.
        """
        analysis, problem = state.analysis, without_observations(state.case.problem)
        alike = (
            _question(other) == _question(analysis) and any(case.at == state.case.at for case in other.cases)
            for other in self._plan.analyses.values()
            if not other.given and other.method.gives_beta
        )
        done, given = analysis.model in self._with_priors, state.case.problem.stated_model
        self._with_priors.add(analysis.model)
        if done or any(alike) or is_costly(problem.model) or not problem.dimension:
            return {}
        if isinstance(given, Given) and given.survival and given.observations:
            problem = problem_among(Given(given.model, given.survival), problem.variables, problem.joint.pairs)
        case = replace(state.case, problem=problem)
        rows = under_policy(analysis.on_failure, analysis.timeout, lambda: answer(analysis, case, self._out))
        kept = ("at", "status", "beta", "pf", "ci", "solved", "since", "warnings")
        return {"prior": [{k: v for k, v in in_own_time(analysis, row).to_dict().items() if k in kept} for row in rows]}

    def _moments(self, state: State) -> dict[str, Any]:
        """Once for each set of observations."""
        analysis, problem = state.analysis, state.case.problem
        given, key = problem.stated_model, _evidence_of(state)
        assert isinstance(given, Given)
        if key in self._posteriors or not given.observations:
            return {}
        with using_settings(substitute=None if analysis.on_failure == "stop" else -1.0):
            after = posterior_points(problem, self._plan.seed)
        before = normals(generator(self._plan.seed, "prior", 0), len(after), problem.dimension)
        inputs = [problem.inputs_at(u) for u in (before, after)]
        self._posteriors[key] = inputs[1]
        quantities = self._plan.observed[analysis.name]
        variables = {
            name: {"prior": _spread(inputs[0][name], margin.mean, margin.std), "posterior": _spread(inputs[1][name])}
            for name, margin in problem.joint.margins.items()
            if name in problem.variables
        }
        return {
            "samples": len(after),
            "observed": [_of_quantity(problem, each, inputs) for each in quantities[:_MOST_QUANTITIES]],
            "variables": variables,
            "left_out": [name for name in analysis.given if all(each.name != name for each in quantities)],
        }

    def _workings(self, state: State) -> dict[str, Any]:
        problem, posterior = state.problem, self._posteriors.get(_evidence_of(state))
        means = problem.means | {name: float(posterior[name].mean()) for name in problem.joint.names if posterior}

        def at(point: Mapping[str, float]) -> dict[str, Any]:
            found = workings_of(problem.model, point)
            values = {
                name: x
                for name, x in found.get("values", {}).items()
                if "@" not in name and ("." in name or name in found.get("units", ()))
            }
            return found | {
                "values": values,
                "point": {name: point[name] for name in problem.joint.names if name in problem.variables},
            }

        worked: dict[str, Any] = {
            "analysis": state.analysis.name,
            "row": state.index,
            "at": state.at,
            "means": at(means),
        }
        is_stage = any(state.analysis.model in model["fed_by"] for model in self._plan.described["models"].values())
        if not worked["means"].keys() & {"drawing", "checks"} and (is_stage or not worked["means"]["values"]):
            return {}
        worked["updated"] = posterior is not None
        if not (worked["means"].keys() & {"checks", "field"} or worked["means"]["values"]):
            return worked
        point = None if state.analysis.period else state.row.design_point
        if point is None and state.analysis.method.gives_beta and (found := likeliest_failure(problem, posterior)):
            point, worked["form_beta"] = found
        if point and posterior is None and worked.get("form_beta", state.row.beta or 0) > 0:
            worked["partial_factors"] = _implied_factors(problem, point)
        return worked | ({"design": at(problem.means | dict(point))} if point else {})

    def _gap(self, state: State, twin: str) -> dict[str, Any]:
        """The two models' strengths, and what their difference at the closed form's design point is worth in β."""
        costly = state.problem
        closed = problem_among(self._plan.models[twin], costly.variables, costly.joint.pairs)
        if (output := next((name for name in _STRENGTHS if name in costly.model.outputs), None)) is None:
            return {}
        points = {"means": costly.means}
        if found := likeliest_failure(closed):
            points["design"] = costly.means | found[0]
        gap: dict[str, Any] = {
            "at": {**state.analysis.set, **state.at},
            "output": output,
            "unit": costly.model.outputs[output],
        }
        for key, point in points.items():
            batch = {name: np.array([value]) for name, value in point.items()}
            both = [Evaluator(each).outputs(part_for(each.model, batch), [output, "g"]) for each in (closed, costly)]
            gap[key] = [float(each[output][0]) for each in both]
        if found:
            slope = np.linalg.norm(Evaluator(closed).gradient(closed.joint.standard(found[0])))
            gap["beta_shift"] = float((both[1]["g"][0] - both[0]["g"][0]) / slope)
        return gap


def _implied_factors(problem: Problem, point: Mapping[str, float]) -> dict[str, float] | None:
    """For a design point that the medians are safe from."""
    u = problem.joint.standard(point)
    return partial_factors(problem, u, u / np.linalg.norm(u))


def _question(analysis: Analysis) -> Any:
    return analysis.model, analysis.period, analysis.target, analysis.set


def _evidence_of(state: State) -> Any:
    return state.analysis.model, state.analysis.given, tuple(state.analysis.set.items()), tuple(state.case.at.items())


def _spread(values: Array, *known: float) -> list[float]:
    finite = values[np.isfinite(values)]
    return (
        list(known)
        if known and np.isfinite(known).all()
        else [finite.mean(), finite.std()]
        if len(finite)
        else [math.nan] * 2
    )


def _of_quantity(problem: Problem, quantity: Observed, inputs: list[dict[str, Array]]) -> dict[str, Any]:
    """In the unit that it was given in."""
    gauge, unit = Evaluator(problem, problem.with_model(quantity.model)), quantity.unit
    values = [gauge.outputs(each, ["g"], exploring=True)["g"] for each in inputs]
    found: dict[str, Any] = {"name": quantity.name, "label": quantity.label}
    if quantity.above is not None or quantity.below is not None:
        found["chances"] = [
            np.mean(x > quantity.above if quantity.above is not None else x <= quantity.below) for x in values
        ]
    if unit is not None:
        prior, posterior = (_spread((x - unit.offset) / unit.factor) for x in values)
        found |= {"unit": unit.given, "prior": prior, "posterior": posterior}
    return found


def _plain(value: Any) -> Any:
    """To seven digits, and with None for what is not finite."""
    if isinstance(value, Mapping):
        return {
            key: dict(item) if key == "at" and isinstance(item, Mapping) else _plain(item)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value
