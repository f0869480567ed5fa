"""The plane-stress elasto-plastic beam as a model. DOLFINx and numba load at the first solve."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..models.inputs import BEAM, BEAM_OUTPUTS, DEPTH, check_beam, spread_load
from ..reliability import InputError, Model
from ..reliability.distributions import Array
from ..reliability.errors import counted
from ..reliability.model import Batch, Jacobian, samples_of

if TYPE_CHECKING:
    from .loading import Specimen

MAX_REFINEMENT, MAX_STEPS = 8, 1000
_CURVE_STEPS = 40


class FEBeam(Model):
    """The three-point-bending beam of Capra et al., whose capacity is the load at 10 ‰ steel strain.

    `refinement` multiplies the cells in each direction. With more than one load step the model follows
    the plastic history, and leaves its gradient to finite differences.
    """

    inputs = (*BEAM, DEPTH)
    outputs = BEAM_OUTPUTS

    def __init__(self, *, refinement: int = 1, steps: int = 1) -> None:
        self.refinement = counted("refinement", refinement, 1, MAX_REFINEMENT)
        self.steps = counted("steps", steps, 1, MAX_STEPS)
        self.has_gradient = steps == 1
        self.cost = 0.01 * steps * refinement**3

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return self.linearise(inputs, ())[0]

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        if wrt and not self.has_gradient:
            return super().linearise(inputs, wrt)
        size = len(inputs["P"])
        capacity, slopes = np.zeros(size), {name: np.zeros(size) for name in wrt}
        for index, sample in enumerate(samples_of(inputs)):
            specimen = self._specimen(sample)
            if not np.isfinite(list(sample.values())).all():
                capacity[index] = np.nan
            elif specimen.stands:
                state = specimen.at_limit(self.steps)
                capacity[index] = specimen.capacity(state.load)
                for name, slope in specimen.gradient(
                    state, [n for n in wrt if n != "P" or spread_load(sample)]
                ).items():
                    slopes[name][index] = slope
            else:
                capacity[index] = -spread_load(sample)
        of_g = {name: slope - (name == "P") for name, slope in slopes.items()}
        return {"capacity": capacity, "g": capacity - inputs["P"]}, {"capacity": slopes, "g": of_g}

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        check_beam(typical)

    def load_deflection(self, **inputs: float) -> dict[str, Array]:
        """`deflection` (mm), `load` (kN) and `steel_strain`, from rest to the capacity.

        All loads grow together, and `load` is the point load that would bend mid-span as much as they do.
        """
        specimen = self._checked(inputs)
        rows: list[tuple[Any, ...]] = [(0.0, 0.0, 0.0)]
        for state in specimen.load_path(max(self.steps, _CURVE_STEPS)) if specimen.stands else ():
            u, operators = state.displacement, specimen.grid.operators(specimen.geometry)
            rows.append((operators.load @ u, specimen.kilonewtons(state.load), operators.gauge @ u))
        return dict(zip(("deflection", "load", "steel_strain"), np.array(rows).T, strict=True))

    def write_fields(self, path: str | Path, /, **inputs: float) -> None:
        """Write the half beam at its capacity to a .vtu file, for ParaView."""
        from .fields import write_fields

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

    def _specimen(self, sample: Mapping[str, float]) -> "Specimen":
        from .discretisation import discretise
        from .loading import Specimen

        return Specimen(discretise(self.refinement), {name: float(value) for name, value in sample.items()})
