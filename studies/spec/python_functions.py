"""A user's function, from a file beside the study."""

import ast
import importlib.util
import os
import sys
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ...reliability import Function, InputError
from ...reliability.core import Array, Batch, identity_of, unknown
from ...reliability.core.set_up import setting_up
from ...reliability.execution import call_settings
from ...reliability.execution.manifest import Manifest
from ..text_files import file_digest
from .files_read import FilesRead
from .own_modules import OwnModules


class FunctionOfFiles(Function):
    """A function that is known by its name and by the contents of the files that it depends on.

    `reference` is "file.py:name", and `files` the data that it is said to read.
    """

    def __init__(
        self, reference: str, files: Iterable[str], read: Callable[[str | Path], Path], **options: Any
    ) -> None:
        file, _, name = reference.rpartition(":")
        if not file:
            raise InputError(f"write it as \"file.py:name\", not '{reference}'")
        self._folder = folder = (path := read(file)).resolve().parent
        self._manifest: Manifest | None = None
        self._modules, self._reads = OwnModules(folder), FilesRead()
        with self._modules.in_place(), self._reads.watching():
            namespace = _load(path)
        if not callable(namespace.get(name)):
            raise unknown(f"function of {file}", name, [key for key, value in namespace.items() if callable(value)])
        super().__init__(namespace[name], **options)

        loaded = {os.path.abspath(file): digest for file, digest in self._reads.take().items()}
        modules = {Path(file) for file in loaded if file.endswith(".py") and loaded[file]} | _own_modules(path)
        beside = (module for module in modules if module.is_relative_to(folder) and module != path.resolve())
        stated = (path, *map(read, files), *map(read, beside))
        self._known = {os.path.abspath(file): file_digest(file) for file in stated} | loaded
        contents = sorted({(os.path.relpath(os.path.realpath(file), folder), d) for file, d in self._known.items()})
        self._source = identity_of(reference, contents, self._vectorized)

    def identity(self) -> bytes:
        """What it reads only when called is in the log's manifest."""
        if log := call_settings().log:
            self._manifest = log.manifest  # kept, since the network's tables also rest on calls that are not logged
        return identity_of(type(self), self._source, log and log.manifest.edition(self._source, self._folder))

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        with setting_up():  # so that a time limit neither counts this work nor cuts it short
            (stack := ExitStack()).callback(self._note_reads)
            stack.enter_context(self._modules.in_place())
            stack.enter_context(self._reads.watching())
        try:
            return super().evaluate(inputs)
        finally:
            with setting_up():
                stack.close()

    def _note_reads(self) -> None:
        if self._manifest and (found := self._reads.take()):
            unforeseen = {file: digest for file, digest in found.items() if self._known.get(file) != digest}
            self._manifest.note(self._source, self._folder, unforeseen)


def _own_modules(path: Path) -> set[Path]:
    """The modules beside a user's file that it, or they, import anywhere in their code."""
    folder, unread = path.resolve().parent, [path]
    found: set[Path] = set()
    while unread:
        with suppress(SyntaxError, ValueError):  # in a file of a package that may never be imported
            for node in ast.walk(ast.parse(unread.pop().read_bytes())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    names = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
                    for top in filter(None, (name.partition(".")[0] for name in names)):
                        new = {*folder.glob(f"{top}.py"), *folder.glob(f"{top}/**/*.py")} - found
                        found |= new
                        unread += new
    return found


def _load(path: Path) -> Mapping[str, Any]:
    name = f"corrobeam_user_{zlib.crc32(str(path.resolve()).encode()):x}"
    if (spec := importlib.util.spec_from_file_location(name, path)) is None:
        raise InputError(f"{path} is not a Python file")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {path} raised {type(error).__name__}: {error}") from None
    return vars(module)
