"""What a report needs beyond the rows. No answer depends on it, so what fails here is named, and stops nothing."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...reliability import Given, Result
from ...reliability.core import StorageError
from ...reliability.execution import EvaluationLog, side_by_side, using_settings
from ..plan import Plan
from .priors import prior_and_posterior, prior_rows
from .states import State, leading_state
from .workings import by_its_method, gap_to_twin, implied_factors, workings

_MOST_MODELS = 4
_SUBJECTS = {
    "priors": "The prior of the analysis",
    "updates": "The posterior of the analysis",
    "partial_factors": "The partial factors of the analysis",
    "workings": "The workings of the model",
    "ratings": "The workings of the analysis",
    "gaps": "The gap to the closed form of the model",
}


class _Job(NamedTuple):
    """Its result, unless that is empty, goes under `key` and `name` in results.json."""

    key: str
    name: str
    state: State
    work: Callable[[State], Any]


def gather(
    plan: Plan, results: Mapping[str, list[Result]], out: Path, log: EvaluationLog | None, program: str
) -> dict[str, Any]:
    """More keys of results.json. All ranks call this together."""
    found: dict[str, Any] = {key: {} for key in _SUBJECTS} | {"omitted": []}
    states = []
    for name, analysis in plan.analyses.items():
        try:
            states.append(leading_state(plan, analysis, results[name]))
        except Exception as error:
            found["omitted"].append(f"{_SUBJECTS['ratings']} {name} could not be worked out: {_cause(error)}")
    states.sort(key=lambda state: state.priority, reverse=True)
    updated = [s for s in states if s.row.ok and isinstance(s.case.problem.stated_model, Given)]
    by_evidence = _first_of_each(updated, lambda state: state.evidence)
    by_model = _first_of_each(states, lambda state: state.analysis.model)
    lone = [state for state in states if len(results[state.analysis.name]) == 1 and not state.row.alpha]
    rated = [state for state in states if state.row.ok and state.analysis.method.workings][:_MOST_MODELS]
    with threadpool_limits(1), using_settings(log=log, program=program):
        _do(
            found,
            *(_Job("priors", s.analysis.name, s, partial(prior_rows, plan, out)) for s in by_model if s in updated),
            *(_Job("updates", s.analysis.name, s, partial(prior_and_posterior, plan)) for s in by_evidence),
            *(_Job("partial_factors", s.analysis.name, s, implied_factors) for s in lone),
        )
        samples = {s.evidence: found["updates"].get(s.analysis.name, {}).pop("points", None) for s in by_evidence}
        worked = sorted(by_model, key=lambda state: plan.feeds_another(state.analysis.model))[:_MOST_MODELS]
        _do(
            found,
            *(_Job("workings", s.analysis.model, s, partial(workings, samples.get(s.evidence))) for s in worked),
            *(_Job("ratings", s.analysis.name, s, by_its_method) for s in rated),
            *(_Job("gaps", s.analysis.model, s, partial(gap_to_twin, plan)) for s in by_model),
        )
    return dict(_plain(found))


def _first_of_each(states: Iterable[State], kind: Callable[[State], Hashable]) -> list[State]:
    first: dict[Hashable, State] = {}
    for state in states:
        first.setdefault(kind(state), state)
    return list(first.values())


def _do(found: dict[str, Any], *jobs: _Job) -> None:
    for job, (result, failure) in zip(jobs, side_by_side(_attempt, jobs), strict=True):
        if failure is not None:
            found["omitted"].append(f"{_SUBJECTS[job.key]} {job.name} could not be worked out: {failure}")
        elif result:
            found[job.key][job.name] = result


def _attempt(job: _Job) -> tuple[Any, str | None]:
    try:
        with using_settings(timeout=job.state.analysis.timeout), np.errstate(all="ignore"):
            return job.work(job.state), None
    except StorageError:
        raise
    except Exception as error:  # a user's model may raise anything
        return None, _cause(error)


def _cause(error: Exception) -> str:
    return str(error) or type(error).__name__


def _plain(value: Any) -> Any:
    """To seven digits, and with None for what is not finite. An `at` stays whole, so that it finds its row."""
    if isinstance(value, Mapping):
        return {k: dict(v) if k == "at" and isinstance(v, Mapping) else _plain(v) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value
