"""Quantities that vary along a length: random fields, and measured profiles.

A model takes one as an input NAME that is declared `along` a length, and inputs NAME_1, NAME_2, ... for equal
segments of that. A problem replaces a random one by the standard normal variables NAME[1], NAME[2], ...
"""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core import Array, Batch, Caution, Input, InputError, Model, whole_number
from .distributions import Distribution, mean_or_median
from .families import Normal

_RETAINED = 0.99


class RandomField:
    """A quantity that varies at random along a length, from a Gaussian field by its Karhunen-Loève expansion.

    Args:
        margin: Its distribution at every point, which the expansion keeps exactly.
        correlation_length: In mm. The Gaussian field's correlation is exp(-(distance / this)²).
        terms: Of the expansion; by default enough for 99 % of the variance.
        segments: In place of a correlation length, this many equal parts that are independent.
    """

    def __init__(
        self,
        margin: Distribution,
        *,
        correlation_length: float | None = None,
        terms: int | None = None,
        segments: int | None = None,
    ) -> None:
        if not isinstance(margin, Distribution) or (correlation_length is None) == (segments is None):
            raise InputError("a field needs a distribution, and either a correlation_length or a number of segments")
        if correlation_length is not None and not 0 < correlation_length < math.inf:
            raise InputError(f"correlation_length must be positive, not {correlation_length}")
        if segments is not None and terms is not None:
            raise InputError("terms goes with a correlation_length")
        self.margin, self.correlation_length = margin, correlation_length
        self.terms, self.segments = (
            count if count is None else whole_number(name, count, 1, 400)
            for name, count in (("terms", terms), ("segments", segments))
        )

    @property
    def typical(self) -> float:
        """The value that a model checks: its mean."""
        return mean_or_median(self.margin)

    def replace(self, **changes: float) -> "RandomField":
        length = changes.pop("correlation_length", self.correlation_length)
        margin = self.margin.replace(**changes) if changes else self.margin
        return RandomField(margin, correlation_length=length, terms=self.terms, segments=self.segments)

    def modes(self, length: float, stations: int) -> tuple[Array, float]:
        """The Gaussian field's modes as (station, term), and the share of its variance that they hold."""
        centres = (np.arange(stations) + 0.5) / stations
        if (self.terms or self.segments or 0) > stations:
            raise InputError(f"the model has only {stations} segments; give it more, or the field fewer")
        if self.correlation_length is None:
            return np.eye(self.segments or 1)[(centres * (self.segments or 1)).astype(int)], 1.0
        distances = (centres[:, None] - centres) * length / self.correlation_length
        # The trace of a neighbour's weight orders modes that would otherwise tie, when the length is very short.
        values, vectors = np.linalg.eigh(
            np.exp(-(distances**2)) + 1e-9 * (np.eye(stations, k=1) + np.eye(stations, k=-1))
        )
        values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
        shares = np.cumsum(values) / values.sum()
        terms = self.terms or int(np.searchsorted(shares, _RETAINED)) + 1
        modes = (vectors * np.sqrt(values) * np.where(vectors[0] < 0, -1, 1))[:, :terms]
        return modes / np.linalg.norm(modes, axis=1, keepdims=True), float(shares[terms - 1])

    def __repr__(self) -> str:
        options = {"correlation_length": self.correlation_length, "terms": self.terms, "segments": self.segments}
        return f"RandomField({self.margin!r}, {', '.join(f'{k}={v:.15g}' for k, v in options.items() if v)})"


class Profile:
    """A quantity measured along a length. Each segment of a model takes the worst of the line through the points.

    That is the largest for a loss, and the least for a cover or for the area that remains.

    Args:
        positions: In mm from the start.
        values: One for each position, in the input's unit.
    """

    def __init__(self, positions: Sequence[float] | Array, values: Sequence[float] | Array) -> None:
        if len(positions) != len(values) or len(values) < 2 or not np.isfinite(np.append(positions, values)).all():
            raise InputError("a profile needs two or more positions, each with a value")
        order = np.argsort(positions, kind="stable")
        self.positions, self.values = np.asarray(positions, float)[order], np.asarray(values, float)[order]

    @property
    def typical(self) -> float:
        """The value that a model checks: its largest."""
        return float(self.values.max())

    def by_segment(self, length: float, stations: int, *, least: bool = False) -> Array:
        if self.positions[0] < -0.1 * length or not 0.5 * length <= self.positions[-1] <= 1.1 * length:
            raise InputError(
                f"the profile runs from {self.positions[0]:g} to {self.positions[-1]:g}, and the length is {length:g}"
            )
        ends = np.interp(np.linspace(0, length, stations + 1), self.positions, self.values)
        extreme = np.minimum if least else np.maximum
        worst = extreme(ends[:-1], ends[1:])
        extreme.at(worst, np.clip(self.positions / length * stations, 0, stations - 1).astype(int), self.values)
        return worst

    def cautions(self, name: str, length: float) -> list[Caution]:
        first, last = self.positions[[0, -1]]
        if first <= 0.2 * length and last >= 0.8 * length:
            return []
        message = f"The profile of {name} runs from {first:g} to {last:g} mm of {length:g}, and is level beyond."
        return [Caution("field-does-not-fit", message)]

    def __repr__(self) -> str:
        return f"Profile({len(self.values)} points, mean {self.values.mean():.6g}, largest {self.values.max():.6g})"


class Grid(NamedTuple):
    """Equal segments of a length, in mm, as a model takes a field."""

    length: float
    segments: int

    @property
    def centres(self) -> Array:
        return (np.arange(self.segments) + 0.5) * self.length / self.segments


class Expansion(Model):
    """From a field's coefficients to its value in each segment of a grid."""

    def __init__(self, name: str, field: RandomField, grid: Grid) -> None:
        self.name, self._field, self._grid = name, field, grid
        self._modes, self.variance_retained = field.modes(*grid)
        self.coefficients = {f"{name}[{k + 1}]": Normal(0, std=1) for k in range(self._modes.shape[1])}
        self.inputs = tuple(map(Input, self.coefficients))
        self.outputs = {f"{name}_{i + 1}": None for i in range(grid.segments)}

    def on(self, grid: Grid, outputs: Iterable[str]) -> "Expansion":
        """The same field, with the same coefficients, on another grid and under other names."""
        other = copy.copy(self)
        other._grid, other.outputs = grid, dict.fromkeys(outputs)
        if self._field.correlation_length is None:
            other._modes = self._field.modes(*grid)[0]
        elif grid != self._grid:
            modes = np.column_stack([np.interp(grid.centres, self._grid.centres, mode) for mode in self._modes.T])
            other._modes = modes / np.linalg.norm(modes, axis=1, keepdims=True)
        return other

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        gaussian = np.einsum("it,ts->is", self._modes, np.array([inputs[name] for name in self.coefficients]))
        return dict(zip(self.outputs, self._field.margin.from_standard(gaussian), strict=True))

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        length, segment = self._field.correlation_length, self._grid.length / self._grid.segments
        if length is None or length > min(segment / 5, 20):
            return []
        message = f"{self.name} has a correlation_length of {length:g} mm, and segments of {segment:.3g} mm."
        return [Caution("field-does-not-fit", f"{message} It is always given in mm.")]

    def peak(self, point: Mapping[str, float]) -> str:
        """Where the field is furthest from its median, for the coefficients in `point`."""
        gaussian = self._modes @ [point[name] for name in self.coefficients]
        at = int(np.abs(gaussian).argmax())
        value = float(self._field.margin.from_standard(gaussian[at]))
        return f"{self.name} = {value:.4g} at x = {self._grid.centres[at]:.4g}"
