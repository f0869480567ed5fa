"""The tangent stiffness, assembled and factorised: as a band if it is narrow, and else front by front."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from ..backend.arrays import Array, Indices
from . import banded, cells, frontal, links
from .cells import Cells
from .dissection import Fronts, dissect
from .links import NO_LINKS, Rows
from .plane_stress import Operators

WIDEST_BAND = 200  # past this, the fronts are faster
type Linked = tuple[Rows, Array]  # the links' rows, and the stiffness of each


class NotConverged(RuntimeError):
    """The FE solver found no equilibrium."""


class Spring(NamedTuple):
    """What stands for the elastic end once it is condensed onto the last unknowns."""

    band: Array  # square, of which only the part inside the matrix is read
    compliance: float  # the end's own deflection under a unit load


NO_SPRING = Spring(np.zeros((0, 0)), 0.0)


class Factorised(Protocol):
    """A tangent that is ready to give the displacement under any force."""

    per_load: Array  # that under a unit load

    @property
    def solve(self) -> Callable[[Array], Array]: ...


class Stiffness:
    """The factors of a tangent, which make it `Factorised`."""

    def __init__(
        self, operators: Operators, tangent: Array, spring: Spring = NO_SPRING, linked: Linked | None = None
    ) -> None:
        rows, stiffness = NO_LINKS.arrays[:2] if linked is None else linked
        held, size = spring.band, len(operators.load)
        if operators.bandwidth > WIDEST_BAND:
            fronts = ByFronts(operators.cells, tangent, rows, stiffness, size, len(held))
            band, heights = fronts.rest, np.arange(len(fronts.rest), 0, -1, dtype=np.int32)
            _add_spring(held, len(held), band)
            self.solve = partial(_substitute_by_fronts, fronts, heights)
        else:
            heights = operators.heights
            band = _assembled(operators.cells, tangent, rows, stiffness, held, size, operators.bandwidth)
            self.solve = partial(banded.solved, band, heights)
        if not banded.factorise(band, heights):
            raise NotConverged("the tangent stiffness is singular")
        self.per_load = self.solve(operators.load)


@banded.lengthy
def _assembled(mesh: Cells, tangent: Array, rows: Rows, stiffness: Array, held: Array, size: int, width: int) -> Array:
    band, place = banded.empty_band(size, width), np.arange(size).astype(np.uint32)
    cells.add_to_band(mesh, tangent, np.arange(len(tangent)), place, band)
    links.add_to_band(rows, stiffness, np.arange(len(stiffness)), place, band)
    _add_spring(held, size, band)
    return band


@banded.compiled
def _add_spring(held: Array, size: int, band: Array) -> None:
    for j in range(len(held)):
        for i in range(len(held) - j):
            band[size - len(held) + j, i] += held[j, i]


class ByFronts:
    """A stiffness with all but its `last` unknowns eliminated. `rest` is the band that is left on those."""

    def __init__(self, mesh: Cells, tangent: Array, rows: Rows, stiffness: Array, size: int, last: int) -> None:
        pattern = (array.astype(np.int32).tobytes() for array in (mesh.dofs, rows[0], rows[1]))
        self._fronts, self.last = _fronts_of(*pattern, len(tangent), size, last), slice(size - last, size)
        self._factors = banded.aligned_zeros(self._fronts.offsets[-2])
        definite, self.rest = frontal.eliminate(self._fronts, mesh, tangent, rows, stiffness, size, self._factors)
        if not definite:
            raise NotConverged("the tangent stiffness is singular")

    def forward(self, force: Array) -> Array:
        """The force on the `last` unknowns, and before them what `backward` needs."""
        return self._sweep(force, True)

    def backward(self, swept: Array) -> Array:
        """All displacements, once the `last` of `forward`'s have been replaced by theirs."""
        return self._sweep(swept, False)

    def _sweep(self, given: Array, is_forward: bool) -> Array:
        x = np.concatenate((given, (0.0,)))
        frontal.sweep(self._fronts, self._factors, x, is_forward)
        return x[:-1]


def _substitute_by_fronts(fronts: ByFronts, heights: Indices, force: Array) -> Array:
    x = fronts.forward(force)
    x[fronts.last] = banded.solved(fronts.rest, heights, x[fronts.last])
    return fronts.backward(x)


@lru_cache(maxsize=12)
def _fronts_of(dofs: bytes, starts: bytes, columns: bytes, count: int, size: int, last: int) -> Fronts:
    """The order depends on the pattern alone, so a mesh keeps it from one iteration and one sample to the next."""
    of_cells, link_starts, of_links = (np.frombuffer(data, np.int32) for data in (dofs, starts, columns))
    row_starts = np.concatenate([np.arange(count) * (len(of_cells) // count), len(of_cells) + link_starts])
    unknowns = np.concatenate([of_cells, of_links])
    uses = csr_array((np.ones(len(unknowns), bool), unknowns, row_starts), (len(row_starts) - 1, size))
    uses.sum_duplicates()
    return dissect(uses, last)
