"""The elastic end of the beam, eliminated once, so that the iterations see only the plastic centre."""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs

from ..backend.arrays import Array
from . import kernels
from .equilibrium import Step
from .kernels import UNLIMITED, Material
from .stiffness import NotConverged, Spring


class Condensed:
    """Relies on the numbering along the span: the centre's unknowns come first, and the shared ones last."""

    def __init__(self, whole: Step) -> None:
        o, plastic = whole.operators, whole.material.fc < 1e-10 * UNLIMITED
        kept = int(o.dofs[plastic].max()) + 1
        first_shared = int(o.dofs[~plastic].min())
        self._shared = shared = kept - first_shared

        strain = np.zeros((np.count_nonzero(~plastic), o.weights.shape[1], 3))
        tangent = np.empty((*strain.shape, 3))
        kernels.respond(
            strain, whole.plastic_strain[~plastic], _cells(whole.material, ~plastic), strain.copy(), tangent
        )
        band = np.empty((len(o.load) - first_shared, o.heights.max()))
        kernels.assemble_band(o.strain[~plastic], o.weights[~plastic], o.dofs[~plastic] - first_shared, tangent, band)

        # Column j of the band, written out in full, holds the shared block and below it the coupling.
        columns = np.zeros((shared, max(len(band), shared + band.shape[1])))
        rows = np.arange(shared)[:, None]
        columns[rows, rows + np.arange(band.shape[1])] = band[:shared]
        self._coupling = columns[:, shared : len(band)]
        self._end_load = o.load[kept:]
        self._factors, info = dpbtrf(band[shared:].T, lower=1, overwrite_ab=1)
        if info:
            raise NotConverged("the elastic end is not held")
        reduced = dtbtrs(self._factors, np.vstack([self._coupling, self._end_load]).T, uplo="L")[0]
        products = reduced.T @ reduced
        matrix = columns[:, :shared] + np.tril(columns[:, :shared].T, -1) - products[:-1, :-1]
        load = o.load[:kept].copy()
        load[first_shared:] -= products[-1, :-1]

        in_band = np.hstack([matrix, np.zeros_like(matrix)])[rows, rows + np.arange(shared)]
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
            spring=Spring(matrix, in_band, float(products[-1, -1])),
        )

    def expand(self, displacement: Array, load: float) -> Array:
        """The whole beam's displacement, from the centre's."""
        force = load * self._end_load - displacement[-self._shared :] @ self._coupling
        return np.concatenate([displacement, dpbtrs(self._factors, force, lower=1)[0]])


def _cells(material: Material, chosen: Array) -> Material:
    return material._replace(
        **{name: getattr(material, name)[chosen] for name in ("fc", "ft", "fy", "steel_ratio", "elastic_steel")}
    )
