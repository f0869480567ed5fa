"""Running a study's plan, on one process or on every rank."""

import math
import shlex
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from ...reliability import ImpossibleEvidence, InputError, ModelError, Network, Result
from ...reliability.core import Status
from ...reliability.execution import EvaluationLog, mpi, side_by_side, under_policy, using_settings
from ..cases import TO_REPEAT
from ..plan import Analysis, Plan
from .answers import answer, in_own_time, unanswered
from .crosschecks import cross_checked
from .exports import exported
from .progress import BEGUN, CALLS, ROWS, Progress
from .shared_curves import SharedCurve, curve_of

Task = tuple[tuple[Analysis, int], ...]
"""Cases, each by its analysis and index, that run one after another."""


def run_plan(
    plan: Plan, out: Path, log: EvaluationLog | None, program: str, show_progress: bool
) -> dict[str, list[Result]]:
    """The rows of each analysis. Exports and the network's tables go to `out`. `program` names the versions at work."""
    total, tasks = sum(len(analysis.cases) for analysis in plan.analyses.values()), tasks_of(plan)
    if mpi.size() > 1 or mpi.may_be_replayed():
        tasks.sort(key=_urgency, reverse=True)

    def run(task: Task) -> dict[tuple[str, int], list[Result]]:
        rows, shared = {}, SharedCurve()
        for analysis, index in task:
            count(BEGUN + analysis.name, 1)
            rows[analysis.name, index] = _run_case(analysis, index, plan.source.path, out, shared)
            count(ROWS, 1)
        return _tables_counted_once(task, rows)

    with (
        threadpool_limits(1),  # threads would fight the other ranks, and change the rounding
        Progress(total, show_progress and mpi.rank() == 0) as progress,
        mpi.counting(progress.update) as count,
        using_settings(observer=partial(count, CALLS), log=log, program=program),
    ):
        found = {case: rows for finished in side_by_side(run, tasks) for case, rows in finished.items()}
    results = {
        name: [row for index in range(len(analysis.cases)) for row in found[name, index]]
        for name, analysis in plan.analyses.items()
    }
    return cross_checked(plan, results)


def tasks_of(plan: Plan) -> list[Task]:
    """Each case alone, but together those that share the network's tables, or one curve over time."""
    tasks: dict[object, list[tuple[Analysis, int]]] = {}
    for name, analysis in plan.analyses.items():
        for index, case in enumerate(analysis.cases):
            together = curve_of(analysis, case) if analysis.network is None else Network
            tasks.setdefault(together or (name, index), []).append((analysis, index))
    return [tuple(cases) for cases in tasks.values()]


def _urgency(task: Task) -> float:
    """Roughly the seconds that no other rank can take off it. Long chains start first, and wide work fills the gaps."""
    analysis, index = task[0]
    if analysis.network is not None:
        return math.inf
    steps = {"none": 30, "small": 30, "large": 10}[analysis.method.batches(analysis.options)]
    return analysis.cases[index].problem.model.cost * steps * (5 if analysis.target else 1)


def _run_case(analysis: Analysis, index: int, study: Path, out: Path, shared: SharedCurve) -> list[Result]:
    case = analysis.cases[index]
    try:
        answers = under_policy(analysis.on_failure, analysis.timeout, lambda: answer(analysis, case, out, shared))
        results = [exported(analysis, index, result, out) for result in answers]
    except (ModelError, InputError) as error:
        status = Status.IMPOSSIBLE_EVIDENCE if isinstance(error, ImpossibleEvidence) else Status.ERROR
        results = unanswered(analysis, case, status, f"{error}{_how_to_repeat(study, analysis, error)}")
    return [in_own_time(analysis, result).with_warnings(*analysis.doubts) for result in results]


def _tables_counted_once(task: Task, rows: dict[tuple[str, int], list[Result]]) -> dict[tuple[str, int], list[Result]]:
    """A network's calls go to the first analysis that needs its tables, whether this run made or found them."""
    counted: set[Network] = set()
    for analysis, index in task:
        if (network := analysis.network) is not None and (own := rows[analysis.name, index])[0].calls:
            own[0] = own[0].replace(calls=max(own[0].calls - network.table_calls * (network in counted), 0))
            counted.add(network)
    return rows


def _how_to_repeat(study: Path, analysis: Analysis, error: Exception) -> str:
    if not isinstance(error, ModelError) or error.point is None:
        return ""
    values = [f"{name}={value!r}" for name, value in error.point.items()]
    return TO_REPEAT + shlex.join(["corrobeam", "evaluate", str(study), analysis.model, *values])
