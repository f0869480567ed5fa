"""The files that a model turned out to read while it ran, which its identity could not name beforehand.

Such a model adds an *edition* to its identity: a random word that lasts while every file noted under it is unchanged.
Each process appends lines of JSON, [model, home, edition, {path: digest}], to a NAME.reads of its own in the log's
folder, and does so before it logs any value that depends on them.
"""

import hashlib
import json
import os
import uuid
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from . import mpi
from .files import storage_errors

__all__ = ["Manifest", "content_digest"]


class Manifest:
    """Opened on all ranks together."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / f"{uuid.uuid4().hex}.reads"
        self._chosen: dict[tuple[str, str], str] = {}
        self._unchanged, self._new = mpi.on_first_rank(lambda: (self._unchanged_editions(), uuid.uuid4().hex))

    def edition(self, model: bytes, home: Path) -> str:
        """The same on every rank. `model` is all of its identity but this, and `home` the folder of its code.

        One that has read nothing serves wherever the model is. In a copied folder, the same code reads other files.
        """
        key = model.hex(), str(home)
        if key not in self._chosen:
            fitting = (e for (m, e), homes in self._unchanged.items() if m == key[0] and homes <= {key[1]})
            self._chosen[key] = next(fitting, f"{self._new}-{zlib.crc32(os.fsencode(home)):x}")
            if (key[0], self._chosen[key]) not in self._unchanged:
                self._append(key, {})
        return self._chosen[key]

    def note(self, model: bytes, home: Path, digests: Mapping[str, str]) -> None:
        self.edition(model, home)
        if digests:
            self._append((model.hex(), str(home)), digests)

    def _append(self, key: tuple[str, str], digests: Mapping[str, str]) -> None:
        with storage_errors(self._folder):
            self._folder.mkdir(exist_ok=True)
            with self._path.open("a", encoding="ascii") as file:
                print(json.dumps([*key, self._chosen[key], digests]), file=file, flush=True)
                os.fsync(file.fileno())

    def _unchanged_editions(self) -> dict[tuple[str, str], set[str]]:
        """By model and edition, the homes from which it has read files."""
        digest_now, void = cache(content_digest), set()
        homes: dict[tuple[str, str], set[str]] = {}
        for path in sorted(self._folder.glob("*.reads")):
            for line in path.read_bytes().splitlines():
                with suppress(ValueError):  # a torn line, after which nothing was logged
                    model, home, edition, digests = json.loads(line)
                    homes.setdefault((model, edition), set()).update([home] if digests else [])
                    if any(digest_now(file) != digest for file, digest in digests.items()):
                        void.add((model, edition))
        return {key: homes[key] for key in sorted(homes.keys() - void)}


def content_digest(path: str) -> str:
    """Of a file's bytes, or of the names in a folder but for hidden ones and results. Empty if it is neither."""
    with suppress(OSError):
        if os.path.isdir(path):
            names = sorted(name for name in os.listdir(path) if not name.startswith((".", "__pycache__")))
            inputs = [name for name in names if not os.path.exists(os.path.join(path, name, ".lock"))]
            return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""
