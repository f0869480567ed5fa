"""The closed-form capacity of a simply supported rectangular beam."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..reliability import Input, Model
from ..reliability.core import Array, Batch, Caution, Theory
from .beam_workings import FLEXURE, beam_theory, bending_check, section_check
from .twins import (
    BEAM,
    BEAM_OUTPUTS,
    CONCRETE_MODULUS,
    DEPTH,
    SECTION,
    Span,
    check_beam,
    lever,
    span_if,
    spread_load,
    top_depth,
)
from .twins.screens import WEB, Demand, beam_cautions, beam_scope, screened
from .twins.span import cracked_inertia, plastic_moment
from .twins.workings import beam_sketch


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

    `capacity` is the point load that the beam carries on top of any distributed load and self-weight. On the full
    span it is that of the weakest segment against the moment diagram, at `location`. Deflection is that of the
    cracked elastic beam. Shear is not checked: `stirrups`, `fy_stirrups` and `bw` serve only to warn of it.

    Args:
        full_span: Whether the whole span is checked, in segments that may each have their own loss.
        segments: How many, an even number; 40 by default.
        limit_state: "capacity"; or on the full span, "deflection".

    Example:
        >>> round(AnalyticalBeam()(As=226, fy=560, fc=45, b=150, d=258, span=2800, P=0)["capacity"], 2)
        44.95
    """

    def __init__(self, *, full_span: bool = False, segments: int | None = None, limit_state: str = "capacity") -> None:
        self._span = span_if(full_span, segments, limit_state)
        self.inputs = (*(self._span.inputs if self._span else (*BEAM, replace(DEPTH, optional=True))), *WEB)
        self.scope = beam_scope(self._span)
        self.outputs = self._span.outputs if self._span else BEAM_OUTPUTS

    def theory(self) -> tuple[Theory, ...]:
        return (beam_theory(self._span),)

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        checks = [] if self._span and self._span.deflects else [bending_check(point, self._span)]
        return {"drawing": beam_sketch(point, self._span), "checks": checks}

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        if self._span is not None:
            return _along_span(self._span, inputs)
        capacity = resisting_moment(*(inputs[name] for name in SECTION))
        capacity *= 4e-3 / inputs["span"]
        if "theta_R" in inputs:
            capacity *= inputs["theta_R"]
        if "udl" in inputs or "unit_weight" in inputs:
            capacity -= spread_load(inputs)
        return {"capacity": capacity, "g": capacity - inputs["P"]}

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        (check_beam if self._span is None else self._span.check)(typical)

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return beam_cautions(typical, self._span)


def _along_span(span: Span, inputs: Batch) -> dict[str, Array]:
    x = {name: values[:, None] for name, values in inputs.items()}
    steel, top, d_top = np.maximum(x["As"], 0) * span.remaining(inputs), np.maximum(x["As_top"], 0), top_depth(x)
    centres = (np.arange(span.segments) + 0.5) / span.segments
    inward = x["span"] * span.inward()
    by_point = np.minimum(inward / 2, lever(x))  # mm
    by_spread = 1e3 * spread_load(x) * inward * (1 - inward / x["span"])  # N·mm

    moment = plastic_moment(steel, top, d_top, x)
    capacities = 1e-3 * (x.get("theta_R", 1.0) * moment - by_spread) / by_point
    capacity = capacities.min(axis=1)
    if not span.deflects:
        return {
            "capacity": capacity,
            "g": capacity - inputs["P"],
            "location": centres[capacities.argmin(axis=1)] * inputs["span"],
        }

    inertia = cracked_inertia(steel, top, d_top, x)
    curvature = (1e3 * x["P"] * by_point + by_spread) / (CONCRETE_MODULUS * inertia)
    deflection = (curvature * inward / 2).mean(axis=1) * inputs["span"]  # by virtual work
    # Just past its capacity the beam runs to a twentieth of its span, as the FE beam does on its plateau.
    overload = np.clip((inputs["P"] - capacity) / (0.02 * np.abs(capacity) + 1e-9), 0, 1)
    deflection = np.fmin(deflection + overload * inputs["span"] / 20, inputs["span"])
    return {"deflection": deflection, "g": inputs["deflection_limit"] - deflection}


class Flexure(Model):
    """g = theta_R As fy (d - K As fy / (b fc)) - theta_E M, in kN·m.

    This is eq. 13 of Mohammadi Farsani and Keshtegar, and with K = 1 / (2 α₁) eqs. 2 and 9-10 of Zhang et al.
    As in `resisting_moment`, the compression block is no deeper than d.
    """

    inputs = (
        *SECTION.values(),
        Input("M", "kN*m", "bending moment from the loads", role="load"),
        Input("K", "", "depth to the centre of compression, over As fy / (b fc)", 0.5, minimum=0.1, maximum=2),
        Input("theta_R", "", "model uncertainty of the resistance", default=1.0, minimum=0, role="uncertainty"),
        Input("theta_E", "", "model uncertainty of the load effect", default=1.0, minimum=0, role="uncertainty"),
    )
    outputs = {"resistance": "kN*m", "g": "kN*m"}
    scope = beam_scope()

    def inputs_of(self, output: str) -> Collection[str]:
        return [spec.name for spec in self.inputs if output == "g" or spec.name not in ("M", "theta_E")]

    def theory(self) -> tuple[Theory, ...]:
        return (FLEXURE,)

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        return {"section": {key: point[key] for key in ("b", "d", "As", "M")}, "checks": [section_check(point)]}

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        As, fy, fc, b, d = (inputs[name] for name in SECTION)
        resistance = 1e-6 * inputs["theta_R"] * resisting_moment(As, fy, fc / (2 * inputs["K"]), b, d)
        return {"resistance": resistance, "g": resistance - inputs["theta_E"] * inputs["M"]}

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        """A moment says nothing of the shear, so only yielding is screened."""
        section = {**typical, "fc": typical.get("fc", np.nan) / (2 * typical.get("K", 0.5))}
        return screened(section, Demand(np.ones(1), np.array([typical.get("As", np.nan)])))
