"""The `corrobeam` command. Each subcommand imports what it needs, so that `--help` is quick."""

import io
import os
import signal
import sys
import traceback
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from ..reliability import InputError, ranks
from ..reliability.errors import StorageError
from .terminal import plain

FAILED, BAD_INPUT = 1, 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    help="Reliability of corroding reinforced-concrete beams.",
)
StudyArgument = Annotated[str, typer.Argument(help="A study file, or the name of a bundled study.")]
FolderArgument = Annotated[Path, typer.Argument(help="The output folder of a run.")]
Only = Annotated[list[str] | None, typer.Option(metavar="ANALYSIS", help="Take just this analysis. May be repeated.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Such as P.mean=25, seed=2 or analyses.a.samples=1e5. May be repeated."
    ),
]


@app.command()
def run(
    study: StudyArgument,
    out: Annotated[Path | None, typer.Option(help="The folder for the results.", show_default="out/STUDY")] = None,
    only: Only = None,
    overrides: Overrides = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace another study's results.")] = False,
) -> None:
    """Run a study, or carry on one that was stopped. Works the same under mpirun."""
    from .runner import run_study
    from .terminal import print_summary

    out = out or Path("out") / Path(study).stem
    results = run_study(study, out, only=only or (), overrides=overrides or (), overwrite=overwrite, progress=True)
    if ranks.rank() == 0:
        print_summary(results.record)
        print(f"\nThe report is {out / 'report.html'}", flush=True)
    _exit_together(0 if results.ok else FAILED)


@app.command()
def evaluate(
    study: StudyArgument,
    model: Annotated[str, typer.Argument(help="The name of one of its models.")],
    values: Annotated[list[str] | None, typer.Argument(metavar="NAME=VALUE", help="In working units.")] = None,
) -> None:
    """Run one model at one point, with the other variables at their means. An error shows its traceback."""
    from .inspection import evaluate_point
    from .runner import load

    for name, value in evaluate_point(load(study), model, values or []).items():
        print(f"{name} = {value!r}")


@app.command()
def reproduce(folder: FolderArgument) -> None:
    """Run stored results again, from scratch, and report any difference."""
    from . import reproduction

    differences, circumstances = reproduction.reproduce(folder, show_progress=True)
    if ranks.rank() == 0:
        for line in [*(f"note: {line}" for line in circumstances), *differences[:50]]:
            print(plain(line).plain)
        agreement = f"Reproduced: every number agrees to {reproduction.TOLERANCE:g}."
        print(f"Not reproduced: {len(differences)} value(s) differ." if differences else agreement, flush=True)
    _exit_together(FAILED if differences else 0)


@app.command()
def report(folder: FolderArgument) -> None:
    """Make the report and figures again from stored results."""
    from .records import read_record
    from .report import write_report

    write_report(read_record(folder), folder := folder if folder.is_dir() else folder.parent)
    print(f"The report is {folder / 'report.html'}")


@app.command()
def doctor() -> None:
    """Check the compiler, gmsh, DOLFINx and MPI, and say how to mend each."""
    from .doctor import examine

    healthy = True
    for name, works, found in examine():
        print(f"{'ok    ' if works else 'BROKEN'} {name:9} {found}".replace("\n", "\n" + " " * 17), flush=True)
        healthy &= works
    raise SystemExit(0 if healthy else FAILED)


def _exit_together(status: int) -> NoReturn:
    """A launcher kills every rank once one has failed, so none may leave before the first has written."""
    if (world := ranks.world()) is not None:
        world.comm.Barrier()
    raise SystemExit(status)


def _report(error: Exception, status: int) -> NoReturn:
    """For errors that every rank has."""
    if ranks.launcher_rank() == 0:
        print(plain(f"error: {error}").plain, file=sys.stderr, flush=True)
    try:
        _exit_together(status)
    except InputError:
        raise SystemExit(status) from None


def _stop(number: int, frame: Any) -> NoReturn:
    """The log is already written, and an orderly exit would wait for ranks that may be gone."""
    if ranks.launcher_rank() == 0:
        cursor = b"\x1b[?25h" if os.isatty(2) else b""
        os.write(2, cursor + b"\nStopped. The same command carries on from here.\n")
    os._exit(128 + number)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # for the libraries that load later
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    try:
        app()
    except InputError as error:
        _report(error, BAD_INPUT)
    except StorageError as error:
        _report(error, FAILED)
    except Exception:
        # Perhaps on this rank alone, so the others would wait for ever.
        traceback.print_exc()
        if (world := ranks.world()) is not None:
            world.comm.Abort(FAILED)
        raise SystemExit(FAILED) from None
