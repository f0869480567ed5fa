"""The tangent stiffness, assembled and factorised: as a band if it is narrow, and else as a sparse matrix."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import splu

from ..backend.arrays import Array
from . import banded, kernels
from .links import add_to_band
from .plane_stress import Operators

WIDEST_BAND = 260  # past this, a sparse factorisation is faster
type Linked = tuple[csr_array, Array]  # the links' rows, and the stiffness of each


class NotConverged(RuntimeError):
    """The FE solver found no equilibrium."""


class Spring(NamedTuple):
    """What stands for the elastic end once it is condensed onto the last unknowns."""

    matrix: Array
    band: Array
    compliance: float  # the end's own deflection under a unit load


class Stiffness:
    """The factors of a tangent, and the displacement that a unit load gives under it."""

    def __init__(
        self, operators: Operators, tangent: Array, spring: Spring | None = None, linked: Linked | None = None
    ) -> None:
        width = int(operators.heights.max())
        if width > WIDEST_BAND and spring is None:
            self.solve = _sparse_solver(operators, tangent, linked)
        else:
            band = banded.empty_band(len(operators.load), width)
            kernels.assemble_band(operators.strain, operators.weights, operators.dofs, tangent, band)
            if spring is not None:
                band[-len(spring.band) :, : len(spring.band)] += spring.band
            if linked is not None:
                add_to_band(linked[0].indptr, linked[0].indices, linked[0].data, linked[1], band)
            if not banded.factorise(band, operators.heights):
                raise NotConverged("the tangent stiffness is singular")
            self.solve = partial(banded.substitute, band, operators.heights)
        self.per_load = self.solve(operators.load)


def _sparse_solver(operators: Operators, tangent: Array, linked: Linked | None) -> Callable[[Array], Array]:
    strain = operators.strain.reshape(len(tangent), -1, operators.dofs.shape[1])
    local = strain.transpose(0, 2, 1) @ ((operators.weights[..., None, None] * tangent) @ operators.strain).reshape(
        strain.shape
    )
    rows, columns = np.broadcast_arrays(operators.dofs[:, :, None], operators.dofs[:, None, :])
    free = (rows >= 0) & (columns >= 0)
    matrix = coo_array((local[free], (rows[free], columns[free])), shape=(len(operators.load),) * 2).tocsc()
    if linked is not None:
        matrix = (matrix + linked[0].T @ (linked[0] * linked[1][:, None])).tocsc()
    try:
        return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
    except RuntimeError:
        raise NotConverged("the tangent stiffness is singular") from None
