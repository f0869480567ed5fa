"""The elastic end of the beam, eliminated once, so that the iterations see only the plastic centre."""

from dataclasses import replace

import numpy as np

from ..backend.arrays import Array
from . import kernels
from .cells import packed
from .equilibrium import Step
from .kernels import UNLIMITED, Material
from .links import NO_LINKS
from .stiffness import ByFronts, Spring


class Condensed:
    """Relies on the numbering along the span: the centre's unknowns come first, and the shared ones last."""

    def __init__(self, whole: Step) -> None:
        o, plastic = whole.operators, whole.material.fc < 1e-10 * UNLIMITED
        kept, size = int(o.dofs[plastic].max()) + 1, len(o.load)
        self._shared = shared = kept - int(o.dofs[~plastic].min())

        strain = np.zeros((np.count_nonzero(~plastic), o.weights.shape[1], 3))
        tangent = np.empty((*strain.shape, 3))
        kernels.respond(
            strain, whole.plastic_strain[~plastic], _cells(whole.material, ~plastic), strain.copy(), tangent
        )
        # The end's own unknowns are numbered first, and then the shared ones.
        dofs = o.dofs[~plastic]
        end = packed(o.strain[~plastic], o.weights[~plastic], (dofs - kept) % np.int32(size - kept + shared))
        self._end = ByFronts(end, tangent, *NO_LINKS.arrays[:2], size - kept + shared, shared)
        self._swept = self._end.forward(np.append(o.load[kept:], np.zeros(shared)))
        load = o.load[:kept].copy()
        load[-shared:] += self._swept[-shared:]

        # Read as a run of numbers, a full band is the matrix's upper triangle.
        band, width = self._end.rest, len(self._end.rest)
        upper = np.triu(band.ravel()[: width * width].reshape(width, width)[:shared, :shared])
        in_band = band[:shared, :shared] * np.tri(shared)[::-1]
        own = self._swept[:-shared]
        self.step = replace(
            whole,
            operators=replace(
                o,
                strain=o.strain[plastic],
                weights=o.weights[plastic],
                dofs=o.dofs[plastic],
                heights=np.minimum(o.heights[:kept], np.arange(kept, 0, -1, dtype=np.int32)),
                load=load,
                gauges=np.ascontiguousarray(o.gauges[:, :kept]),
            ),
            material=_cells(whole.material, plastic),
            plastic_strain=whole.plastic_strain[plastic],
            spring=Spring(upper + np.triu(upper, 1).T, in_band, float(own @ own)),
        )

    def expand(self, displacement: Array, load: float) -> Array:
        """The whole beam's displacement, from the centre's."""
        swept = np.append(load * self._swept[: -self._shared], displacement[-self._shared :])
        return np.concatenate([displacement, self._end.backward(swept)[: -self._shared]])


def _cells(material: Material, chosen: Array) -> Material:
    return material._replace(
        **{name: getattr(material, name)[chosen] for name in ("fc", "ft", "fy", "steel_ratio", "elastic_steel")}
    )
