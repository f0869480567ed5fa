"""`corrobeam check` and `corrobeam evaluate`: looking at a study without running it."""

import math
from collections.abc import Sequence

from ...reliability import InputError
from ...reliability.core import failure_of, one_of, text_table
from ...reliability.sampling import WORTH_A_SURROGATE
from ..spec.study import Study
from .cost import costs_of, start_and_report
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
    rows, costs, remarks = [], costs_of(study), ["Calls and times are rough, and for this machine."]
    for name, analysis in study.plan.analyses.items():
        cases, cost = analysis.cases, costs[name]
        described = (analysis.model, analysis.method.name, len(cases), cases[0].problem.dimension)
        seconds = "over " * cost.pace.at_least + _duration(cost.seconds)
        rows.append([name, *map(str, described), f"{float(f'{cost.calls:.1g}'):,.0f}", seconds])
        if cost.pace.each > 2 * WORTH_A_SURROGATE > 2 * cases[0].problem.model.cost:
            remarks.append(
                f"A sample of {analysis.model} takes {'over ' * cost.pace.at_least}{cost.pace.each:.1g} s. State that "
                "as the cost of its python model, and auto and solve will make far fewer calls."
            )
        if not cost.calls:
            remarks.append("An analysis with no calls uses the curve or the network's tables of an earlier one.")
    headings = ("analysis", "model", "method", "cases", "random", "calls", "time")
    unshared = start_and_report(study, costs)
    whole = _duration(unshared + sum(cost.seconds for cost in costs.values()))
    about = "over" if any(cost.pace.at_least for cost in costs.values()) else "about"
    remarks.append(f"With the start and the report, it takes {about} {whole} on one core.")
    remarks.append(ranks_remark(study.plan, costs, unshared))
    doubts = (doubt for analysis in study.plan.analyses.values() for doubt in analysis.doubts)
    remarks += [doubt.message for doubt in (*study.plan.notes, *doubts)]
    return text_table(f"{study.path} is valid.", headings, rows, list(dict.fromkeys(remarks)))


def _duration(seconds: float) -> str:
    size, unit = next(
        (size, unit)
        for size, unit in ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"))
        if seconds >= 2 * size or size == 1
    )
    return f"{max(seconds / size, 1):.0f} {unit}"
