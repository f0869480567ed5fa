"""Ending what is left of a program that was killed. Linux lists processes in /proc; elsewhere nothing is done."""

import os
import signal
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

Family = list[int]
"""A child of this process, and then all that descend from it."""


def families() -> list[Family]:
    children = defaultdict(list)
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):  # it has just ended
            parent = stat.read_bytes().rpartition(b")")[2].split()[1]
            children[int(parent)].append(int(stat.parent.name))
    found = [[child] for child in children[os.getpid()]]
    for family in found:
        for member in family:
            family += children[member]
    return found


def end_orphans(earlier: list[Family]) -> None:
    """Such as the solver behind a shell, which would hold the job open. A child that lives may still be wanted."""
    for child, *descendants in earlier:
        for orphan in () if os.path.exists(f"/proc/{child}") else descendants:
            with suppress(OSError):
                os.kill(orphan, signal.SIGKILL)
