"""`corrobeam check` and `corrobeam evaluate`: looking at a study without running it."""

import math
from collections.abc import Sequence

from ...reliability import InputError
from ...reliability.core import failure_of, modes_of, one_of, text_table
from ..plan import Analysis
from ..spec.study import Study
from .useful_ranks import ranks_remark


def evaluate_point(study: Study, name: str, assignments: Sequence[str]) -> tuple[dict[str, float], list[str]]:
    """The outputs, and the governing mode, doubts and scope that an answer would carry."""
    problem = study.problem_of(study.models[one_of("model", name, study.models)], study.variables)
    values = problem.means
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        if key in problem.variables and key not in values:
            raise InputError(f"{key} varies along a length, and takes no single value")
        try:
            values[key] = float(text)
        except ValueError:
            raise InputError(f"write NAME=NUMBER, not '{assignment}'") from None
    model = problem.model
    # A member asks for a field by name too, but reads it by its segments.
    along = {spec.name: math.nan for spec in model.inputs if spec.required and spec.name in problem.variables}
    outputs = model(**along | values)
    doubts = [f"{doubt.code}: {doubt.message}" for doubt in (*study.wiring.doubts(name), *model.cautions(values))]
    if failure := failure_of(model, values):
        doubts.insert(0, f"Governing mode: {', '.join(filter(None, [failure.mode, failure.place]))}.")
    return outputs, [*doubts, str(model.scope)] if model.scope else doubts


def describe_cost(study: Study) -> str:
    """What each analysis will do, and roughly how long it takes on one core."""
    rows, times = [], {}
    for name, analysis in study.plan.analyses.items():
        cases = analysis.cases
        calls = _calls(analysis) * len(cases)
        seconds = calls * max(case.problem.model.cost for case in cases) + 0.05 * len(cases) * max(
            len(analysis.years), 1
        )
        seconds += _searching(analysis) * len(cases) * _repeats(analysis)
        times[name] = seconds
        described = (analysis.model, analysis.method.name, len(cases), cases[0].problem.dimension)
        rows.append([name, *map(str, described), f"{float(f'{calls:.1g}'):,.0f}", _duration(seconds)])
    headings = ("analysis", "model", "method", "cases", "random", "calls", "time")
    remarks = ["Calls and times are rough: sampling is reckoned at β = 3.5, and a python model at 0.1 ms a call."]
    remarks.append(ranks_remark(study.plan, times))
    doubts = (doubt for analysis in study.plan.analyses.values() for doubt in analysis.doubts)
    remarks += dict.fromkeys(doubt.message for doubt in (*study.plan.notes, *doubts))
    return text_table(f"{study.path} is valid.", headings, rows, remarks)


def _repeats(analysis: Analysis) -> int:
    period, target = analysis.period, analysis.target
    trials = 7 if target and not (period and target.parameter == period.time) else 1
    years = len(period.each_year) if period else 1
    return years * trials


def _calls(analysis: Analysis) -> float:
    return analysis.method.calls(analysis.cases[0].problem, analysis.options) * _repeats(analysis)


def _searching(analysis: Analysis) -> float:
    """Seconds. A search of a member's places goes in small batches, each as slow as hundreds of samples."""
    problem = analysis.cases[0].problem
    return 0.15 * analysis.method.gives_beta * sum(bool(mode.places) for mode in modes_of(problem.model, problem.means))


def _duration(seconds: float) -> str:
    size, unit = next(
        (size, unit)
        for size, unit in ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"))
        if seconds >= 2 * size or size == 1
    )
    return f"{max(seconds / size, 1):.0f} {unit}"
