"""The elastic end of the beam, eliminated once, so that the iterations see only the plastic centre."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ..backend.arrays import Array, Indices
from . import kernels
from .cells import Cells, part_of
from .equilibrium import Equilibrium, Step
from .kernels import Material
from .links import NO_LINKS
from .plane_stress import Operators
from .stiffness import ByFronts, Factorised, Spring


@dataclass
class _Whole:
    per_load: Array
    solve: Callable[[Array], Array]


class Condensed:
    """Relies on the numbering along the span: the centre's unknowns come first, and the shared ones last."""

    def __init__(self, whole: Step) -> None:
        o = whole.operators
        inner, outer, centre, end, kept, shared = _split(o.cells, whole.material.elastic.tobytes(), len(o.load))
        self._kept, self._shared = kept, shared
        at_rest, tangent = np.zeros((*end.weights.shape, 3)), np.empty((*end.weights.shape, 3, 3))
        kernels.respond(at_rest, whole.plastic_strain[outer], _cells(whole.material, outer), at_rest.copy(), tangent)
        self._end = ByFronts(end, tangent, *NO_LINKS.arrays[:2], len(o.load) - kept + shared, shared)

        load, self._swept_load = self._condensed(o.load)
        heights = np.minimum(o.heights[:kept], np.arange(kept, 0, -1, dtype=np.int32))
        self.step = replace(
            whole,
            operators=Operators(centre, heights, load, np.ascontiguousarray(o.gauges[:, :kept])),
            material=_cells(whole.material, inner),
            plastic_strain=whole.plastic_strain[inner],
            spring=Spring(self._end.rest[:shared, :shared].copy(), float(self._swept_load @ self._swept_load)),
        )

    def whole_displacement(self, centre: Equilibrium) -> Array:
        return self._completed(centre.displacement, centre.load * self._swept_load)

    def whole_stiffness(self, centre: Equilibrium) -> Factorised:
        per_load = self._completed(centre.stiffness.per_load, self._swept_load)
        return _Whole(per_load, partial(self._solve, centre.stiffness.solve))

    def _solve(self, of_centre: Callable[[Array], Array], force: Array) -> Array:
        on_centre, swept = self._condensed(force)
        return self._completed(of_centre(on_centre), swept)

    def _condensed(self, force: Array) -> tuple[Array, Array]:
        """What a force on the whole beam puts on the centre, and what is left of it in the end."""
        swept = self._end.forward(np.concatenate([force[self._kept :], np.zeros(self._shared)]))
        on_centre = force[: self._kept].copy()
        on_centre[-self._shared :] += swept[-self._shared :]
        return on_centre, swept[: -self._shared]

    def _completed(self, of_centre: Array, swept: Array) -> Array:
        """The whole beam's displacement."""
        of_end = self._end.backward(np.concatenate([swept, of_centre[-self._shared :]]))
        return np.concatenate([of_centre, of_end[: -self._shared]])


@lru_cache(maxsize=1)
def _split(cells: Cells, elastic: bytes, unknowns: int) -> tuple[Indices, Indices, Cells, Cells, int, int]:
    """Which cells are in the centre and in the end, those cells, and how many unknowns the centre has and shares.

    The end's own unknowns are numbered first, and then the shared ones.
    """
    in_end = np.frombuffer(elastic, dtype=bool)
    inner, outer = (np.flatnonzero(part).astype(np.int32) for part in (~in_end, in_end))
    centre, end = part_of(cells, inner), part_of(cells, outer)
    kept = int(centre.dofs.max()) + 1
    shared = kept - int(end.dofs.min())
    size = unknowns - kept + shared
    return inner, outer, centre, end._replace(dofs=(end.dofs + -kept % size) % size), kept, shared


def _cells(material: Material, chosen: Indices) -> Material:
    return Material._make(value.take(chosen, axis=0) if isinstance(value, np.ndarray) else value for value in material)
