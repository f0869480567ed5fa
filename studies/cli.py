"""The `corrobeam` command. What only one subcommand needs, it imports itself."""

import gc
import io
import json
import os
import shlex
import signal
import sys
import time
import traceback
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

import typer

from ..reliability import InputError
from ..reliability.core import StorageError, located
from ..reliability.execution import mpi
from .output.terminal import plain
from .spec.variables import check_name
from .sudden_exit import reporting_sudden_exit

FAILED, BAD_INPUT = 1, 2
_SECONDS_FOR_THE_FIRST_RANK = 5  # to write its message, where MPI is broken and the others cannot wait for it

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
def new(
    file: Annotated[Path, typer.Argument(help="The study file to write.")] = Path("study.toml"),
    template: Annotated[
        str, typer.Option(help="One that `corrobeam studies` lists, such as bridge-girder.")
    ] = "load-rating",
) -> None:
    """Write a commented study to start from."""
    from .commands.catalogue import write_template

    write_template(template, file)
    print(f"Wrote {file}. Edit it, and then: {shlex.join(['corrobeam', 'run', str(file)])}")


@app.command()
def studies() -> None:
    """List the bundled studies and the templates."""
    from .commands.catalogue import list_studies

    print(list_studies())


@app.command()
def models(
    kind: Annotated[str | None, typer.Argument(help="A kind, for its inputs, units and source.")] = None,
) -> None:
    """List the kinds of model and the presets, or describe one kind."""
    from .commands.catalogue import describe_model, list_models

    print(list_models() if kind is None else describe_model(kind))


@app.command()
def schema() -> None:
    """Print the JSON Schema of a study file, for an editor."""
    from .commands.catalogue import json_schema

    print(json.dumps(json_schema(), indent=1))


@app.command()
def check(study: StudyArgument, only: Only = None, overrides: Overrides = None) -> None:
    """Validate a study without running it, and estimate its cost."""
    from .commands.check import describe_cost
    from .spec.study import load

    text = describe_cost(load(study, overrides or (), only or ()))
    if mpi.rank() == 0:
        print(plain(text).plain)


@app.command()
def run(
    study: StudyArgument,
    out: Annotated[Path | None, typer.Option(help="The folder for the results.", show_default="out/STUDY")] = None,
    only: Only = None,
    overrides: Overrides = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace another study's results.")] = False,
) -> None:
    """Run a study, or carry on one that was stopped. Works the same under mpirun."""
    from .output.terminal import print_summary
    from .pipeline import run_study

    out = out or Path("out") / Path(study).stem
    with reporting_sudden_exit(FAILED):
        results = run_study(study, out, only=only or (), overrides=overrides or (), overwrite=overwrite, progress=True)
    if mpi.rank() == 0:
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
    from .commands.check import evaluate_point
    from .spec.study import load

    outputs, remarks = evaluate_point(load(study), model, values or [])
    for name, value in outputs.items():
        print(f"{name} = {value!r}")
    for remark in remarks:
        print(plain(remark).plain, file=sys.stderr)


@app.command()
def reproduce(folder: FolderArgument) -> None:
    """Run stored results again, from scratch, and report any difference."""
    from .commands.reproduce import TOLERANCE, run_again

    with reporting_sudden_exit(FAILED):
        differences, circumstances = run_again(folder, show_progress=True)
    if mpi.rank() == 0:
        for line in [*(f"note: {line}" for line in circumstances), *differences[:50]]:
            print(plain(line).plain)
        agreement = f"Reproduced: every answer agrees to {TOLERANCE:g}."
        print(f"Not reproduced: {len(differences)} value(s) differ." if differences else agreement, flush=True)
    _exit_together(FAILED if differences else 0)


@app.command()
def report(folder: FolderArgument) -> None:
    """Make the report and figures again from stored results."""
    from .pipeline import report as write_report
    from .store.records import read_record

    record, folder = read_record(folder), folder if folder.is_dir() else folder.parent
    write_report(record, folder)
    if mpi.rank() == 0:
        print(f"The report is {folder / 'report.html'}")


fit = typer.Typer(no_args_is_help=True, help="Turn measurements into variables for a study, with a plot of the fit.")
app.add_typer(fit, name="fit")
DataArgument = Annotated[Path, typer.Argument(help="A CSV, text or Excel file.")]
Decimal = Annotated[Literal[",", "."] | None, typer.Option(help="The decimal mark, where the file leaves it in doubt.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook that has several.")]
Columns = Annotated[list[str] | None, typer.Option(help="A heading, or a position such as 2 or 2-9. May be repeated.")]
Plot = Annotated[Path, typer.Option(help="Where to save the plot, as SVG and PDF.")]


