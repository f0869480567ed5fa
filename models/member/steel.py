"""Groups of bars and stirrups as the closed forms see them: how much steel is where, and how strong it is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...reliability.core import Array
from .geometry import between
from .parts import Group

_ROUNDING = 1e-6  # mm


@dataclass(frozen=True)
class Along:
    """A value in each of some parts of the member, as (part, sample). They are equal, or else lie between `edges`."""

    values: Array
    length: Array
    edges: Array | None = None

    @cached_property
    def bounds(self) -> Array:
        """Where the parts begin and end, as (bound, sample)."""
        if self.edges is None or len(self.values) == 1:
            return np.linspace(0, 1, len(self.values) + 1)[:, None] * self.length
        return self.edges

    def _part(self, x: Array) -> Array:
        if self.edges is None:
            return between(np.nan_to_num(x / self.length * len(self.values)), 0, len(self.values) - 1).astype(int)
        if self.edges.shape[1] == 1:
            return np.searchsorted(self.edges[1:-1, 0], x, side="right")
        return sum((x >= edge for edge in self.edges[1:-1]), np.zeros(1, dtype=int))

    def at(self, x: Array) -> Array:
        return self.values[0] if len(self.values) == 1 else _rows(self.values, self._part(x))

    @cached_property
    def _sums(self) -> Array:
        each = self.values * np.diff(self.bounds, axis=0)
        return np.cumsum(each, axis=0) - each

    def _up_to(self, x: Array) -> Array:
        part = self._part(x)
        return _rows(self._sums, part) + _rows(self.values, part) * (x - _rows(self.bounds, part))

    def integral(self, start: Array, end: Array) -> Array:
        if len(self.values) == 1:
            return self.values[0] * (end - start)
        return np.maximum(self._up_to(end) - self._up_to(start), 0.0)

    def within(self, start: Array | None, end: Array | None) -> Array:
        """Whether each part has some of the length between these."""
        low, high = self.bounds[:-1], self.bounds[1:]
        return (high > (-np.inf if start is None else start + _ROUNDING)) & (
            low < (np.inf if end is None else end - _ROUNDING)
        )


def _rows(table: Array, rows: Array) -> Array:
    """For each sample, its own rows of a table that is (row, sample)."""
    samples = table.shape[1]
    return table.ravel().take(rows if samples == 1 else rows * samples + np.arange(samples))


@dataclass(frozen=True)
class Steel:
    """`area` is that of the sound group: in mm² for bars, and in mm² per mm for stirrups. `start` and `end` are None
    where it runs to the end of the member. `left` is the share of the area left, and `fy` holds on that."""

    area: Array
    start: Array | None
    end: Array | None
    left: Along
    fy: Along

    @classmethod
    def of(
        cls, group: Group[Array], area: Array, length: Array, edges: Array | None, material_factor: float
    ) -> "Steel":
        """The yield stress falls by `yield_loss` for each % of area lost, as in Du, Clark and Chan (2005)."""
        fy = group.fy / material_factor * np.maximum(1 - 100 * group.yield_loss * group.loss, 1e-9)
        return cls(area, group.start, group.end, Along(1 - group.loss, length, edges), Along(fy, length, edges))

    @cached_property
    def force(self) -> Along:
        return replace(self.left, values=self.area * self.left.values * self.fy.values)

    def reaches(self, x: Array) -> Array | bool:
        return (self.start is None or x >= self.start - _ROUNDING) & (self.end is None or x <= self.end + _ROUNDING)

    def area_at(self, x: Array) -> Array:
        return self.area * self.left.at(x) * self.reaches(x)

    def mean(self, of: Along, low: Array, high: Array) -> Array:
        """The mean of `left` or `force` between two places, with nothing where the group does not reach."""
        if self.start is None and self.end is None and len(of.values) == 1:
            return of.values
        first = low if self.start is None else np.maximum(low, self.start)
        last = high if self.end is None else np.minimum(high, self.end)
        return of.integral(first, np.maximum(last, first)) / (high - low)
