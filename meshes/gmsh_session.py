"""The one way to use gmsh, whose state is global and whose start resets that of the process."""

import ctypes
import os
import re
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

_OWN_OPTIONS = {"General.Terminal": 0, "General.AbortOnError": 2}  # quiet, and an error raises
_SIGACTION_BYTES = 256  # more than any system's struct sigaction, which is only copied
_OPTION_LINE = re.compile(r"^([A-Z][\w.\[\]]+) = (.)(?!.*\(read-only\)$)", re.MULTILINE)
_lock = threading.Lock()


@contextmanager
def gmsh_model(name: str, options: Mapping[str, float] | None = None) -> Iterator[Any]:
    """An empty `gmsh.model` under gmsh's defaults but for `options`, such as {"Mesh.Algorithm": 8}.

    It works from any thread. Signal handlers, and a caller's own session with its options, are left as they were.
    """
    import gmsh

    with _lock, _borrowed_session(gmsh) if gmsh.isInitialized() else _own_session(gmsh):
        for option, value in {**_OWN_OPTIONS, **(options or {})}.items():
            gmsh.option.setNumber(option, value)
        with _passing_model(gmsh, name):
            yield gmsh.model


@contextmanager
def _passing_model(gmsh: Any, name: str) -> Iterator[None]:
    previous = gmsh.model.getCurrent()
    gmsh.model.add(name)
    try:
        yield
    finally:
        gmsh.model.remove()
        gmsh.model.setCurrent(previous)


@contextmanager
def _own_session(gmsh: Any) -> Iterator[None]:
    with _signals_kept():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    # It lengthens these at every start, where os.environ does not see it and a child process does.
    for variable in ("PATH", "PYTHONPATH"):
        if variable in os.environ:
            os.putenv(variable, os.environ[variable])
        else:
            os.unsetenv(variable)
    try:
        yield
    finally:
        with _signals_kept():
            gmsh.finalize()


@contextmanager
def _borrowed_session(gmsh: Any) -> Iterator[None]:
    restorers = _changed_options(gmsh)
    corners = [[gmsh.option.getNumber(f"General.{end}{axis}") for axis in "XYZ"] for end in ("Min", "Max")]
    gmsh.option.restoreDefaults()
    try:
        yield
    finally:
        gmsh.option.restoreDefaults()
        for restore in restorers:
            restore()
        # The default size of a cell comes from the bounds of whichever model was synchronised last.
        with _passing_model(gmsh, "bounds"):
            for corner in corners:
                gmsh.model.geo.addPoint(*corner)
            gmsh.model.geo.synchronize()


def _changed_options(gmsh: Any) -> list[Callable[[], None]]:
    """For each option that is not at its default, a call that sets it to what it is now."""
    option = gmsh.option
    terminal = option.getNumber("General.Terminal")
    option.setNumber("General.Terminal", 0)
    try:
        with tempfile.TemporaryDirectory() as folder:
            gmsh.write(str(path := Path(folder) / "changed.opt"))  # gmsh has no other way to list them
            listed = _OPTION_LINE.findall(path.read_text("utf-8", errors="replace"))
    finally:
        option.setNumber("General.Terminal", terminal)
    restorers: list[Callable[[], None]] = [partial(option.setNumber, "General.Terminal", terminal)]
    for name, opening in listed:
        if opening == '"':
            restorers.append(partial(option.setString, name, option.getString(name)))
        elif ".Color." in name:
            restorers.append(partial(option.setColor, name, *option.getColor(name)))
        elif opening != "{":  # a view's table of colours, which cannot be read back
            restorers.append(partial(option.setNumber, name, option.getNumber(name)))
    return restorers


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Through the C library, since Python's own module serves only the main thread, and knows only its own handlers."""
    if os.name != "posix":
        yield
        return
    sigaction = ctypes.CDLL(None).sigaction
    actions = {number: ctypes.create_string_buffer(_SIGACTION_BYTES) for number in range(1, signal.NSIG)}
    actions = {number: action for number, action in actions.items() if sigaction(number, None, action) == 0}
    # One that comes meanwhile waits for its handler to be back.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP, signal.SIGTERM, signal.SIGUSR1, signal.SIGPIPE})
    try:
        yield
    finally:
        for number, action in actions.items():
            sigaction(number, action, None)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
