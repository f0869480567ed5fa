"""Ending the programs that an evaluation started. Linux lists them in /proc; elsewhere nothing is done."""

import os
import signal
import sys
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

_PARENT, _START = 1, 19  # among the fields of /proc/PID/stat that follow the program's name


def tick() -> int:
    """The time, as /proc gives that of a process's start."""
    return int(time.clock_gettime(time.CLOCK_BOOTTIME) * os.sysconf("SC_CLK_TCK")) if sys.platform == "linux" else 0


def end_children_since(start: int) -> None:
    """With all that they started in turn, such as the solver behind a shell, which would hold the job open."""
    children = defaultdict(list)
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):  # it has just ended
            fields = stat.read_bytes().rpartition(b")")[2].split()
            if int(fields[_START]) >= start:
                children[int(fields[_PARENT])].append(int(stat.parent.name))
    doomed = children[os.getpid()]
    while doomed:
        doomed += children[process := doomed.pop()]
        with suppress(OSError):
            os.kill(process, signal.SIGKILL)
