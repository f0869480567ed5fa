"""What an inspector would find on a member, with no structural analysis."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from ...reliability import Input, InputError, Model
from ...reliability.core import Array, Batch, Caution, Scope, Theory, identity_of
from .drawing import Member
from .parts import quantities
from .pieces import in_pieces

_OF_ANY_AGENT = {"t_init": "year", "t_crack": "year", "icorr": "uA/cm^2", "penetration": "mm", "crack_width": "mm"}
_AT_X = Input("at_x", "mm", "place along the member; by default the worst", optional=True)
_AT_DEPTH = Input("at_depth", "mm", "depth of the output C under a flat face", default=0.0, minimum=0, maximum=1000)


class MemberExposure(Model):
    """The state of a member's steel and cover at the age t. docs/exposure.md has the models.

    Each group has the outputs `cover_NAME`, `loss_NAME`, `t_init_NAME`, `t_crack_NAME`, `icorr_NAME`,
    `penetration_NAME`, `crack_width_NAME` and `margin_NAME`, which is negative while it corrodes. They are the worst
    along the group, or those at the input `at_x`. `t_init` and `g` are the least of the `t_init_NAME` and the margins.
    Chloride adds `C_NAME`, and `C` at the input `at_depth`; carbonation adds its depth, as `carbonation`.

    Args:
        member: The drawing. With no exposure, there are only its covers and losses.
        pde: False takes the formula for an exposure that asks for the PDE. To solve that, pass the member through
            `fem.with_pde_ingress`.

    Example:
        >>> beam = Member(
        ...     spans=[6000], h=500, b=300, bars={"main": {"count": 3, "diameter": 20, "depth": 450}},
        ...     exposure={"air": {"agent": "carbonation", "faces": ["bottom"]}},
        ... )
        >>> MemberExposure(beam)(K=8, icorr=0.5, t=50)["t_init_main"]
        25.0
    """

    vectorised = True

    def __init__(self, member: Member, *, pde: bool = True) -> None:
        if not isinstance(member, Member):
            raise InputError(f"member must be a Member, not {member!r}")
        self.member = member = member if pde and member.pde else member.for_closed_form(pde)
        self._agents = member.exposure.agents if member.exposure else set()
        self._unread = _structural_only(member)
        read = [spec for spec in member.inputs if (spec.segment_of or spec.name) not in self._unread]
        self.inputs = (*read, _AT_X, *[_AT_DEPTH] * ("chloride" in self._agents))
        margin = None if "chloride" in self._agents else "mm"
        self._each: dict[str, str | None] = {"cover": "mm", "loss": ""}
        self._each |= {**_OF_ANY_AGENT, "margin": margin} if self._agents else {}
        by_group = self._each | ({"C": None} if "chloride" in self._agents else {})
        outputs = {f"{name}_{group.name}": unit for name, unit in by_group.items() for group in member.drawing.groups}
        outputs |= {"C": None} if "chloride" in self._agents else {}
        outputs |= {"carbonation": "mm"} if "carbonation" in self._agents else {}
        self.outputs = outputs | ({"t_init": "year", "g": margin} if self._agents else {})
        self.cost, self.quick = (3e-5 if member.pde else 2e-6), True
        if member.exposure:
            recalled = "crack widths by a law whose constants are recalled, and extrapolated past 1 mm"
            scope = member.scope(Scope(("the start of corrosion",), ("strength",)))
            self.scope = replace(scope, assumed=(*(text for text in scope.assumed if "bond" not in text), recalled))

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return in_pieces(self._outputs, inputs)

    def _outputs(self, inputs: Batch) -> dict[str, Array]:
        state = self.member.state({**dict.fromkeys(self._unread, np.full(1, np.nan)), **inputs})
        by_name = {name: state.outputs(name) for name in self._each}
        outputs = {key: values for each in by_name.values() for key, values in each.items()}

        def anywhere(values: Array) -> Array:
            return np.where(state.asked_for, values[0], 0.0).max(axis=0)

        if "chloride" in self._agents:
            depth = inputs.get("at_depth", np.zeros(1))
            outputs |= state.by_group("C", state.worst(lambda c: c.content, np.maximum, 0.0, "chloride"), np.maximum, 0)
            outputs["C"] = anywhere(state.worst(lambda course: course.chloride_at(depth), np.maximum, 0.0, "chloride"))
        if "carbonation" in self._agents:
            outputs["carbonation"] = anywhere(state.worst(lambda c: c.content, np.maximum, 0.0, "carbonation"))
        if self._agents:
            outputs["t_init"], outputs["g"] = (
                reduce(np.minimum, by_name[key].values()) for key in ("t_init", "margin")
            )
        return outputs

    def check(self, typical: Mapping[str, float]) -> None:
        self.member.check(typical)
        super().check(typical)

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return [caution for caution in self.member.cautions(typical) if caution.code != "cover-may-spall"]

    def theory(self) -> tuple[Theory, ...]:
        return self.member.theory()

    def identity(self) -> bytes:
        return identity_of(type(self), self.member)


def _structural_only(member: Member) -> set[str]:
    """The variables that neither the outline, nor the place and size of the steel, nor an exposure reads."""
    drawing, exposures = member.drawing, member.exposure.exposures if member.exposure else []
    parts = [drawing.spans, drawing.h, drawing.b, drawing.top_flange, drawing.bottom_flange, drawing.cutouts]
    for group in drawing.groups:
        parts += [group.start, group.end, group.diameter, group.cover, group.side_cover, group.loss]
    for bars in drawing.bars:
        parts += [bars.depth, bars.path, *[bars.area, bars.count, bars.spacing] * (bars.diameter is None)]
    parts += [drawing.fc] * any(exposure.corrosion.law == "vu-stewart" for exposure in exposures)
    parts += [tuple(exposure.quantities) for exposure in exposures]
    read = {name for quantity in quantities(tuple(parts)) for name in quantity.names}
    read |= {spec.name for _, spec, _ in member.exposure.inputs()} if member.exposure else set()
    return {name for quantity in quantities(drawing) for name in quantity.names} - read
