"""Progress on standard error: a bar in a terminal, and plain lines in a batch log."""

import sys
import time
from collections.abc import Mapping
from typing import Self

from rich import progress
from rich.console import Console

CALLS, ROWS, BEGUN = "calls", "rows", "begun: "  # the last goes before the name of an analysis
_SECONDS_BETWEEN_LINES = 10


class Progress:
    def __init__(self, total_rows: int, visible: bool) -> None:
        console = Console(stderr=True)
        self._total, self._done, self._calls, self._name = total_rows, 0, 0, ""
        self._begun: set[str] = set()
        self._lines = visible and not console.is_terminal
        self._started = self._last_line = time.monotonic()
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn("rows, {task.fields[calls]:,} calls"),
            progress.TimeElapsedColumn(),
            console=console,
            transient=True,
            disable=not (visible and console.is_terminal),
        )
        self._task = self._bar.add_task("", total=total_rows, calls=0)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def update(self, counts: Mapping[str, int]) -> None:
        """With what has been done since the last time, on any rank."""
        self._done += counts.get(ROWS, 0)
        self._calls += counts.get(CALLS, 0)
        for name in (key.removeprefix(BEGUN) for key in counts if key.startswith(BEGUN)):
            if name not in self._begun:
                self._name = name
                self._begun.add(name)
                self._show(always=True)
        self._show()

    def _show(self, always: bool = False) -> None:
        if not self._bar.disable:
            self._bar.update(self._task, description=self._name, completed=self._done, calls=self._calls)
        elif self._lines and (always or time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES):
            self._last_line = time.monotonic()
            state = f"{self._done}/{self._total} rows done, {self._calls:,} calls"
            print(
                f"[{self._last_line - self._started:5.0f} s] {self._name}: {state}",
                file=sys.stderr,
                flush=True,
            )
