"""A cache of compiled forms that any number of processes can share.

FFCx's own cache makes processes wait on whoever began an entry, and never recovers if that one was
killed. Here each process compiles in a private folder and publishes only finished entries.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

INSTALLED = Path(__file__).with_name("__pycache__") / "forms"  # beside numba's kernels, for every user to read
_MARKER = ".c.cached"


def user_cache() -> Path | None:
    """None for a user who has no home, as one whom a container does not know."""
    with suppress(RuntimeError):
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "corrobeam"
    return None


@contextmanager
def jit_options() -> Iterator[dict[str, Path]]:
    """Options to pass to DOLFINx for every form compiled inside the block."""
    shared = [INSTALLED, *([home / "forms"] if (home := user_cache()) else [])]
    with tempfile.TemporaryDirectory(prefix="corrobeam-forms-", ignore_cleanup_errors=True) as name:
        private = Path(name)
        for folder in shared:
            with suppress(OSError):  # one that cannot be read
                _link_finished(folder, private)
        yield {"cache_dir": private}
        for folder in shared:
            with suppress(OSError):  # one that cannot be written; if neither can, each run compiles these again
                _publish_new(private, folder)


def _finished(folder: Path) -> dict[str, list[Path]]:
    """The files of each complete entry, with the marker last."""
    entries = {}
    for marker in folder.glob(f"*{_MARKER}"):
        module = marker.name.removesuffix(_MARKER)
        libraries, source = list(folder.glob(f"{module}.*so")), folder / f"{module}.c"
        if libraries and source.exists():
            entries[module] = [*libraries, source, marker]
    return entries


def _link_finished(source: Path, private: Path) -> None:
    """Links, since a container's temporary folder may not allow a library in it to be loaded."""
    present = _finished(private)
    for module, files in _finished(source).items():
        if module not in present and all(os.access(file, os.R_OK) for file in files):
            for file in files:
                (private / file.name).symlink_to(file.absolute())


def _publish_new(private: Path, target: Path) -> None:
    for files in _finished(private).values():
        for file in () if files[-1].is_symlink() else files:
            target.mkdir(parents=True, exist_ok=True)
            handle, partial = tempfile.mkstemp(dir=target, suffix=".partial")
            os.close(handle)
            shutil.copy(file, partial)
            os.replace(partial, target / file.name)
