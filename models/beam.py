"""The closed-form capacity of a simply supported rectangular beam."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..reliability import Input, Model
from ..reliability.distributions import Array
from ..reliability.model import Batch
from .inputs import BEAM, BEAM_OUTPUTS, DEPTH, SECTION, check_beam, spread_load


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
    """Three-point bending with a rectangular stress block (Capra et al., eqs. 6-7).

    `capacity` is the point load that the beam carries on top of any distributed load and self-weight.
    """

    inputs = (*BEAM, replace(DEPTH, optional=True))
    outputs = BEAM_OUTPUTS

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        capacity = resisting_moment(*(inputs[name] for name in SECTION))
        capacity *= 4e-3 / inputs["span"]
        if "udl" in inputs or "unit_weight" in inputs:
            capacity -= spread_load(inputs)
        return {"capacity": capacity, "g": capacity - inputs["P"]}

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        check_beam(typical)


class Flexure(Model):
    """g = theta_R As fy (d - K As fy / (b fc)) - theta_E M, in kN·m.

    This is eq. 13 of Mohammadi Farsani and Keshtegar, and with K = 1 / (2 α₁) eqs. 2 and 9-10 of Zhang et al.
    As in `resisting_moment`, the compression block is no deeper than d.
    """

    inputs = (
        *SECTION.values(),
        Input("M", "kN*m", "bending moment from the loads"),
        Input("K", "", "depth to the centre of compression, over As fy / (b fc)", 0.5, minimum=0.1, maximum=2),
        Input("theta_R", "", "model uncertainty of the resistance", default=1.0, minimum=0),
        Input("theta_E", "", "model uncertainty of the load effect", default=1.0, minimum=0),
    )
    outputs = {"resistance": "kN*m", "g": "kN*m"}

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        As, fy, fc, b, d = (inputs[name] for name in SECTION)
        resistance = 1e-6 * inputs["theta_R"] * resisting_moment(As, fy, fc / (2 * inputs["K"]), b, d)
        return {"resistance": resistance, "g": resistance - inputs["theta_E"] * inputs["M"]}
