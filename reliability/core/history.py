"""What a structure has already withstood. It is evidence about whichever limit state it is given with."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from .chain import Chain
from .errors import InputError, one_of, whole_number
from .model import Batch, Model, batch_size
from .values import Array

MAX_YEARS = 10_000


@dataclass(frozen=True)
class Survival:
    """The structure stood in each year up to and including `year`, under that year's loads.

    Args:
        year: Its age now, in whole years.
        time: The name of the constant that is the age. Over a period, it is the period's.
        yearly: The variables that were drawn afresh each year. Over a period, they are the period's by default.
        under: Variables that had another law or value in those years, such as a load before a restriction.

    Example:
        >>> from corrobeam.models import Expression
        >>> stood = Given(Expression("R - 0.3 * t - Q"), Survival(20))
        >>> problem = Problem(stood, R=LogNormal(80, cov=0.2), Q=Gumbel(40, cov=0.1), t=0)
        >>> [row.at["t"] for row in lifetime(auto, problem, years=23, yearly=["Q"])]
        [21, 22, 23]
    """

    year: int
    _: KW_ONLY
    time: str = "t"
    yearly: Sequence[str] | None = None
    under: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "year", whole_number("the year of survival", self.year, 0, MAX_YEARS))
        if isinstance(self.yearly, str):
            raise InputError(f"yearly is a list of names, such as [{self.yearly!r}]")


@dataclass(frozen=True)
class ProofLoad:
    """The structure carried a known load: its g was above zero, with some variables held at known values.

    Args:
        loads: Those values by name, in working units. A load that was kept off during the test is given as 0.
        year: The age at the test. It is needed if the limit state depends on the age.
        time: The name of the constant that is the age.

    Example:
        >>> from corrobeam.models import Expression
        >>> proven = Given(Expression("R - S"), ProofLoad({"S": 4}))
        >>> auto(Problem(proven, R=Normal(4, std=1), S=Normal(2, std=1))).beta > 2
        True
    """

    loads: Mapping[str, float]
    _: KW_ONLY
    year: float | None = None
    time: str = "t"

    def __post_init__(self) -> None:
        if not isinstance(self.loads, Mapping) or not self.loads:
            raise InputError("a proof load needs the value of at least one load, by name")
        for name, value in self.loads.items():
            if not (isinstance(value, numbers.Real) and math.isfinite(value)):
                raise InputError(f"the proof load {name} must be a finite number, not {value!r}")
        if self.year is not None and not 0 <= self.year < math.inf:
            raise InputError(f"the year of a proof load must be 0 or more, not {self.year}")

    def held(self, model: Model) -> dict[str, float]:
        """The model's inputs that were known during the test."""
        read = [spec.name for spec in model.inputs]
        values = {one_of("load", name, read): float(value) for name, value in self.loads.items()}
        if self.time not in read or self.time in values:
            return values
        if self.year is None:
            raise InputError(f"the limit state depends on {self.time}, so give the year of the proof load")
        return values | {self.time: float(self.year)}

    def margin(self, model: Model) -> Model:
        """The model whose g is this one's during the test."""
        return Chain(Held(self.held(model)), model, outputs={"g": "g"})


@dataclass(frozen=True, kw_only=True)
class ProofAsItWas(ProofLoad):
    """One that was carried before a variable was changed. `restored` gives that variable its value of then."""

    restored: Model

    def margin(self, model: Model) -> Model:
        return Chain(self.restored, super().margin(model), outputs={"g": "g"})


def during(proof: ProofLoad, model: Model, inputs: Batch) -> dict[str, Array]:
    """The model's inputs in the test. A field is there by its coefficients, and is left as it is."""
    then: dict[str, Any] = dict(proof.held(model))
    if isinstance(proof, ProofAsItWas) and proof.restored.outputs.keys() <= inputs.keys():
        then |= proof.restored.evaluate(inputs)
    return {**inputs, **{name: np.full(batch_size(inputs), value) for name, value in then.items()}}


class Held(Model):
    """Gives these values to the later links of a chain."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values, self.outputs, self.cost = dict(values), dict.fromkeys(values), 0.0

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return {name: np.asarray(value) for name, value in self._values.items()}
