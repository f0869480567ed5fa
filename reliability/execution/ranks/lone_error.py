"""An error that ends one rank of a script would leave the others waiting for it until the job's time is up."""

import atexit
import os
import sys
import time
from collections.abc import Callable
from types import TracebackType
from typing import Any

from .waiting import patiently

_SECONDS_FOR_THE_OTHERS = 5


def end_all_on_a_lone_error(comm: Any, is_finalized: Callable[[], bool]) -> None:
    """`comm` is for this alone. Ranks that all end in an error do so in their own time."""
    show, process = sys.excepthook, os.getpid()

    def note(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        show(kind, error, trace)
        if isinstance(error, Exception) and os.getpid() == process and not sys.flags.inspect:
            atexit.register(abort_unless_all_come)

    def abort_unless_all_come() -> None:
        if is_finalized():
            return
        others, deadline = comm.Ibarrier(), time.monotonic() + _SECONDS_FOR_THE_OTHERS
        patiently(lambda: others.Test() or time.monotonic() > deadline)
        if not others.Test():
            sys.stdout.flush()
            comm.Abort(1)

    sys.excepthook = note
