"""A model's compiled code may end the whole process, as Fortran's STOP does, and with the status of success."""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_MESSAGE = (
    b"\nerror: compiled code ended the process before the run had finished, as Fortran's STOP does. "
    b"Run such a solver as a program of its own, so that only its evaluation fails.\n"
)


@contextmanager
def reporting_sudden_exit(status: int) -> Iterator[None]:
    """C's exit() inside the block says so, and never gives 0. Only glibc lets its handler be taken back."""
    if platform.libc_ver()[0] != "glibc":
        yield
        return
    libc, running_in = ctypes.CDLL(None), [os.getpid()]

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int)
    def on_exit(_: object, given: int) -> None:
        if os.getpid() in running_in:
            os.write(2, _MESSAGE)
            libc.exit(given or status)  # glibc goes on with the other handlers, which flush the solver's own output

    # It is known by its own address, and must be gone before Python is.
    libc.__cxa_atexit(on_exit, None, on_exit)
    try:
        yield
    finally:
        running_in.clear()
        libc.__cxa_finalize(on_exit)
