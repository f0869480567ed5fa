"""The limit on an evaluation's time. Its clock stands still while the model sets itself up."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.machinery import ExtensionFileLoader, SourceFileLoader
from typing import Any

from ..core.set_up import setting_up, stop_clock
from .children import Family, end_orphans, families

_LOADING = ((SourceFileLoader, "exec_module"), (ExtensionFileLoader, "create_module"))


class TimedOut(BaseException):
    """Not an Exception, so that a model's own handlers let it through."""


class Clock:
    """Interrupts Python code and waits. A long call into compiled code, or any off the main thread, is judged after."""

    def __init__(self, seconds: float) -> None:
        self.used, self._seconds = 0.0, seconds
        self._since: float | None = None
        self._running: list[Family] = []  # at each interruption: set-up in the unwinding brings another
        self._interrupts = threading.current_thread() is threading.main_thread()

    def run[T](self, work: Callable[[], T]) -> T:
        _hear_of_imports()
        _hear_of_compiling()
        previous = signal.signal(signal.SIGALRM, self._expire) if self._interrupts else None
        token = stop_clock.set(self._stopped)
        try:
            self._start()
            result = work()
        finally:
            try:
                self._stop()
            finally:
                stop_clock.reset(token)
                end_orphans(self._running)
                if self._interrupts:
                    signal.signal(signal.SIGALRM, previous or signal.SIG_DFL)
        if self.used >= self._seconds:  # also if a bare `except` caught the interruption, and gave some other value
            raise TimedOut
        return result

    @contextmanager
    def _stopped(self) -> Iterator[None]:
        running = self._stop()
        try:
            yield
        finally:
            _hear_of_compiling()
            if running:
                self._start()

    def _start(self) -> None:
        self._since = time.monotonic()
        if self._interrupts:
            signal.setitimer(signal.ITIMER_REAL, max(self._seconds - self.used, 1e-6))

    def _stop(self) -> bool:
        since, self._since = self._since, None
        if since is not None:
            if self._interrupts:
                signal.setitimer(signal.ITIMER_REAL, 0)
            self.used += time.monotonic() - since
        return since is not None

    def _expire(self, *_: Any) -> None:
        if self._since is not None:
            self._running += families()
            raise TimedOut


@cache
def _hear_of_imports() -> None:
    """Python tells when an import starts, but not when it ends. Outside a timed call the wrappers do nothing."""

    def untimed(load: Callable[..., Any]) -> Callable[..., Any]:
        def method(*arguments: Any) -> Any:
            with stop_clock.get()():
                return load(*arguments)

        return method

    for loader, name in _LOADING:
        setattr(loader, name, untimed(getattr(loader, name)))


def _hear_of_compiling() -> None:
    """Once numba is there, since to load it would slow every study."""
    if hasattr(events := sys.modules.get("numba.core.event"), "register"):
        _listen(events)


@cache
def _listen(events: Any) -> None:
    class Compiling(events.Listener, threading.local):
        def __init__(self) -> None:
            self.open: list[ExitStack] = []

        def on_start(self, event: Any) -> None:
            self.open.append(stack := ExitStack())
            stack.enter_context(setting_up())

        def on_end(self, event: Any) -> None:
            if self.open:
                self.open.pop().close()

    events.register("numba:compiler_lock", Compiling())
