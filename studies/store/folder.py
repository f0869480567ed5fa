"""The output folder: one run at a time, and nobody else's results overwritten."""

import errno
import fcntl
import json
import os
import shutil
import socket
import sys
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ...reliability import InputError
from ...reliability.core import StorageError
from ...reliability.execution import mpi, replace_file
from .records import read_record, write

_SECONDS_FOR_A_KILLED_RUN_TO_END = 3
_SECONDS_FOR_A_NEW_FILE_TO_SHOW = 5


def claim(out: Path, title: str, origin: Mapping[str, Any], overwrite: bool) -> IO[str]:
    """Lock the folder until the file returned is closed, or the process ends in any way."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock = (out / ".lock").open("w")
    except OSError as error:
        raise InputError(f"cannot write to the output folder {out}: {error.strerror}") from None
    try:
        _acquire(lock, out)
        if not overwrite and (out / "results.json").exists():
            _check_same_study(out, title, origin)
    except BaseException:
        lock.close()
        raise
    return lock


def _acquire(lock: IO[str], out: Path) -> None:
    deadline = time.monotonic() + _SECONDS_FOR_A_KILLED_RUN_TO_END
    while True:
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return print(f"warning: {out} has no file locks, so a second run would go unnoticed", file=sys.stderr)
            if time.monotonic() > deadline:
                raise InputError(f"another run is writing to {out}; wait for it, or choose another --out") from None
            time.sleep(0.1)


def require_shared(out: Path) -> None:
    """On all ranks together. A node with a folder of its own would keep its part of the log and exports there."""
    if mpi.size() == 1:
        return

    def leave_mark() -> str:
        replace_file(out / (name := f".shared-{uuid.uuid4().hex}"), b"")
        return name

    def look() -> None:
        deadline = time.monotonic() + _SECONDS_FOR_A_NEW_FILE_TO_SHOW
        while not os.path.exists(out / mark):
            if time.monotonic() > deadline:
                raise InputError(
                    f"the node {socket.gethostname()} does not see the output folder {out} as the first rank does; "
                    "choose an --out on a file system that all nodes share"
                )
            time.sleep(0.1)

    mark = mpi.on_first_rank(leave_mark)
    try:
        mpi.on_every_rank(look)
    finally:
        with suppress(OSError):
            (out / mark).unlink()


def _check_same_study(out: Path, title: str, origin: Mapping[str, Any]) -> None:
    """The same text is the same study wherever it is; so is an edit of the same file that keeps the title."""
    try:
        earlier = read_record(out)
    except InputError:
        raise InputError(
            f"{out} holds a results.json that is not corrobeam's; use --overwrite, or another --out"
        ) from None
    was = earlier["provenance"]
    if was["study"] != origin["study"] and (was["path"], earlier["title"]) != (origin["path"], title):
        name = earlier["title"] or was["path"]
        raise InputError(f"{out} holds the results of another study ({name}); use --overwrite, or another --out")


def _retire(out: Path, record: Mapping[str, Any]) -> None:
    """Keep earlier results that these would not repeat, and remove the files made from them."""
    try:
        earlier = read_record(out)
    except InputError:
        return
    if earlier["analyses"] != json.loads(json.dumps(record["analyses"])):
        replace_file(out / "results.previous.json", (out / "results.json").read_text("utf-8"))
    stale = ["report.html", *(f"{name}.csv" for name in earlier["analyses"] if name not in record["analyses"])]
    stale += [f"figures/{name}.{kind}" for name in earlier["figures"] for kind in ("svg", "pdf")]
    for path in (out / name for name in stale):
        if path.resolve().is_relative_to(out.resolve()):
            path.unlink(missing_ok=True)


def _keep_inputs(out: Path, folder: Path, names: Mapping[str, str]) -> None:
    """Copy the files that the study reads from its own folder, so that the results can be reproduced alone."""
    for name in names:
        target = out / "inputs" / name
        if not name.startswith("../") and target.resolve() != (folder / name).resolve():
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folder / name, target)
            except OSError as error:
                raise StorageError.at(target, error) from None


def store(record: Mapping[str, Any], out: Path, study_folder: Path) -> None:
    """Write the results in place of any earlier ones, with copies of the files that the study read."""
    _retire(out, record)
    write(record, out)
    _keep_inputs(out, study_folder, record["provenance"]["files"])
