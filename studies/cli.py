"""The `corrobeam` command."""

import io
import sys
import traceback
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ..reliability import InputError, ranks
from . import runner
from .terminal import plain, print_summary

ANALYSIS_FAILED, BAD_INPUT = 1, 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def corrobeam() -> None:
    """Reliability of corroding reinforced-concrete beams."""


@app.command()
def run(
    study: Annotated[str, typer.Argument(help="A study file, or the name of a bundled study.")],
    out: Annotated[Path | None, typer.Option(help="The folder for the results.", show_default="out/STUDY")] = None,
) -> None:
    """Run a study, and write results.json, CSV files and report.html. Works the same under mpirun."""
    out = out or Path("out") / Path(study).stem
    results, record = runner.execute(runner.load(study), out, show_progress=True)
    if ranks.rank() == 0:
        print_summary(record)
        print(f"\nThe report is {out / 'report.html'}", flush=True)
    failed = not all(row.ok for rows in results.values() for row in rows)
    _exit_together(ANALYSIS_FAILED if failed else 0)


def _exit_together(status: int) -> NoReturn:
    """A launcher kills every rank once one has failed, so none may leave before the first has written."""
    if (world := ranks.world()) is not None:
        world.Barrier()
    raise SystemExit(status)


def _report(error: Exception, status: int) -> NoReturn:
    """For errors that every rank has."""
    if ranks.launcher_rank() == 0:
        print(plain(f"error: {error}").plain, file=sys.stderr, flush=True)
    try:
        _exit_together(status)
    except InputError:
        raise SystemExit(status) from None


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app()
    except InputError as error:
        _report(error, BAD_INPUT)
    except OSError as error:  # only the first rank writes, and it tells the others
        _report(error, ANALYSIS_FAILED)
    except Exception:
        # Perhaps on this rank alone, so the others would wait for ever.
        traceback.print_exc()
        if (world := ranks.world()) is not None:
            world.Abort(ANALYSIS_FAILED)
        raise SystemExit(ANALYSIS_FAILED) from None
