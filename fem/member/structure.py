"""One sample of a member, ready for the solver: its concrete, its stirrups and its links. In N, mm and MPa."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...models.member import STEEL_MODULUS, Drawing, concrete_modulus
from ..backend.arrays import Array
from ..solver.kernels import Material
from ..solver.links import Links
from .frame import Frame
from .outline import number
from .reinforcement import Group, LinkLaws, Stirrups, group_on

# The concrete has no tension to speak of. These keep the energy strictly convex, and add 0.2 % to a usual strength.
TENSILE_STRENGTH, _RESIDUAL_STIFFNESS = 0.015, 0.01  # MPa
UNCRACKED = 200.0  # MPa: the strength, either way, of the concrete that stays elastic
_WEAKEST_CONCRETE = 2.0  # MPa: crushing then governs whatever the steel, so the strength is scaled, to 1 %


class Structure:
    """All that resists is divided by theta_shear, and so are the loads: `load_scale` multiplies them.

    `broken` lists the groups of bars that have already snapped where corrosion made them brittle.
    """

    def __init__(
        self, frame: Frame, drawing: Drawing[Array], theta: Mapping[str, float], broken: tuple[int, ...] = ()
    ) -> None:
        self.theta, self.broken = theta, broken
        self.frame, self.drawing, body, outline = frame, drawing, frame.body, frame.outline
        self.b, self.fc = number(drawing.b), max(number(drawing.fc), _WEAKEST_CONCRETE)
        self.resistance_scale = theta["shear"] * max(number(drawing.fc), 0.01 * _WEAKEST_CONCRETE) / self.fc
        self.load_scale = theta["E"] / self.resistance_scale
        self.modulus = number(concrete_modulus(np.full(1, self.fc)))
        self.stirrups = Stirrups(drawing, outline.length)
        factors = theta["bending"] / theta["shear"], theta["anchorage"] / theta["shear"]
        self.groups: list[Group] = [
            group_on(
                embedded,
                replace(drawing, fc=np.full(1, self.fc)),
                bars,
                outline,
                self.stirrups,
                factors,
                broken=i in broken,
            )
            for i, (embedded, bars) in enumerate(zip(frame.bars, drawing.bars, strict=True))
        ]
        self.ultimate_strains = np.concatenate([group.ultimate_strains for group in self.groups])
        self.volumes = body.areas * self.thickness(outline.h - body.points[..., 1])
        self._web_share = self.b * body.areas.sum(axis=1) / self.volumes.sum(axis=1)

        held = np.ones(frame.supports.stop - frame.supports.start)
        self.support_stiffness = 100 * self.modulus * self.b
        supports = LinkLaws(self.support_stiffness * held, 1e3 * self.b * outline.h * held, 0 * held, outline.h * held)
        rod = np.ones(frame.rods.stop - frame.rods.start)
        rods = LinkLaws(self.modulus * self.b * rod, 5 * self.b * outline.h * rod, 0 * rod, 1e-4 * outline.h * rod)
        laws = [law for group in self.groups for law in (group.pieces, group.bonds, group.anchors)]
        stiffness, strength, spring, length = map(np.concatenate, zip(*laws, supports, rods, strict=True))
        middle = np.append(np.zeros(frame.rods.start), rods.strength)
        self.links = Links(frame.links, stiffness, strength, spring, length * strength / 2, middle)

    def thickness(self, depth: Array) -> Array:
        thickness, h = np.full_like(depth, self.b), self.frame.outline.h
        for flange, distance in ((self.drawing.top_flange, depth), (self.drawing.bottom_flange, h - depth)):
            if flange is not None:
                thickness[distance < number(flange.depth)] = max(number(flange.width), self.b)
        return thickness

    @cached_property
    def strengths(self) -> Array:
        """Of each cell before it softens: fc (30 / fc)^(1/3), at most fc (Model Code 2010), less for cracked cover."""
        return self.fc * min(np.cbrt(30 / self.fc), 1.0) * self._cover_left()

    def _cover_left(self) -> Array:
        """1 / (1 + 0.1 ε1 / 0.002) with ε1 = n 2π x / b, outside n bars that have each lost x of their radius.

        After Coronelli and Gambarova, "Structural assessment of corroded reinforced concrete beams" (2004).
        """
        body, h = self.frame.body, self.frame.outline.h
        left = np.ones(len(body.centres))
        for group, embedded, bars in zip(self.groups, self.frame.bars, self.drawing.bars, strict=True):
            if group.diameter is None or bars.depth is None or not bars.loss.any():
                continue
            (start, y), (end, _) = embedded.nodes[[0, -1]]
            low, high = (np.clip(x[:, 0], start, end) for x in (body.low, body.high))
            inside = np.clip(low, 0.0, self.frame.outline.length * (1 - 1e-6))[:, None]
            reach = np.clip(high[:, None], inside + 1e-6 * h, self.frame.outline.length)
            area_left = np.clip(group.steel.left.integral(inside, reach) / (reach - inside), 1e-12, 1.0)[:, 0]
            width = self.thickness(np.full(1, h - y))[0]
            opening = group.count * np.pi * group.diameter * (1 - np.sqrt(area_left)) / width
            # The cover that spalls is at most some diameters thick: bars deeper in do not lift all above them.
            surface = min(y, h - y) - group.diameter / 2
            span = max(surface - min(group.cover, 3 * group.diameter), 0.0), max(surface, 0.0)
            bottom, top = span if y < h / 2 else (h - span[1], h - span[0])
            covered = (high - low) * (np.clip(body.high[:, 1], bottom, top) - np.clip(body.low[:, 1], bottom, top))
            left *= 1 - covered / (body.high - body.low).prod(axis=1) * (1 - 1 / (1 + 50 * opening))
        return left

    @cached_property
    def web_steel(self) -> tuple[Array, Array]:
        """The stirrups' ratio and their force at yield, in MPa, on the web's width, in each cell."""
        low, high = self.frame.body.low[:, 0], self.frame.body.high[:, 0]
        return self.stirrups.area(low, high) / self.b, self.stirrups.force(low, high) / self.b

    def material(
        self, softening: Array | float, least_stirrups: Array | float = 0.0, their_fy: float = 500.0
    ) -> Material:
        """With the concrete's strength times `softening`, and stirrups added to make up so many MPa."""
        elastic, (ratio, force) = self.frame.body.elastic, self.web_steel
        added = np.maximum(least_stirrups - force, 0.0) + 1e-5
        ratio, force, none = ratio + added / their_fy, force + added, np.zeros_like(ratio)
        return Material(
            self.modulus,
            0.0,
            STEEL_MODULUS,
            _RESIDUAL_STIFFNESS,
            fc=np.where(elastic, UNCRACKED, self.strengths * softening),
            ft=np.where(elastic, UNCRACKED, TENSILE_STRENGTH),
            fy=np.column_stack([none + 1, force / ratio]),
            steel_ratio=np.column_stack([none, ratio * self._web_share]),
            elastic_steel=np.column_stack([none, none]),
        )
