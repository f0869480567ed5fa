"""The one interface behind closed forms, users' functions and FE solves."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, unknown
from .identity import identity_of
from .result_parts import Caution, Scope
from .theory import Theory
from .values import Array

Batch = Mapping[str, Array]
Jacobian = dict[str, dict[str, Array]]
Role = Literal["time", "load", "uncertainty"]


@dataclass(frozen=True)
class Input:
    """One input of a model, and all that it declares about it.

    Args:
        name: That of the variable which feeds it.
        unit: The working unit, such as "mm"; "" for a pure number, and None where any will do.
        meaning: A few words for the report.
        default: Its value if none is given.
        optional: Whether it may be absent.
        minimum: A typical value below this is refused as a mistake. Samples do go there, and need an answer.
        maximum: Likewise.
        same_unit_as: Another input, whose unit it must share.
        along: The length along which it may vary: an input, or a function of the typical inputs. NAME_1, NAME_2, ...
            are then its equal segments.
        segment_of: The input of which it is one segment.
        role: "time" for the age, "load", or "uncertainty" for a factor on the model itself. None is ever inferred.
        advisory: Whether only the model's `cautions` read it. A random variable then gives it its mean.
        acts_with: Another optional input, without which this one has no effect.
        severity: For an input `along` a length, a function of the typical inputs that rises as this one gets worse.
            By default that is the input itself. It tells which end of a `Profile`'s range each segment takes.
    """

    name: str
    unit: str | None = None
    meaning: str = ""
    default: float | None = None
    optional: bool = False
    minimum: float = -math.inf
    maximum: float = math.inf
    same_unit_as: str | None = None
    along: str | Callable[[Mapping[str, float]], float] | None = None
    segment_of: str | None = None
    role: Role | None = None
    advisory: bool = False
    acts_with: str | None = None
    severity: Callable[[Mapping[str, float]], float] | None = None

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional


class Model(ABC):
    """Maps named inputs to named outputs, a batch of samples at a time. Failure is `g <= 0`.

    A sample's outputs must depend on that sample's inputs alone.

    Example:
        >>> class Tie(Model):
        ...     inputs = (Input("As", "mm^2"), Input("fy", "MPa"), Input("N", "kN", role="load"))
        ...     outputs = {"g": "kN"}
        ...     def evaluate(self, inputs):
        ...         return {"g": inputs["As"] * inputs["fy"] / 1000 - inputs["N"]}
        >>> Tie()(As=200, fy=500, N=60)
        {'g': 40.0}
    """

    inputs: tuple[Input, ...] = ()
    outputs: Mapping[str, str | None] = {"g": None}
    """Each output's name and unit."""
    cost: float = 1e-7
    """Rough seconds per sample. It sets how work is shared out, and the default limit on calls."""
    vectorised: bool = False
    """Whether a batch takes little longer than one sample, so that it is never cut up, whatever the cost."""

    has_gradient: bool = False
    """Whether `linearise` is implemented."""

    scope: Scope | None = None
    """What it checks, leaves unchecked and assumes. Every answer says so."""

    @abstractmethod
    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        """Every output, for inputs that are one-dimensional arrays of equal length."""

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        """The outputs, and `jacobian[output][input]` for each input in `wrt`."""
        raise NotImplementedError(f"{type(self).__name__} offers no gradient")

    def check(self, typical: Mapping[str, float]) -> None:
        """Raise InputError if these central values describe nothing real. NaN is a value not yet known."""
        for spec in self.inputs:
            if (value := typical.get(spec.name, math.nan)) < spec.minimum or value > spec.maximum:
                unit = f" {spec.unit}" if spec.unit else ""
                raise InputError(
                    f"{spec.name} ({spec.meaning}) is {value:g}{unit}, outside "
                    f"{spec.minimum:g} to {spec.maximum:g}{unit}; is it in another unit?"
                )

    def inputs_of(self, output: str) -> Collection[str]:
        """The inputs that this output may depend on."""
        return [spec.name for spec in self.inputs]

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        """Reasons to doubt the model at these central values, for every answer to carry. NaN is a value not known."""
        return []

    def identity(self) -> bytes:
        """A digest of all that its values depend on, other than its inputs. A logged value is found again by it.

        By default that is the class and every attribute. A model that reads a file, or keeps a cache, gives its own.
        """
        return identity_of(type(self), vars(self))

    def export(self, point: Mapping[str, float], stem: Path) -> list[Path]:
        """Write whatever shows the model's state at one point to files named `stem`.*, and list them."""
        return []

    def theory(self) -> tuple[Theory, ...]:
        """The equations and sources of each of its stages, in order, for the report."""
        return ()

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        """Its drawing and checks at one point, as plain values for the report. docs/results.md lists the keys."""
        return {}

    def complete[T](self, given: Mapping[str, T]) -> dict[str, T | float]:
        """`given` and the defaults, after checking the names."""
        names = [spec.name for spec in self.inputs]
        for name in given:
            if name not in names:
                raise unknown("input", name, names)
        if missing := [spec for spec in self.inputs if spec.required and spec.name not in given]:
            listed = (f"{spec.name} ({spec.meaning})" if spec.meaning else spec.name for spec in missing)
            raise InputError(f"no value for {', '.join(listed)}")
        defaults = {s.name: s.default for s in self.inputs if s.default is not None and s.name not in given}
        return {**given, **defaults}

    def __call__(self, /, **inputs: ArrayLike) -> dict[str, Any]:
        """Evaluate at numbers or arrays, which broadcast together."""
        values = {name: np.asarray(value, dtype=float) for name, value in self.complete(inputs).items()}
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
        with np.errstate(all="ignore"):
            outputs = self.evaluate({name: np.broadcast_to(v, shape).ravel() for name, v in values.items()})
        size = math.prod(shape)
        return {
            name: np.broadcast_to(value, size).reshape(shape) if shape else float(np.ravel(value)[0])
            for name, value in outputs.items()
        }


def point_for(model: Model, point: Mapping[str, float]) -> dict[str, float]:
    """The part of `point` that `model` takes, with its defaults."""
    own = {spec.name: point.get(spec.name, spec.default) for spec in model.inputs}
    return {name: value for name, value in own.items() if value is not None}


def batch_size(inputs: Batch) -> int:
    return max(map(len, inputs.values()), default=1)


def samples_of(inputs: Batch) -> list[dict[str, float]]:
    """A batch as one dictionary of numbers per sample."""
    columns = [values.tolist() for values in inputs.values()]
    return [dict(zip(inputs, row, strict=True)) for row in zip(*columns, strict=True)] if columns else [{}]


def is_costly(model: Model) -> bool:
    """Whether single samples are worth sharing between ranks."""
    return model.cost >= 1e-5 and not model.vectorised
