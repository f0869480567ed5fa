"""numba's `njit`, made to use no stale kernel, and to find those of an installation that its user cannot write to.

numba reads a cache only where it can also write. So it is given such a folder, with links to what was installed.
"""

import atexit
import hashlib
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from .jit import user_cache

_SOLVER = Path(__file__).parents[1] / "solver"  # any kernel may call its kernels


def njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As numba's own, with the same options."""

    def decorate(function: Callable[..., Any]) -> Any:
        installed = Path(inspect.getfile(function)).with_name("__pycache__")
        if options.get("cache"):
            function.__qualname__ += f"_{_sources_beside(installed.parent)}"  # which names its files in the cache
        chosen = numba.config.CACHE_DIR
        if not options.get("cache") or numba.config.DISABLE_JIT or (not chosen and _is_writable(installed)):
            return numba.njit(**options)(function)
        numba.config.CACHE_DIR = str(_stand_in(installed, chosen))
        try:
            kernel = numba.njit(**options)(function)
        finally:
            numba.config.CACHE_DIR = chosen
        _link(installed, Path(kernel.stats.cache_path))
        return kernel

    return decorate


@cache
def _sources_beside(folder: Path) -> str:
    """numba notices a change to a kernel's own file, but not to those of the kernels that it has compiled in."""
    files = sorted({*folder.glob("*.py"), *_SOLVER.glob("*.py")}, key=lambda file: (file.parent.name, file.name))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


@cache
def _stand_in(installed: Path, chosen: str) -> Path:
    """One that lasts if it can, for what has to be compiled after all, as on another kind of processor."""
    # Named by the installed indexes, since an index of ours may come to point at their files.
    edition = hashlib.sha256(b"".join(index.read_bytes() for index in sorted(installed.glob("*.nbi")))).hexdigest()
    home = Path(chosen) if chosen else user_cache()
    if home is not None and _is_writable(lasting := home / "kernels" / edition[:16]):
        return lasting
    passing = tempfile.mkdtemp(prefix="corrobeam-kernels-")
    atexit.register(shutil.rmtree, passing, ignore_errors=True)
    return Path(passing)


@cache
def _link(installed: Path, folder: Path) -> None:
    for file in (*installed.glob("*.nbc"), *installed.glob("*.nbi")):
        with suppress(OSError):  # it is there already; or there are no links, which costs only a compilation
            (folder / file.name).symlink_to(file)
