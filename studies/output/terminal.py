"""The summary of a run, for the terminal."""

import re
from collections.abc import Mapping
from itertools import batched, chain
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .doubts import study_notes
from .summary import headline, scopes
from .tables import summarise
from .verdict import verdict_on

_MOST_ROWS = 40


def plain(text: str, style: str = "") -> Text:
    """Text with no markup, and no control characters for a terminal to obey."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style=style)


def print_summary(record: Mapping[str, Any]) -> None:
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(plain(record["title"], "bold underline"))
    for sentence in study_notes(record):
        console.print(plain(sentence, "yellow"), soft_wrap=True)
    for name in record["analyses"]:
        summary = summarise(record, name)
        console.print(Text("\n"), plain(summary.title, "bold"), plain(f"  ({summary.caption})", "dim"), sep="")
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for heading in summary.headings:
            table.add_column(plain(heading), justify="right", overflow="fold")
        cases = list(batched(summary.rows, summary.lines_per_case))
        every = -(-len(cases) // _MOST_ROWS)
        for cells in chain(cases[0], *cases[:0:-every][::-1]):
            table.add_row(*map(plain, cells))
        console.print(table)
        if every > 1:
            console.print(plain(f"  one row in {every} is shown; all are in {name}.csv"))
        if answer := headline(record, name):
            console.print(plain(f"  {answer}"), soft_wrap=True)
        for note in summary.notes:
            label = plain(f"  {' '.join(filter(None, [note.code, note.where]))}: ", "red" if note.failed else "yellow")
            console.print(label, plain(note.message), sep="", soft_wrap=True)
    for scope in scopes(record):
        console.print(Text("\n"), plain(scope), sep="", soft_wrap=True)
    verdict = verdict_on(record)
    if verdict.checks:
        console.print(
            Text("\n"),
            plain(verdict.statement, "bold"),
            plain(" ".join(["", *verdict.reasons])),
            sep="",
            soft_wrap=True,
        )