@fit.command()
def chloride(
    file: DataArgument,
    age: Annotated[
        list[str] | None, typer.Option(help="In years, or like '6 months'. Once, or for each profile.")
    ] = None,
    depth_unit: Annotated[str | None, typer.Option(help="If the heading does not give it.")] = None,
    skip_surface: Annotated[
        float, typer.Option(min=0, help="Leave out points nearer the surface than this, in mm.")
    ] = 0,
    c0: Annotated[float, typer.Option(min=0, help="The initial chloride content, in the file's unit.")] = 0,
    column: Columns = None,
    depth_column: Annotated[str | None, typer.Option(help="If the headings leave it in doubt.")] = None,
    unit: Annotated[str | None, typer.Option(help="Of the contents, such as '% of concrete'.")] = None,
    binder: Annotated[
        float | None, typer.Option(min=50, max=1500, help="In kg/m³, to convert the contents to % of binder.")
    ] = None,
    density: Annotated[float, typer.Option(min=800, max=6000, help="Of the concrete, in kg/m³.")] = 2350,
    leave_out: Annotated[list[str] | None, typer.Option(help="A core's name. May be repeated.")] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    plot: Plot = Path("fit.svg"),
) -> None:
    """Cs and D from each core's chloride profile, their scatter between places, and ageing from several ages."""
    from .field_data.cores import fit_cores
    from .field_data.fitting import chloride_lines, draw_profiles
    from .field_data.profiles import Reading
    from .field_data.sheets import read_sheet

    reading = Reading(
        ages=age or (),
        columns=column or (),
        depth_column=depth_column,
        depth_unit=depth_unit,
        unit=unit,
        binder=binder,
        density=density,
    )
    with located(str(file)):
        fits = fit_cores(read_sheet(file, decimal, sheet), reading, skip_surface, c0, leave_out or ())
    draw_profiles(fits, plot)
    print(chloride_lines(fits))


@fit.command()
def sample(
    file: DataArgument,
    name: Annotated[str, typer.Option(help="The variable's name in the study.")] = "x",
    column: Columns = None,
    unit: Annotated[str | None, typer.Option(help="If the heading does not give it; - for none.")] = None,
    dist: Literal["lognormal", "normal"] = "lognormal",
    decimal: Decimal = None,
    sheet: Sheet = None,
    plot: Plot = Path("fit.svg"),
) -> None:
    """A distribution from values of cover, strength or carbonation depth, widened for how few they are."""
    from .field_data.fitting import fit_sample
    from .field_data.sheets import read_sheet

    with located("--name"):
        check_name(name)
    with located(str(file)):
        print(fit_sample(read_sheet(file, decimal, sheet), column or (), name, unit, dist, plot))


@app.command()
def doctor() -> None:
    """Check the compiler, gmsh, DOLFINx and MPI, and say how to mend each."""
    from .commands.doctor import examine

    healthy = True
    for name, works, found in examine():
        print(f"{'ok    ' if works else 'BROKEN'} {name:9} {found}".replace("\n", "\n" + " " * 17), flush=True)
        healthy &= works
    raise SystemExit(0 if healthy else FAILED)


def _exit_together(status: int) -> NoReturn:
    """A launcher kills every rank once one has failed, so none may leave before the first has written."""
    if (world := mpi.world()) is not None:
        world.wait_for_all()
    raise SystemExit(status)


def _report(error: Exception, status: int) -> NoReturn:
    """For errors that every rank has; or, before MPI is asked for, that a process has on its own."""
    if mpi.launcher_rank() == 0 or not mpi.was_asked_for():
        print(plain(f"error: {error}").plain, file=sys.stderr, flush=True)
    if not mpi.was_asked_for():
        raise SystemExit(status) from None  # to start it now would wait for ranks that have ended
    try:
        _exit_together(status)
    except InputError:
        if mpi.launcher_rank() > 0:
            time.sleep(_SECONDS_FOR_THE_FIRST_RANK)
        raise SystemExit(status) from None


def _stop(number: int, frame: Any) -> NoReturn:
    """The log is already written, and an orderly exit would wait for ranks that may be gone."""
    if mpi.launcher_rank() == 0:
        cursor = b"\x1b[?25h" if os.isatty(2) else b""
        os.write(2, cursor + b"\nStopped. The same command carries on from here.\n")
    os._exit(128 + number)


def main() -> None:
    gc.freeze()  # collecting among the libraries' objects, above all at the exit, is a quarter of a short run
    gc.set_threshold(2000, 10, 40)  # and most load later, on every rank: each full collection then takes 0.1 s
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
        if mpi.was_asked_for() and (world := mpi.world()) is not None:
            world.comm.Abort(FAILED)
        raise SystemExit(FAILED) from None
