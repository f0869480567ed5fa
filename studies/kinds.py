"""The kinds of model that a study can name, each with its options."""

import importlib.util
import sys
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from ..fem import FEBeam
from ..models import AnalyticalBeam, Expression
from ..reliability import Function, InputError, Model, Parallel, Series
from ..reliability.errors import unknown
from .reading import located
from .schema import Count, Table


@dataclass(frozen=True)
class Context:
    """What a model may need from the rest of its study."""

    folder: Path
    names: tuple[str, ...]
    model: Callable[[str], Model]


class Kind(Table):
    def build(self, context: Context) -> Model:
        raise NotImplementedError


class ExpressionKind(Kind):
    g: str | None = None
    outputs: dict[str, str] = Field(default={})

    def build(self, context: Context) -> Model:
        for key, text in self.outputs.items():
            with located(f"outputs.{key}"):
                Expression(text)
        with located("g"):
            if "g" in self.outputs and self.g is not None:
                raise InputError("it is also among the outputs")
            return Expression(**self.outputs | ({} if self.g is None else {"g": self.g}))


class PythonKind(Kind):
    function: str
    vectorized: bool = False

    def build(self, context: Context) -> Model:
        with located("function"):
            file, _, name = self.function.rpartition(":")
            if not file:
                raise InputError(f"write it as \"file.py:name\", not '{self.function}'")
            namespace = _load(context.folder / file)
            if not callable(namespace.get(name)):
                raise unknown(f"function of {file}", name, [k for k, v in namespace.items() if callable(v)])
            return Function(namespace[name], vectorized=self.vectorized, variables=context.names)


def _load(path: Path) -> Mapping[str, Any]:
    name = f"corrobeam_user_{zlib.crc32(str(path.resolve()).encode()):x}"
    if not path.is_file() or (spec := importlib.util.spec_from_file_location(name, path)) is None:
        raise InputError(f"there is no Python file {path}")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it
    try:
        # From the source, since cached bytecode can outlive an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {path} raised {type(error).__name__}: {error}") from None
    return vars(module)


class AnalyticalBeamKind(Kind):
    def build(self, context: Context) -> Model:
        return AnalyticalBeam()


class FEBeamKind(Kind):
    refinement: Count = 1
    steps: Count = 1

    def build(self, context: Context) -> Model:
        if importlib.util.find_spec("dolfinx") is None:
            raise InputError("this model needs DOLFINx 0.11, which is not installed")
        return FEBeam(**self.given())


class SeriesKind(Kind):
    members: list[str]

    def build(self, context: Context) -> Model:
        with located("members"):
            return Series(*map(context.model, self.members))


class ParallelKind(SeriesKind):
    def build(self, context: Context) -> Model:
        with located("members"):
            return Parallel(*map(context.model, self.members))


KINDS: dict[str, type[Kind]] = {
    "expression": ExpressionKind,
    "python": PythonKind,
    "beam-analytical": AnalyticalBeamKind,
    "beam-fe": FEBeamKind,
    "series": SeriesKind,
    "parallel": ParallelKind,
}
