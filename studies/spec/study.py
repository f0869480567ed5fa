"""A study file, read and checked as a whole."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...reliability import InputError
from ...reliability.core import Caution, located, one_of
from ...reliability.execution import mpi
from ..plan import Analysis, Plan, Source
from . import schema
from .analyses import read_analysis
from .declarations import Declarations
from .described import described, observed, stated, yearly_variables
from .figures import plan_figures
from .reading import find, read_text
from .unused import check_slips, idle_tables


class Entry(NamedTuple):
    """An analysis as it is written, and as it is run."""

    table: schema.AnalysisTable
    analysis: Analysis


class Study(Declarations):
    """Raises InputError for anything that can be found wrong without running a method. Only its `plan` is run."""

    def __init__(
        self,
        text: str,
        path: Path,
        overrides: Sequence[str] = (),
        only: Sequence[str] = (),
        encoding: str | None = None,
    ) -> None:
        super().__init__(text, path.parent, overrides)
        self.text, self.path, file = text, path, self.file
        check_slips(self)
        _check_file_names("analyses", file.analyses)
        _check_file_names("figures", file.figures)
        entries = {name: Entry(table, read_analysis(name, table, self)) for name, table in file.analyses.items()}
        with located("--only"):
            wanted = [one_of("analysis", name, entries) for name in only] or list(entries)
        self.analyses = {name: entry for name, entry in entries.items() if name in wanted}
        analyses = {name: entry.analysis for name, entry in self.analyses.items()}
        self.plan = Plan(
            source=Source(text, path, tuple(overrides), tuple(only), tuple(sorted(self.files))),
            title=file.title,
            description=file.description,
            seed=file.seed,
            analyses=analyses,
            variables={name: self.described(name) | stated(self, name) for name in self.variables},
            unused=tuple(self.unused_variables),
            notes=(*idle_tables(self), *_about_encoding(encoding)),
            figures=plan_figures(file, analyses),
            described=described(self, analyses),
            yearly=yearly_variables(file),
            models=self.models,
            observed={name: tuple(observed(self, analysis)) for name, analysis in analyses.items()},
        )


def load(study: str | Path, overrides: Sequence[str] = (), only: Sequence[str] = ()) -> Study:
    """From a file or a bundled study's name, on all ranks together."""
    path = mpi.on_first_rank(lambda: find(study))
    with located(str(path)):
        text, encoding = mpi.on_first_rank(lambda: read_text(path))
    return from_text(text, path, overrides, only, encoding)


def from_text(
    text: str, path: Path, overrides: Sequence[str], only: Sequence[str], encoding: str | None = None
) -> Study:
    try:
        # Every rank builds its own, since a user's function cannot be sent.
        return mpi.on_every_rank(lambda: Study(text, path, overrides, only, encoding))
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def _check_file_names(section: str, tables: Mapping[str, Any]) -> None:
    seen = set()
    for name in tables:
        if not re.fullmatch(r"\w[\w .+=,()-]{0,79}", name) or name.casefold() in seen:
            raise InputError(
                f"{section}.{name}: this name becomes a file's, so it must start with a letter or digit, hold "
                "up to 80 of those, spaces and _.+=,()-, and differ from the others in more than case; "
                "put any other text in title"
            )
        seen.add(name.casefold())


def _about_encoding(encoding: str | None) -> list[Caution]:
    message = f"The file is not in Unicode, and was read as {encoding}. If any letter is wrong, save it as UTF-8."
    return [Caution("legacy-encoding", message)] if encoding else []
