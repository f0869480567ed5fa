"""A cheap model in the place of a costly one: its twin, corrected by what solves have shown of their difference."""

from collections.abc import Mapping
from copy import copy

import numpy as np

from ...core import Array, Batch, Model, batch_size, inputs_for, merged_inputs
from .process import Process

_SOFT = 4.0  # spreads, beyond which a feature counts ever less


class StandIn(Model):
    """The difference is learnt from the inputs and from every output of the twin, such as each mode's factor.

    So it holds across years, and where the two models are governed by different modes. Its g has the sign of the
    costly one's, and near zero its size.
    """

    vectorised = True

    def __init__(self, truth: Model, twin: Model | None, inputs: Batch, g: Array, size: float) -> None:
        self._twin, self._size, self._deviations, self._shift = twin, size, 0.0, 0.0
        self.inputs = merged_inputs(
            spec for spec in (*truth.inputs, *(twin.inputs if twin else ())) if spec.name in inputs
        )
        self.outputs, self.cost = {"g": truth.outputs["g"]}, 5e-6 + (twin.cost if twin else 0.0)
        seen = self._seen(inputs_for(self, inputs))
        self._scales = {name: scale for name, values in seen.items() if (scale := _centre_and_spread(values))[1]}
        self._process = Process(self._features(seen), self.softened(g) - self._base(seen))

    def moved(self, deviations: float = 0.0, shift: float = 0.0) -> "StandIn":
        """Stronger by so many of its own standard deviations, and by `shift`."""
        other = copy(self)
        other._deviations, other._shift = deviations, shift
        return other

    def softened(self, g: Array) -> Array:
        """A load factor is vast where the load is slight, which matters to nothing."""
        return self._size * np.arcsinh(np.clip(g / self._size, -20, 20))

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        seen = self._seen(inputs)
        parts = np.array_split(self._features(seen), batch_size(inputs) // 2048 + 1)
        difference = np.concatenate([self._process.predict(part, self._deviations) for part in parts])
        return {"g": self._base(seen) + difference + self._shift}

    def _seen(self, inputs: Batch) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            outputs = self._twin.evaluate(inputs_for(self._twin, inputs)) if self._twin else {}
        own = {f"twin {name}": np.broadcast_to(values, batch_size(inputs)) for name, values in outputs.items()}
        return {**inputs, **own}

    def _base(self, seen: Mapping[str, Array]) -> Array | float:
        return self.softened(seen["twin g"]) if self._twin else 0.0

    def _features(self, seen: Mapping[str, Array]) -> Array:
        columns = np.array([(seen[name] - centre) / spread for name, (centre, spread) in self._scales.items()]).T
        return _SOFT * np.arcsinh(np.nan_to_num(columns / _SOFT).clip(-20, 20))


def _centre_and_spread(values: Array) -> tuple[float, float]:
    """Of the finite values, with no say for a few vast ones."""
    if not len(finite := values[np.isfinite(values)]):
        return 0.0, 0.0
    low, centre, high = np.quantile(finite, [0.16, 0.5, 0.84])
    return float(centre), float((high - low) / 2 or np.ptp(finite) / 2)
