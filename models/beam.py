"""The closed-form capacity of a simply supported rectangular beam."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..reliability import Model
from ..reliability.distributions import Array
from ..reliability.model import Batch
from .inputs import BEAM, BEAM_OUTPUTS, DEPTH, check_beam


def resisting_moment(As: Array, fy: Array, fc: Array, b: Array, d: Array) -> Array:
    """M = As fy (d - As fy / (2 b fc)) in N·mm, from mm and MPa (Capra et al., eq. 6).

    Unlike the printed equation, the compression block is no deeper than d, and a section with no steel,
    concrete or size carries nothing.
    """
    force = np.maximum(As, 0.0)
    force *= np.maximum(fy, 0.0)
    per_depth = np.maximum(fc, 0.0)
    per_depth *= b
    np.maximum(per_depth, 1e-300, out=per_depth)
    block = np.minimum(force / per_depth, d)
    np.maximum(block, 0.0, out=block)
    return per_depth * block * (d - 0.5 * block)


class AnalyticalBeam(Model):
    """Three-point bending with a rectangular stress block (Capra et al., eqs. 6-7)."""

    inputs = (*BEAM, replace(DEPTH, optional=True))
    outputs = BEAM_OUTPUTS

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        capacity = resisting_moment(*(inputs[name] for name in ("As", "fy", "fc", "b", "d")))
        capacity *= 4e-3 / inputs["span"]
        return {"capacity": capacity, "g": capacity - inputs["P"]}

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        check_beam(typical)
