"""Writing a file whole or not at all, and adding to one so that it soon reaches the disk."""

import errno
import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core import StorageError

SECONDS_TO_SYNC = 2.0


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except OSError as error:
        raise StorageError.at(path, error) from None


def replace_file(path: Path, content: str | bytes) -> None:
    """Write so that the file is at all times either the old one or the new one, whoever else is writing it."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with storage_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


class GrowingFile:
    """A new file. What is appended is synced by a timer, since the next evaluation may take hours.

    A network file system may report a quota only at a sync or at the close. The next call raises that OSError.
    """

    def __init__(self, path: Path) -> None:
        self._handle = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        self._lock = threading.Lock()  # of the handle, between the timer and the rest
        self._timer: threading.Timer | None = None
        self._error: OSError | None = None

    def append(self, data: bytes) -> None:
        if self._error is not None:
            raise self._error
        if os.write(self._handle, data) < len(data):
            # Nothing after a torn record would be read.
            self._error = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            raise self._error
        if self._timer is None:
            self._timer = timer = threading.Timer(SECONDS_TO_SYNC, self._sync_in_time)
            timer.daemon = True
            timer.start()

    def sync(self) -> None:
        with self._lock:
            if (timer := self._timer) is not None:
                timer.cancel()
                self._timer = None
                try:
                    os.fsync(self._handle)
                except OSError as error:
                    self._error = error
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        try:
            self.sync()
        finally:
            os.close(self._handle)

    def _sync_in_time(self) -> None:
        with suppress(OSError):  # it is kept
            self.sync()
