"""Running a study, on one process or on every rank."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..reliability import InputError, ModelError, Result, ranks
from ..reliability.cautions import against_form
from ..reliability.evaluator import observing
from . import records
from .answering import answer, unanswered
from .curves import plan_figures
from .progress import Progress
from .reading import find, read_text
from .study import Analysis, Row, Study


def run_study(study: str | Path, out: str | Path, *, progress: bool = False) -> dict[str, list[Result]]:
    """Run a study file, or a bundled study by name, and write its results and report to `out`.

    Bad input raises InputError before anything runs. An analysis that fails gives rows that say so.
    """
    return execute(load(study), Path(out), progress)[0]


def load(study: str | Path) -> Study:
    path = ranks.on_first_rank(lambda: find(study))
    try:
        text = ranks.on_first_rank(lambda: read_text(path))
        # Every rank builds its own, since a user's function cannot be sent; all learn if one could not.
        built: list[Study] = []
        ranks.share(lambda _: built.append(Study(text, path.parent)), range(ranks.size()))
        plan_figures(built[0])
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None
    return built[0]


def execute(study: Study, out: Path, show_progress: bool) -> tuple[dict[str, list[Result]], dict[str, Any]]:
    """The results, and the record of them that results.json holds."""
    ranks.on_first_rank(lambda: records.prepare(out))
    results: dict[str, list[Result]] = {}
    total = sum(len(analysis.rows) for analysis in study.analyses.values())
    with Progress(total, show_progress and ranks.rank() == 0) as progress, observing(progress.called):
        for name, analysis in study.analyses.items():
            progress.begin(name, len(analysis.rows))
            results[name] = _run_analysis(study, analysis, out, progress.row_done)
    results = _compared(study, results)
    record = records.record_of(study, results, ranks.size())

    def write() -> None:
        from .report import write_report

        records.write(record, out)
        write_report(record, out)

    ranks.on_first_rank(write)
    return results, record


def _run_analysis(study: Study, analysis: Analysis, out: Path, row_done: Callable[[int], None]) -> list[Result]:
    # A search evaluates one point after another, so there the rows are what the ranks can share.
    by_row = analysis.table.method in ("evaluate", "form", "sorm") and len(analysis.rows) >= ranks.size()
    sharers = ranks.size() if by_row else 1

    def exported(index: int, result: Result) -> Result:
        if not (analysis.table.export and result.ok):
            return result
        stem = out / ".".join([analysis.name, *([str(index + 1)] if analysis.table.sweep else [])])
        if analysis.period and analysis.years:
            stem = stem.with_name(f"{stem.name}.year{result.at[analysis.period.time]}")
        return replace(
            result, files=ranks.on_first_rank(lambda: _export(study, analysis, analysis.rows[index], result, stem))
        )

    def run(index: int) -> list[Result]:
        try:
            results = [exported(index, result) for result in answer(study, analysis, analysis.rows[index])]
        except (ModelError, InputError) as error:
            results = unanswered(analysis, analysis.rows[index], error)
        row_done(sharers)
        return results

    indices = range(len(analysis.rows))
    return [result for results in (ranks.share(run, indices) if by_row else map(run, indices)) for result in results]


def _export(study: Study, analysis: Analysis, row: Row, result: Result, stem: Path) -> tuple[str, ...]:
    """The model's state at the design point, or at the means if the method has none."""
    problem = row.problem.replace(study.in_working_units(result.at))
    if analysis.table.solve and result.solved is not None:
        problem = problem.replace(study.in_working_units({analysis.table.solve.parameter: result.solved}))
    point = problem.means | dict(result.design_point or {})
    try:
        return tuple(path.name for path in problem.model.export(point, stem))
    except RuntimeError as error:
        raise ModelError(f"the export failed: {error}") from error


def _compared(study: Study, results: dict[str, list[Result]]) -> dict[str, list[Result]]:
    """Warn on a FORM row when another analysis has sampled the same problem and found otherwise."""

    def case(name: str, row: Result) -> Any:
        table = study.analyses[name].table
        return (
            table.model,
            row.measure,
            repr(study.analyses[name].period),
            frozenset((table.set | dict(row.at)).items()),
        )

    sampled: dict[Any, tuple[float, float]] = {}
    for name, rows in results.items():
        for row in rows:
            biased = any(warning.code == "unsafe-radius" for warning in row.warnings)
            if row.ok and row.ci and row.solved is None and not biased:
                known = sampled.setdefault(case(name, row), row.ci)
                sampled[case(name, row)] = min(known, row.ci, key=lambda ci: ci[1] - ci[0])

    def checked(name: str, row: Result) -> Result:
        if row.method != "form" or row.beta is None or row.solved is not None or case(name, row) not in sampled:
            return row
        return replace(row, warnings=(*row.warnings, *against_form(row.beta, sampled[case(name, row)])))

    return {name: [checked(name, row) for row in rows] for name, rows in results.items()}
