"""The finite-element model of a drawn member. DOLFINx and numba load at the first solve."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...models.member import (
    MODES,
    Axles,
    Drawing,
    Member,
    PointLoad,
    Traffic,
    missing_uncertainty,
    quantities_of,
    sketched,
    sparse_stirrups,
    uncertainties,
)
from ...reliability import Input, InputError
from ...reliability.core import (
    Array,
    Batch,
    Caution,
    Failure,
    Jacobian,
    Multimodal,
    Theory,
    batch_size,
    identity_of,
    one_of,
    samples_of,
    whole_number,
)
from ..chloride.member_section import with_pde_ingress
from .declared import scope_of, theory_of, unsized
from .fitting import check_fit, deep_and_bare, own_mesh
from .outline import Meshing, outline_of

if TYPE_CHECKING:
    from .answers import Answer

_MOST_REFINEMENT = 4
_CREEP = Input("creep", "", "creep coefficient: Ec is divided by 1 + creep", default=0.0, minimum=0, maximum=10)
_LIMITS = {
    "capacity": (),
    "deflection": (Input("deflection_limit", "mm", "the largest deflection allowed", minimum=0.1), _CREEP),
    "crack-width": (Input("crack_limit", "mm", "the widest crack allowed", minimum=0.01, maximum=10), _CREEP),
}


class FEMember(Multimodal):
    """A drawn member as a stress field in plane stress, with bars that slip. docs/member-fe.md has the mechanics.

    It takes the inputs of `AnalyticalMember`, and also cutouts and bars along any path. Its outputs are
    `load_factor`, `g` = `load_factor` - 1, the `location` of failure and the `ultimate_deflection` in mm, and
    `loss_NAME` for each group. In service they are `deflection`, `crack_width`, `location` and `g`, which is the
    margin to the input `deflection_limit` or `crack_limit`.

    Args:
        member: The drawing.
        limit_state: "capacity"; or, under the loads as they are, "deflection" or "crack-width".
        refinement: Multiplies the cells in each direction, to check that the result does not hang on them.
        mesh: A file of your own, in mm, for the concrete's outline. The bars, supports and loads are the drawing's.
    """

    def __init__(
        self, member: Member, *, limit_state: str = "capacity", refinement: int = 1, mesh: str | Path | None = None
    ) -> None:
        if not isinstance(member, Member):
            raise InputError(f"member must be a Member, not {member!r}")
        self.member, self.limit_state = with_pde_ingress(member), one_of("limit_state", limit_state, _LIMITS)
        refinement, drawing = whole_number("refinement", refinement, 1, _MOST_REFINEMENT), member.drawing
        flanges = (flange.depth for flange in (drawing.top_flange, drawing.bottom_flange) if flange)
        pressed = [load.at for load in drawing.loads if isinstance(load, PointLoad)]
        stops = [(bars.start, bars.end, bars.path) for bars in drawing.bars]
        lines = drawing.spans, drawing.h, drawing.bearing, drawing.overhang, drawing.cutouts, *flanges, *pressed, *stops
        random_lines = [quantity.place for quantity in quantities_of(lines) if quantity.names]
        if mesh is not None and (drawing.cutouts or drawing.h.names):
            fault = "cutouts" if drawing.cutouts else "a variable h"
            raise InputError(f"mesh: it gives the outline, so the member cannot have {fault}")
        self._meshing = Meshing(
            None if mesh is None else own_mesh(Path(mesh), refinement), refinement, bool(random_lines)
        )
        self.has_gradient = at_failure = self.limit_state == "capacity"
        self.has_twin = at_failure and mesh is None and not drawing.cutouts and not any(b.path for b in drawing.bars)

        taken = {spec.name for spec in member.inputs}
        own = uncertainties(MODES if at_failure else ()) + _LIMITS[self.limit_state]
        self.inputs = member.inputs + tuple(spec for spec in own if spec.name not in taken)
        found = (
            {"load_factor": "", "ultimate_deflection": "mm"}
            if at_failure
            else {"deflection": "mm", "crack_width": "mm"}
        )
        self._solved_for = found | {"g": "" if at_failure else "mm", "location": "mm"}
        self.outputs = self._solved_for | member.outputs
        moving = any(isinstance(load, Axles | Traffic) for load in drawing.loads)
        seconds = (0.1 + 0.15 * moving) * (2.5 if drawing.cutouts else 1) * (1 if at_failure else 0.3)
        self.cost = seconds * len(drawing.spans) ** 1.5 * refinement**3
        self.scope = self.member.scope(scope_of(drawing, self.limit_state))
        self._last: tuple[dict[str, float], Answer] | None = None

    def identity(self) -> bytes:
        return identity_of(type(self), self.member, self.limit_state, self._meshing.refinement, self._meshing.own)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    def check(self, typical: Mapping[str, float]) -> None:
        self.member.check(typical)
        super().check(typical)
        if self.limit_state == "crack-width" and (bare := unsized(self.member.drawing)):
            raise InputError(f"{self.member.place}bars.{bare[0]}: a crack's width needs the bars' diameter or count")
        with np.errstate(all="ignore"):
            drawing = self.member.as_built(typical)
        if np.isfinite(np.concatenate([np.ravel(value) for value in _geometry(drawing)])).all():
            try:
                check_fit(drawing, outline_of(drawing, self._meshing.own), self._meshing.own)
            except InputError as error:
                raise InputError(f"{self.member.place}{error}") from None

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        checked = [mode for mode in MODES if self.scope and mode in self.scope.checked]
        return self.member.cautions(typical) + missing_uncertainty(checked, typical) + self._about_the_web(typical)

    def _about_the_web(self, typical: Mapping[str, float]) -> list[Caution]:
        if self.limit_state != "capacity" or not np.isfinite(list(typical.values())).all():
            return []
        with np.errstate(all="ignore"):
            drawing = self.member.by_stretch({name: np.array([value]) for name, value in typical.items()})
            return [*deep_and_bare(drawing), *sparse_stirrups(drawing)]

    def theory(self) -> tuple[Theory, ...]:
        return (*self.member.theory(), theory_of(self.limit_state))

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return self.linearise(inputs, ())[0]

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        if wrt and not self.has_gradient:
            return super().linearise(inputs, wrt)
        size = batch_size(inputs)
        outputs = {name: np.full(size, np.nan) for name in self._solved_for}
        slopes = {name: np.full(size, np.nan) for name in wrt}
        for index, sample in enumerate(samples_of(inputs)):
            if not np.isnan(list(sample.values())).any():
                answer = self._answer(sample)
                for name, value in answer.outputs().items():
                    outputs[name][index] = value
                for name, slope in answer.gradient(wrt).items():
                    slopes[name][index] = slope
        condition = {
            name: np.broadcast_to(values, size).copy() for name, values in self.member.condition(inputs).items()
        }
        return outputs | condition, {"load_factor": slopes, "g": slopes} if wrt else {}

    def _answer(self, point: Mapping[str, float]) -> "Answer":
        """The last is kept, since a result asks for its mode, its workings and its files at one point."""
        from .answers import answer_for

        given = ((spec.name, point.get(spec.name, spec.default)) for spec in self.inputs)
        sample = {name: float(value) for name, value in given if value is not None}
        if (last := self._last) is None or last[0] != sample:
            self._last = None
            self._last = last = sample, answer_for(self.member, self._meshing, self.limit_state, sample)
        return last[1]

    def failure(self, point: Mapping[str, float]) -> Failure:
        found = self._answer(point).mechanism
        return Failure(found.mode, found.x, f"{found.cause} at {self.member.position(found.x)}")

    def struts_and_ties(self, point: Mapping[str, float]) -> dict[str, Any]:
        """The state at failure, or in service, as plain lists in mm, MPa and kN.

        `struts` has each cell's x, depth, angle, stress, share of its strength and size. `ties` has each group's `x`,
        `depth`, `force`, `strength`, `strain` and `slip`. `loads` has where each starts and ends, and its force.
        """
        answer = self._answer(point)
        return {name: value for name, value in answer.outputs().items() if name == "load_factor"} | answer.state()

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        return sketched(self.member, point) | {"field": self.struts_and_ties(point)}

    def export(self, point: Mapping[str, float], stem: Path) -> list[Path]:
        return self._answer(point).write(stem)


def _geometry(drawing: Drawing[Array]) -> list[Array]:
    places = [
        x
        for bars in drawing.bars
        for x in (bars.start, bars.end, bars.depth, bars.cover, bars.diameter, *sum(bars.path, ()))
    ]
    places += [x for cutout in drawing.cutouts for x in vars(cutout).values()]
    places += [load.at for load in drawing.loads if isinstance(load, PointLoad)]
    places += [flange.depth for flange in (drawing.top_flange, drawing.bottom_flange) if flange]
    return [x for x in (*drawing.spans, drawing.h, drawing.bearing, drawing.overhang, *places) if x is not None]
