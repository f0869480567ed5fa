"""The plane-stress elasto-plastic beam as a model. DOLFINx and numba load at the first solve."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...models.twins import BEAM, BEAM_OUTPUTS, DEPTH, check_beam, span_if
from ...models.twins.screens import WEB, beam_cautions, beam_scope
from ...models.twins.workings import beam_sketch
from ...reliability import Input, InputError, Model
from ...reliability.core import Array, Batch, Caution, Jacobian, Theory, samples_of, whole_number
from ..equations import BEAM_THEORY
from .drawn_beam import DrawnBeam
from .sketch import mesh_sketch

if TYPE_CHECKING:
    from .specimen import Specimen

MAX_REFINEMENT, MAX_STEPS = 8, 1000
_CURVE_STEPS = 40
_STEEL = (
    Input("stirrups", "", "area of the stirrups' legs, over width times spacing", minimum=0, maximum=0.1),
    Input("fy_stirrups", "MPa", "their yield stress; by default fy", optional=True, minimum=0, maximum=1e4),
    Input("hardening", "MPa", "the steel's modulus after yield", default=0.0, minimum=0, maximum=5e4),
    Input("ultimate_strain", "", "steel strain that ends the loading", default=0.010, minimum=1e-3, maximum=0.3),
)
_EMBRITTLEMENT = Input(
    "embrittlement", "", "the ultimate strain falls by exp(-this × loss)", default=0.0, minimum=0, maximum=10
)


class FEBeam(Model):
    """The three-point-bending beam of Capra et al., whose capacity is the load at 10 ‰ steel strain.

    The full span and a mesh of your own both add inputs, stirrups among them, and the `location` of failure.

    Args:
        refinement: Multiplies the cells in each direction.
        steps: Of the load. With more than one it follows the plastic history, and has no gradient of its own.
        full_span: Whether the whole span is checked, in segments that may each have their own loss.
        segments: How many, an even number; 40 by default.
        limit_state: "capacity"; or on the full span, "deflection".
        mesh: A file of your own, in mm, in place of the built-in beam.
    """

    def __init__(
        self,
        *,
        refinement: int = 1,
        steps: int = 1,
        full_span: bool = False,
        segments: int | None = None,
        limit_state: str = "capacity",
        mesh: str | Path | None = None,
    ) -> None:
        self.refinement = whole_number("refinement", refinement, 1, MAX_REFINEMENT)
        self.steps, self._limit_state = whole_number("steps", steps, 1, MAX_STEPS), limit_state
        if mesh is not None and full_span:
            raise InputError("a mesh of your own does not take full_span")
        self._span = span_if(full_span, segments, limit_state)
        self._mesh = None if mesh is None else DrawnBeam(Path(mesh), self.refinement)
        self.has_gradient = steps == 1 and limit_state == "capacity"
        self.cost = (0.01 if mesh is None and not full_span else 0.1) * steps * refinement**3
        if self._span is not None:
            self.inputs, self.outputs = (*self._span.inputs, *_STEEL, _EMBRITTLEMENT), self._span.outputs
        elif self._mesh is not None:
            self.inputs = (*(spec for spec in BEAM if spec.name in ("As", "fy", "fc", "b", "P", "theta_R")), *_STEEL)
            self.outputs = BEAM_OUTPUTS | {"location": "mm"}
        else:
            self.inputs, self.outputs = (*BEAM, DEPTH), BEAM_OUTPUTS
        self._unread = {spec.name for spec in WEB} - {spec.name for spec in self.inputs}
        self.inputs += tuple(spec for spec in WEB if spec.name in self._unread)
        self.scope = beam_scope(self._span)

    def theory(self) -> tuple[Theory, ...]:
        return (BEAM_THEORY,)

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        if self._mesh is not None:
            return {"mesh": mesh_sketch(self._mesh.mesh, point)}
        return {"drawing": beam_sketch(point, self._span)}

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return self.linearise(inputs, ())[0]

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        if wrt and not self.has_gradient:
            return super().linearise(inputs, wrt)
        size = len(inputs["P"])
        outputs = {name: np.full(size, np.nan) for name in self.outputs}
        slopes = {name: np.zeros(size) for name in wrt}
        wrt = [name for name in wrt if name not in self._unread]
        for index, sample in enumerate(samples_of({k: v for k, v in inputs.items() if k not in self._unread})):
            if not np.isfinite(list(sample.values())).all():
                continue
            specimen = self._specimen(sample)
            found = {"capacity": -specimen.spread, "deflection": np.inf, "location": sample.get("span", 0) / 2}
            if specimen.stands:
                state = specimen.at_limit(self.steps)
                found = specimen.outputs(state)
                for name, slope in specimen.gradient(state, [n for n in wrt if n != "P" or specimen.spread]).items():
                    slopes[name][index] = slope
            for name in found.keys() & outputs.keys():
                outputs[name][index] = found[name]
        if "deflection" in outputs:
            return outputs | {"g": inputs["deflection_limit"] - outputs["deflection"]}, {}
        of_g = {name: slope - (name == "P") for name, slope in slopes.items()}
        return outputs | {"g": outputs["capacity"] - inputs["P"]}, {"capacity": slopes, "g": of_g}

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        (check_beam if self._span is None else self._span.check)(typical)
        if self._mesh is not None:
            self._mesh.check(typical)

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return beam_cautions(typical, self._span) if self._mesh is None else self._mesh.cautions(typical)

    def load_deflection(self, **inputs: float) -> dict[str, Array]:
        """`deflection` (mm), `load` (kN) and the largest `steel_strain`, from rest to the limit.

        All loads grow together. `load` is the point load that would bend the beam as much as they do, and
        `deflection` the one that they work on.
        """
        specimen = self._checked(inputs)
        rows: list[tuple[Any, ...]] = [(0.0, 0.0, 0.0)]
        for state in specimen.load_path(max(self.steps, _CURVE_STEPS)) if specimen.stands else ():
            u, operators = state.displacement, state.step.operators
            rows.append((operators.load @ u, specimen.kilonewtons(state.load), (operators.gauges @ u).max()))
        return dict(zip(("deflection", "load", "steel_strain"), np.array(rows).T, strict=True))

    def write_fields(self, path: str | Path, /, **inputs: float) -> None:
        """Write the beam at its limit to a .vtu file, for ParaView."""
        from .export import write_fields

        specimen = self._checked(inputs)
        if not specimen.stands:
            raise InputError("a beam with no concrete strength has no fields to write")
        write_fields(Path(path), specimen, specimen.at_limit(self.steps))

    def export(self, point: Mapping[str, float], stem: Path) -> list[Path]:
        curve, fields = stem.with_name(f"{stem.name}.curve.csv"), stem.with_name(f"{stem.name}.vtu")
        table = np.column_stack(list(self.load_deflection(**point).values()))
        np.savetxt(curve, table, fmt="%.9g", delimiter=",", header="deflection_mm,load_kN,steel_strain", comments="")
        if not self._specimen(point).stands:
            return [curve]
        self.write_fields(fields, **point)
        return [curve, fields]

    def _checked(self, inputs: Mapping[str, float]) -> "Specimen":
        return self._specimen(self.complete({"P": 0.0, **inputs}))

    def _specimen(self, given: Mapping[str, float]) -> "Specimen":
        from .full_beam import FullBeam, full_grid
        from .half_beam import HalfBeam, half_grid
        from .own_beam import OwnBeam, own_grid

        sample = {name: float(value) for name, value in given.items() if name not in self._unread}
        if self._span is not None:
            return FullBeam(full_grid(self._span.segments, self._limit_state, self.refinement), sample)
        return (
            HalfBeam(half_grid(self.refinement), sample)
            if self._mesh is None
            else OwnBeam(own_grid(self._mesh.mesh), sample)
        )
