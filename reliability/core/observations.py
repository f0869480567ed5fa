"""What an inspection found, and a model that is conditional on it."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.special import ndtr

from .chain import all_vectorised, inputs_for, merged_inputs, part_for
from .errors import InputError
from .history import ProofLoad, Survival
from .identity import identity_of
from .model import Batch, Model
from .result_parts import Caution
from .values import Array


@dataclass(frozen=True)
class Observation:
    """What an inspection found: an inequality, or a measurement with a normal error.

    Args:
        model: Its output g is the quantity observed. The values here are in that output's unit.
        above: It was found above this.
        below: It was found at or below this.
        equals: It was measured as this.
        std: The error of that measurement.
        detection: The probability that the test reports the inequality when it holds.
        false_alarm: The probability that it does so when it does not.
        year: The age at which it was made, for the record. It does not set the model's time.
        description: What was found, in words for a report.
    """

    model: Model
    _: KW_ONLY
    above: float | None = None
    below: float | None = None
    equals: float | None = None
    std: float | None = None
    detection: float = 1.0
    false_alarm: float = 0.0
    year: float | None = None
    description: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model) or "g" not in self.model.outputs:
            raise InputError("an observation needs a model whose output g is the quantity observed")
        if sum(value is not None for value in (self.above, self.below, self.equals)) != 1:
            raise InputError("give exactly one of above, below and equals")
        if any(value is not None and math.isnan(value) for value in (self.above, self.below, self.equals)):
            raise InputError("what was observed must be a number, not NaN")
        if (self.equals is None) != (self.std is None) or not (self.std is None or 0 < self.std < math.inf):
            raise InputError("equals goes with a positive std, the measurement's error")
        if not 0 <= self.false_alarm < self.detection <= 1:
            raise InputError("detection and false_alarm are probabilities, and detection must be the larger")
        if self.equals is not None and (self.detection, self.false_alarm) != (1, 0):
            raise InputError("detection and false_alarm go with above or below")

    def log_likelihood(self, values: Array, blur: float = 0.0) -> Array:
        """At most 0. `blur` adds a normal error of that size, which turns a step into a slope."""
        with np.errstate(all="ignore"):
            if self.equals is not None:
                return -0.5 * ((values - self.equals) / math.hypot(self.std or 0.0, blur)) ** 2
            margin = values - self.above if self.above is not None else (self.below or 0.0) - values
            holds = ndtr(margin / blur) if blur else margin > 0 if self.above is not None else margin >= 0
            return np.log(self.false_alarm + (self.detection - self.false_alarm) * holds)


class Given(Model):
    """A model, conditional on observations by Bayes's rule. docs/inspections.md says which methods take it.

    Args:
        model: The limit state.
        observations: One or more, with independent errors: each an `Observation`, a `Survival` or a `ProofLoad`.

    Example:
        >>> from corrobeam.models import Expression
        >>> proven = Given(Expression("R - S"), Observation(Expression("R"), above=4))
        >>> auto(Problem(proven, R=Normal(4, std=1), S=Normal(2, std=1))).beta > 2
        True
    """

    def __init__(self, model: Model, *observations: Observation | Survival | ProofLoad) -> None:
        if not observations or "g" not in model.outputs:
            raise InputError("it takes a model with an output g, and at least one observation")
        self.model, self.stated = model, observations
        self.observations = tuple(
            Observation(seen.margin(model), above=0.0, year=seen.year) if isinstance(seen, ProofLoad) else seen
            for seen in observations
            if not isinstance(seen, Survival)
        )
        survivals = (seen for seen in observations if isinstance(seen, Survival))
        self.survival = max(survivals, key=lambda seen: seen.year, default=None)  # it implies the shorter ones
        self._parts = [model, *(observation.model for observation in self.observations)]
        self.inputs = merged_inputs(spec for part in self._parts for spec in part.inputs)
        self.outputs, self.cost = model.outputs, sum(part.cost for part in self._parts)
        self.scope, self.vectorised = model.scope, all_vectorised(self._parts)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return self.model.evaluate(inputs_for(self.model, inputs))

    def identity(self) -> bytes:
        return identity_of(type(self), self.model, self.observations, *filter(None, [self.survival]))

    def check(self, typical: Mapping[str, float]) -> None:
        for part in self._parts:
            part.check(part_for(part, typical))

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return self.model.cautions(part_for(self.model, typical))
