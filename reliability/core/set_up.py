"""Work that a model does once, such as meshing and compiling. It is no part of the evaluation that happens to need it.

Whichever sample comes first pays for it, and that depends on the caches and the ranks. So it is never timed, and its
errors are never a failed sample's.
"""

import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from types import FrameType

__all__ = ["is_from_set_up", "setting_up", "stop_clock"]

stop_clock: ContextVar[Callable[[], AbstractContextManager[object]]] = ContextVar("stop clock", default=nullcontext)


@contextmanager
def setting_up() -> Iterator[None]:
    """Marks a block, or a function that it decorates. Imports and numba's compiling need no mark."""
    with stop_clock.get()():
        try:
            yield
        except Exception as error:
            vars(error)["_in_set_up"] = True
            raise


def is_from_set_up(error: BaseException) -> bool:
    return (
        hasattr(error, "_in_set_up")
        or isinstance(error, ImportError | SyntaxError)
        or type(error).__module__.startswith("numba.")
        or any(_is_importing(frame) or _is_caching(frame) for frame, _ in traceback.walk_tb(error.__traceback__))
    )


def _is_importing(frame: FrameType) -> bool:
    """The code of an `eval` is named like a module's, but is not from the module's file."""
    code, spec = frame.f_code, frame.f_globals.get("__spec__")
    return code.co_name == "<module>" and code.co_filename == getattr(spec, "origin", None)


def _is_caching(frame: FrameType) -> bool:
    """numba passes on the error of a full or closed disk as it is."""
    return frame.f_globals.get("__name__") == "numba.core.caching"
