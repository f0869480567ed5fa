"""The append-only log of costly evaluations, which lets a killed run carry on.

Every process appends to a file of its own, so nothing depends on how a network file system orders writes. A
record is found by a hash of the model and its inputs, so it serves any number of ranks and is never stale.

A file is MAGIC and then records: key (16 bytes), first sample (uint32), count of values (uint32), the values
(float64), and a CRC-32 of all those. Everything is little-endian. Reading stops at the first torn record.
Beside those files, manifest.py keeps its own.
"""

import io
import os
import struct
import uuid
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..core import Array, InputError
from . import mpi
from .files import GrowingFile, replace_file, storage_errors
from .manifest import Manifest

FORMAT = 1
MAGIC = b"corrobeam log %d\n" % FORMAT
_HEAD, _CHECK = struct.Struct("<16sII"), struct.Struct("<I")
_PLACE = np.dtype([("key", "S16"), ("file", "<u4"), ("offset", "<u8")])
_INDEX = "keys.npy", "places.npy"


class EvaluationLog:
    """Opened on all ranks together. Lookups see what had been written when it was last indexed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._own: GrowingFile | None = None
        self._files: list[Path] = []
        self._keys = self._places = np.empty(0, _PLACE)
        self._index_together()
        self._earlier = set(self._files)
        self.manifest = Manifest(folder)

    def reindex(self) -> None:
        if mpi.size() > 1:
            self._index_together()
        else:
            self._sync()
            # Perhaps one of many ranks that each have a row of a sweep, and would replace each other's index files.
            self._index_alone()

    def _index_together(self) -> None:
        mpi.on_every_rank(self._sync)
        self._files, count = mpi.on_first_rank(self._write_index)
        if count:
            mpi.on_every_rank(self._map_index)

    def _map_index(self) -> None:
        try:
            # Mapped, so that the ranks of a node share one copy.
            self._keys, self._places = (np.load(self._folder / name, mmap_mode="r") for name in _INDEX)
        except (OSError, ValueError):  # a network file system may be slow to show them, or unable to map them
            self._index_alone()

    def _index_alone(self) -> None:
        self._files, self._places = self._index()
        self._keys = self._places["key"].copy()

    def recall(self, key: bytes) -> dict[int, Array]:
        """The logged values for this key, by the sample that each run of them starts at."""
        return {start: values for start, values, _ in self.records(key)}

    def records(self, key: bytes) -> Iterator[tuple[int, Array, bool]]:
        """For each with this key: its first sample, its values, and whether it was written since the log was opened."""
        if not len(self._keys):
            return
        for place in self._places[np.searchsorted(self._keys, key) : np.searchsorted(self._keys, key, "right")]:
            # The index only suggests where to look: where locks are local to a node, it may be another run's.
            found = None
            with suppress(OSError, IndexError), (path := self._files[place["file"]]).open("rb") as file:
                file.seek(place["offset"])
                found = _next_record(file, os.fstat(file.fileno()).st_size)
            if found is not None and found[0] == key.ljust(16, b"\0"):
                yield found[1], np.frombuffer(found[2], "<f8"), path not in self._earlier

    def record(self, key: bytes, start: int, values: Array) -> None:
        body = _HEAD.pack(key, start, values.size) + values.astype("<f8").tobytes()
        data = body + _CHECK.pack(zlib.crc32(body))
        with storage_errors(self._folder):
            if self._own is None:
                self._folder.mkdir(exist_ok=True)
                self._own, data = GrowingFile(self._folder / f"{uuid.uuid4().hex}.log"), MAGIC + data
            self._own.append(data)

    def close(self) -> None:
        own, self._own = self._own, None
        if own is not None:
            with storage_errors(self._folder):
                own.close()

    def _sync(self) -> None:
        if self._own is not None:
            with storage_errors(self._folder):
                self._own.sync()

    def _index(self) -> tuple[list[Path], Array]:
        files = sorted(self._folder.glob("*.log"))
        places = np.fromiter(
            ((key, n, offset) for n, path in enumerate(files) for key, offset in _records(path)), _PLACE
        )
        return files, places[np.argsort(places["key"], kind="stable")]

    def _write_index(self) -> tuple[list[Path], int]:
        files, places = self._index()
        for name, table in zip(_INDEX, (places["key"], places), strict=True) if len(places) else ():
            np.save(content := io.BytesIO(), table)
            replace_file(self._folder / name, content.getvalue())
        return files, len(places)


def _records(path: Path) -> Iterator[tuple[bytes, int]]:
    """The key and offset of each whole record."""
    try:
        with path.open("rb") as file:
            if (magic := file.read(len(MAGIC))) != MAGIC:
                if magic.startswith(b"corrobeam log ") and not MAGIC.startswith(magic):
                    raise InputError(f"{path} was written by a newer corrobeam; upgrade, or choose another folder")
                return
            size, offset = os.fstat(file.fileno()).st_size, len(MAGIC)
            while found := _next_record(file, size):
                yield found[0], offset
                offset = file.tell()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Mend or remove it, or choose another folder") from None


def _next_record(file: BinaryIO, size: int) -> tuple[bytes, int, bytes] | None:
    """Its key, its first sample and its values; or None if it is torn."""
    if len(head := file.read(_HEAD.size)) < _HEAD.size:
        return None
    key, start, count = _HEAD.unpack(head)
    if file.tell() + 8 * count + _CHECK.size > size:
        return None
    values = file.read(8 * count)
    return (key, start, values) if _CHECK.pack(zlib.crc32(head + values)) == file.read(_CHECK.size) else None
