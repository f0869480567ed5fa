"""report.html: a calculation note in one self-contained file, made from the stored record and the files beside it."""

from pathlib import Path

from ...reliability.execution import mpi, replace_file
from .figures import plotted
from .note import appendix, first_page, inputs, models, observations, results, twins, workings
from .note.page import Page
from .wording import Record

_PARTS = (
    first_page.write,
    results.write_summary,
    inputs.write,
    observations.write,
    models.write,
    results.write,
    twins.write,
    workings.write,
    appendix.write,
)


def write_report(record: Record, out: Path) -> None:
    """On all ranks together."""
    page = Page(out / "figures", plotted(record, out / "figures"))
    mpi.on_first_rank(lambda: _write_page(page, record, out))


def _write_page(page: Page, record: Record, out: Path) -> None:
    for stale in (path for kind in ("svg", "pdf") for path in page.figures.glob(f"_figure-[0-9]*.{kind}")):
        stale.unlink()
    for part in _PARTS:
        part(page, record)
    replace_file(out / "report.html", page.html(first_page.title_of(record)))
