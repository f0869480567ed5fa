"""The one row of an analysis that a report works through, and the problem behind it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from ...reliability import Given, Problem, Result
from ...reliability.variables import problem_among
from ..cases import is_as_declared
from ..plan import Analysis, Case, Plan


@dataclass(frozen=True, eq=False)
class State:
    """`at` is in the variables' own units, with any value that was solved for. `position` is that of the row."""

    analysis: Analysis
    case: Case
    position: int
    row: Result
    at: Mapping[str, float]
    is_declared: bool

    def problem(self) -> Problem:
        """At that row, and with no observations."""
        problem = self.case.problem
        if isinstance(given := problem.stated_model, Given):
            problem = problem_among(given.model, problem.variables, problem.joint.pairs)
        changes = {path: value for path, value in self.at.items() if self.case.at.get(path) != value}
        return problem.replace(self.analysis.units.to_working(changes)) if changes else problem

    @property
    def evidence(self) -> Hashable:
        """The same for states that have the same posterior."""
        analysis = self.analysis
        return analysis.model, analysis.given, tuple(analysis.set.items()), tuple(self.case.at.items())

    @property
    def priority(self) -> Any:
        """Of the analyses of one model, highest for the one that a verdict would rest on."""
        analysis, row = self.analysis, self.row
        judged = analysis.method.gives_beta and analysis.target is None and analysis.network is None
        return row.ok, judged, len(analysis.given), self.is_declared, row.design_point is not None, not self.case.at


def leading_state(plan: Plan, analysis: Analysis, rows: list[Result]) -> State:
    """The structure as declared, or else the worst case; and of a curve in time, the end of the reference period."""
    time = over.time if (over := analysis.period or analysis.network) else None

    def rank(position: int) -> Any:
        row = rows[position]
        swept = {path: value for path, value in row.at.items() if path != time}
        end = analysis.units[time].to_working("", row.at[time]) if time and time in row.at else 0.0
        within = (analysis.reference_period or 1) == 1 or end - (row.since or 0) <= (analysis.reference_period or 0)
        danger = row.pf or -((row.outputs or {}).get("rating_factor") or 0.0)
        return row.ok, is_as_declared(plan.variables, swept), within, end, row.at.get("refinement", 0), danger

    row = rows[position := max(range(len(rows)), key=rank)]
    case = next(case for case in analysis.cases if case.at.items() <= row.at.items())
    at = {path: value for path, value in row.at.items() if path.partition(".")[0] in case.problem.variables}
    if analysis.period and time and time not in at:
        at[time] = analysis.units.from_working(time, analysis.period.each_year[-1])
    if analysis.target and row.solved is not None:
        at[analysis.target.parameter] = row.solved
    return State(analysis, case, position, row, at, is_as_declared(plan.variables, case.at))
