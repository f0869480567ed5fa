"""Chloride diffusion by finite elements, as a model. DOLFINx and numba load at the first solve."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...meshes.exposed_section import FACES, FAR, Section
from ...models.twins import CHLORIDE, CHLORIDE_OUTPUTS
from ...reliability import Input, InputError, Model
from ...reliability.core import Array, Batch, Caution, Theory, identity_of, one_of, samples_of, whole_number
from ..equations import CHLORIDE_THEORY
from .drawn_section import DrawnSection

if TYPE_CHECKING:
    from .diffusion import DiffusionGrid
    from .ingress import Ingress, Schedule

MAX_HISTORY = 2500
_BINDING = (
    Input("binding", "", "bound over free chloride, at low contents", default=0.0, minimum=0),
    Input("saturation", None, "Langmuir's constant, per unit of chloride", default=0.0, minimum=0, acts_with="binding"),
)
_LAYER = (
    Input("layer", "mm", "thickness of the repair layer or coating", minimum=0, maximum=500),
    Input("D_layer", "mm^2/year", "its diffusion coefficient, which ages as D does", minimum=1e-6, maximum=1e6),
)


class FEChloride(Model):
    """The inputs and outputs of `AnalyticalChloride`, from the diffusion equation.

    A section or a mesh of your own adds C_1, t_init_1, ... for its bars from the left. `C` and `t_init` are then the
    worst bar's.

    Args:
        geometry: "slab", "corner" or "section".
        width: Of a section, in mm.
        depth: Likewise.
        bars: How many are evenly spaced in its bottom row, the outer ones at the cover from the sides.
        exposed: Its faces with chloride on them; by default "left", "right" and "bottom".
        layered: Whether a repair layer or coating lies on top of the cover.
        surface_history: Pairs of an age in years and a factor on Cs, interpolated.
        temperature_history: Pairs of an age in years and the °C to add, interpolated.
        horizon: In years. `t_init` is infinite if Ccrit is not reached by then.
        refinement: Divides the cells and the time steps.
        mesh: A file of your own, in mm, with a bar in each piece of its group "steel". The shallowest is at `cover`
            from "exposed".
    """

    def __init__(
        self,
        *,
        geometry: str = "slab",
        width: float | None = None,
        depth: float | None = None,
        bars: int | None = None,
        exposed: Iterable[str] | None = None,
        layered: bool = False,
        surface_history: Sequence[Sequence[float]] | None = None,
        temperature_history: Sequence[Sequence[float]] | None = None,
        horizon: float = 1000.0,
        refinement: int = 1,
        mesh: str | Path | None = None,
    ) -> None:
        self.refinement, self.horizon = whole_number("refinement", refinement, 1, 8), horizon
        if not 1 <= horizon <= 1e5:
            raise InputError(f"horizon must be 1 to 100000 years, not {horizon}")
        self._histories = (
            _history("surface_history", surface_history),
            _history("temperature_history", temperature_history),
        )
        if one_of("geometry", geometry, ("slab", "corner", "section")) == "section":
            self._section, self._bars = _section(width, depth, exposed, layered), whole_number("bars", bars, 2, 50)
        elif any(option is not None for option in (width, depth, bars, exposed)):
            raise InputError('width, depth, bars and exposed belong to geometry = "section"')
        else:
            slab, corner = Section(1.0, FAR, ("bottom",), layered), Section(FAR, FAR, ("left", "bottom"), layered)
            self._section, self._bars = slab if geometry == "slab" else corner, 1
        self._mesh = None if mesh is None else DrawnSection(Path(mesh), self.refinement)
        if self._mesh is not None:
            if geometry != "slab" or layered:
                raise InputError("a mesh of your own takes neither geometry nor layered")
            self._bars = len(self._mesh.bars)
        self.inputs = (*CHLORIDE, *_BINDING, *(_LAYER if layered else ()))
        self._numbered = range(1, self._bars + 1) if geometry == "section" or mesh else range(0)
        self.outputs = CHLORIDE_OUTPUTS | {
            f"{name}_{bar}": CHLORIDE_OUTPUTS[name] for bar in self._numbered for name in ("C", "t_init")
        }
        self.cost = refinement**2 * (2e-4 if not layered else 3e-3 if geometry == "slab" else 0.5)
        self.quick = self.cost < 0.01  # a chain may solve it once, for the warnings of what it feeds
        self._ingress = lru_cache(maxsize=256)(self._solve)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_ingress", "_schedule")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._ingress = lru_cache(maxsize=256)(self._solve)

    def identity(self) -> bytes:
        options = self.refinement, self.horizon, self._histories, self._section, self._bars, self._mesh
        return identity_of(type(self), options, self.outputs)

    def theory(self) -> tuple[Theory, ...]:
        return (CHLORIDE_THEORY,)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        samples = samples_of(inputs)
        C, t_init = np.full((2, len(samples), self._bars), np.nan)
        for index, sample in enumerate(samples):
            if np.isfinite(list(sample.values())).all():
                t, critical = sample.pop("t"), sample.pop("Ccrit")
                if t > self.horizon:
                    raise ValueError(f"the age is past the horizon of {self.horizon:g} years")
                ingress = self._ingress(tuple(sample.items()))
                C[index], t_init[index] = ingress.concentrations(t), ingress.initiations(critical)
        outputs = {"C": C.max(axis=1), "t_init": t_init.min(axis=1), "g": inputs["Ccrit"] - C.max(axis=1)}
        for bar in self._numbered:
            outputs |= {f"C_{bar}": C[:, bar - 1], f"t_init_{bar}": t_init[:, bar - 1]}
        return outputs

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        if typical.get("t", 0) > self.horizon:
            raise InputError(f"t = {typical['t']:g} is past the horizon of {self.horizon:g} years; raise horizon")
        if (
            self._bars > 1
            and self._mesh is None
            and 2 * typical.get("cover", 0) >= min(self._section.width, self._section.depth)
        ):
            raise InputError(f"a cover of {typical['cover']:g} mm leaves no room inside the section")
        if self._mesh is not None:
            self._mesh.check(typical)

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        cautions = [] if self._mesh is None else self._mesh.cautions(typical)
        if self._histories[1] is not None and not typical.get("activation"):
            cautions.append(Caution("unused-input", "temperature_history does nothing without activation."))
        return cautions

    @cached_property
    def _schedule(self) -> "Schedule":
        from .ingress import Schedule

        return Schedule(self.horizon, self.refinement, *self._histories)

    def export(self, point: Mapping[str, float], stem: Path) -> list[Path]:
        from .ingress import field

        self._grid.write(path := stem.with_name(f"{stem.name}.chloride.vtu"), field(self._grid, self._schedule, point))
        return [path]

    @property
    def _grid(self) -> "DiffusionGrid":
        from .diffusion import diffusion_grid, own_diffusion_grid

        if self._mesh is not None:
            return own_diffusion_grid(self._mesh)
        # One dimension can afford twice the cells.
        return diffusion_grid(self._section, self._bars, self.refinement * (2 if self._section.is_slab else 1))

    def _solve(self, sample: tuple[tuple[str, float], ...]) -> "Ingress":
        from .ingress import Ingress

        return Ingress(self._grid, self._schedule, self.refinement, dict(sample))


def _section(width: float | None, depth: float | None, exposed: Iterable[str] | None, layered: bool) -> Section:
    if width is None or depth is None or not (30 <= width <= 2e4 and 30 <= depth <= 2e4):
        raise InputError(f"a section needs a width and a depth of 30 to 20000 mm, not {width} and {depth}")
    faces = {one_of("face", face, FACES) for face in (("left", "right", "bottom") if exposed is None else exposed)}
    if not faces:
        raise InputError("no face is exposed")
    return Section(width, depth, tuple(sorted(faces)), layered)


def _history(name: str, rows: Sequence[Sequence[float]] | None) -> Array | None:
    if rows is None:
        return None
    if not 1 <= len(rows) <= MAX_HISTORY or any(len(row) != 2 for row in rows):
        raise InputError(f"{name} must be 1 to {MAX_HISTORY} pairs of an age and a value")
    table = np.array(rows, dtype=float)
    if not (np.isfinite(table).all() and table[0, 0] >= 0 and (np.diff(table[:, 0]) >= 1e-3).all()):
        raise InputError(f"the ages of {name} must start at 0 or later, and rise by at least 0.001 year")
    if name == "surface_history" and table[:, 1].min() < 0:
        raise InputError(f"the factors of {name} cannot be negative")
    return table
