"""The load effects of a batch: each load's size times its envelope, in N and mm.

An effect comes as a pair: that of the permanent loads, and that of the others, which the load factor multiplies. It
is taken on a `side`: 0 for sagging and for positive shear, and 1 for hogging and for negative shear.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...reliability.core import Array
from .envelopes import Action, actions_of, envelopes_of
from .geometry import between, stacked
from .parts import Drawing

MOMENT, SHEAR = 0, 1
_REACH = 1e-3
type Pair = tuple[Array, Array]


@dataclass(frozen=True)
class LoadFactors:
    permanent: float = 1.0
    variable: float = 1.0
    traffic: float = 1.0
    relief: bool = True
    """Whether a variable point load counts where it helps."""


@dataclass(frozen=True)
class Sections:
    """Any places along the member: the station before each, and the distance from it."""

    index: Array
    past: Array


class Effects:
    def __init__(self, drawing: Drawing[Array], factors: LoadFactors, uncertainty: Array | float = 1.0) -> None:
        actions = actions_of(drawing)
        self._envelopes = envelopes_of(drawing, actions)
        self.x, self.actions = self._envelopes.x, actions
        # With no other loads, the load factor is that on the permanent ones.
        alone = np.all(stacked([1.0, *(action.size == 0 for action in actions if not action.permanent)]), axis=0)
        self._terms, self._relief = [], factors.relief or bool(alone.all())
        for i, action in enumerate(actions):
            factor = (
                factors.permanent if action.permanent else factors.traffic if action.is_traffic else factors.variable
            )
            size = action.size * (factor * uncertainty)
            if action.permanent and alone.any():
                self._terms.append((i, replace(action, size=size * alone, permanent=False)))
                size = size * ~alone
            self._terms.append((i, replace(action, size=size)))
        peaks = [np.zeros((2, 1))] * 2
        for i, action in self._terms:
            peaks[not action.permanent] = peaks[not action.permanent] + np.abs(action.size) * self._envelopes.peaks[i]
        scale, self._reach = 1 + peaks[0] + peaks[1], _REACH * peaks[1] / np.maximum(np.maximum(*peaks), 1e-30)
        # Where nothing acts, nothing fails, even with no resistance: these stand above the rounding of the effects.
        self.slack, self.least = 1e-10 * scale, 1e-16 * scale
        self._signed = [
            (i, action, flipped, part)
            for i, action in self._terms
            for flipped, part in enumerate((np.maximum(action.size, 0), np.maximum(-action.size, 0)))
            if part.any()
        ]

    def factor(self, effect: int, resistance: Array, acting: Pair) -> Array:
        """The factor on the variable loads at which their effect uses up the resistance."""
        return (resistance + self.slack[effect] - acting[0]) / self.growing(effect, acting)

    def growing(self, effect: int, acting: Pair) -> Array:
        """What the load factor multiplies: at least 0.1 % of the permanent effect, or less under light loads.

        Without that, the factor would jump from NEVER to -NEVER where the permanent loads fail a place on their own.
        """
        return np.maximum(np.maximum(acting[1], self.least[effect]), self._reach[effect] * acting[0])

    def sections(self, x: Array) -> Sections:
        """For `x` as (..., sample). One that is off the member is taken at its end."""
        x = between(x, 0.0, self.x[-1])
        index = self._envelopes.station_before(x)
        return Sections(index, x - self._picked(self.x, index))

    @staticmethod
    def _picked(table: Array, index: Array) -> Array:
        count = table.shape[-1]
        return table.ravel().take(index if count == 1 else index * count + np.arange(count))

    def at(self, effect: int, side: Array | int, where: Sections, forms: str = "spread patch point moving") -> Pair:
        """Of the loads of these forms."""
        totals = [np.zeros((1,) * where.index.ndim)] * 2
        rows = {0: where.index + len(self.x) * side}
        for i, action, flipped, size in self._signed:
            if action.form in forms:
                if flipped not in rows:
                    rows[flipped] = where.index + len(self.x) * (1 - side)
                value, slope = (
                    self._picked(table[i, effect], rows[flipped])
                    for table in (self._envelopes.values, self._envelopes.slopes)
                )
                term = self._counted(action, size * (value + slope * where.past))
                totals[not action.permanent] = totals[not action.permanent] + term
        return totals[0], totals[1]

    def _counted(self, action: Action, effect: Array) -> Array:
        return effect if self._relief or action.permanent else np.maximum(effect, 0)

    def at_stations(self, effect: int, side: int) -> Pair:
        totals: list[Array | None] = [None, None]
        for i, action, flipped, size in self._signed:
            term = self._counted(action, size * self._envelopes.values[i, effect, side ^ flipped])
            so_far = totals[not action.permanent]
            totals[not action.permanent] = term if so_far is None else so_far + term
        permanent, variable = (np.zeros_like(self.x) if total is None else total for total in totals)
        return permanent, variable

    @cached_property
    def point_loads(self) -> list[tuple[Array, Array]]:
        """The x and the plate of each."""
        return [(action.numbers[0], action.numbers[1]) for action in self.actions if action.kind == "point"]
