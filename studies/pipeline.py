"""A study's one way through: read, run, store, report."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..reliability.execution import EvaluationLog, mpi
from .plan import Plan
from .results import Results
from .run.gathering import gather
from .run.runner import run_plan
from .spec.study import load
from .store.folder import claim, require_shared, store
from .store.provenance import provenance
from .store.records import record_of, write_record

_UNFINISHED = (
    "The run ended before the drawing, the workings and the priors were worked out. Run it again to have them."
)


def run_study(
    study: str | Path,
    out: str | Path,
    *,
    only: Sequence[str] = (),
    overrides: Sequence[str] = (),
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a study, and write its results and report. It works the same on every rank under mpirun.

    Bad input raises InputError before anything runs. An analysis that fails gives rows that say so.

    Args:
        study: A study file, or the name of a bundled study.
        out: The folder for the results. A run that was stopped carries on from the log there.
        only: The analyses to run; by default all.
        overrides: Texts such as "P.mean=25", as `--set` takes them.
        overwrite: Whether to replace another study's results.
        progress: Whether to show progress on standard error.
    """
    plan = load(study, overrides, only).plan
    out, beside = Path(out).absolute(), plan.source.path.parent.absolute()  # a model may change the working folder
    origin = _origin(plan)
    with ExitStack() as stack:

        def claim_folder() -> None:
            stack.enter_context(claim(out, plan.title, origin, overwrite))

        mpi.on_first_rank(claim_folder)
        require_shared(out)
        log = stack.enter_context(closing(EvaluationLog(out / "log")))
        results = run_plan(plan, out, log, _program(origin), progress)
        record = record_of(plan, results, origin)
        # The answers are stored first, so that they outlast whatever ends the run while the rest is gathered.
        mpi.on_first_rank(lambda: store(record | {"omitted": [_UNFINISHED]}, out, beside))
        record |= gather(plan, results, out, log, _program(origin))
        mpi.on_first_rank(lambda: write_record(record, out))
        report(record, out)
        mpi.on_every_rank(log.close)  # where one rank alone may meet a quota
    return Results(record)


def run_afresh(plan: Plan, scratch: Path, progress: bool) -> dict[str, Any]:
    """The rows' record, with no log to draw on, and nothing stored but what the methods write themselves."""
    origin = _origin(plan)
    return record_of(plan, run_plan(plan, scratch, None, _program(origin), progress), origin)


def report(record: Mapping[str, Any], out: Path) -> None:
    from .output.report import write_report  # only a command that writes one needs it

    write_report(record, out)


def _origin(plan: Plan) -> dict[str, Any]:
    ranks = mpi.size()
    return mpi.on_first_rank(lambda: provenance(plan, ranks))


def _program(origin: Mapping[str, Any]) -> str:
    return json.dumps(origin["versions"])
