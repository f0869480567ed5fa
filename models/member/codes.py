"""The design rules of EN 1992-1-1:2004 and of BAEL 91, in N, mm and MPa, from public transcriptions of them.

Each takes a `Case` at characteristic values, whose steel already has its partial factor.
"""

from abc import ABC, abstractmethod

import numpy as np

from ...reliability.core import Array
from .anchorage import PLAIN, BarEnd, Bond, anchorage, bond_left
from .bending import bending
from .case import Case, Checks, picked
from .effects import MOMENT, SHEAR, LoadFactors
from .geometry import between, stacked
from .parts import Drawing
from .section import Block
from .shear import LEVER

CONCRETE_FACTOR, STEEL_FACTOR, PERMANENT_FACTORS, VARIABLE_FACTOR = 1.5, 1.15, (1.35, 1.0), 1.5


class Code(ABC):
    title: str
    traffic_factor = VARIABLE_FACTOR
    steel_strain: float | None = None

    @abstractmethod
    def block(self, fck: Array) -> Block: ...

    @abstractmethod
    def shift(self, case: Case) -> Array:
        """Of the moment diagram."""

    @abstractmethod
    def bond(self, case: Case, end: BarEnd) -> Bond:
        """Neither code covers corroded bond, so it is lowered by the share that the mean-value model takes."""

    @abstractmethod
    def first_section(self, case: Case) -> Array:
        """The distance from a support's face within which the shear of spread and moving loads is not taken to grow."""

    @abstractmethod
    def shear_stress(self, case: Case, ratio: Array, d: Array, stirrups: Array) -> Array:
        """The resistance over b d, for a `ratio` of tension bars and `stirrups` of this yield force over b s."""

    @abstractmethod
    def crushing_stress(self, case: Case) -> Array:
        """The most that V / (b d) may be at a support's face."""

    def checks(self, drawing: Drawing[Array], modes: tuple[str, ...]) -> list[dict[str, Checks]]:
        """With the permanent loads all adverse, and all relieving."""
        return [{mode: self.check(case, mode) for mode in modes} for _, case in self.combinations(drawing)]

    def combinations(self, drawing: Drawing[Array]) -> list[tuple[LoadFactors, Case]]:
        factors = (
            LoadFactors(permanent, VARIABLE_FACTOR, self.traffic_factor, relief=False)
            for permanent in PERMANENT_FACTORS
        )
        return [(loads, Case(drawing, loads, STEEL_FACTOR)) for loads in factors]

    def check(self, case: Case, mode: str) -> Checks:
        block, shift = self.block(case.drawing.fc), self.shift(case)
        if mode == "bending":
            return bending(case, block, shift, limit=self.steel_strain)
        return self._shear(case) if mode == "shear" else anchorage(case, lambda end: self.bond(case, end), block, shift)

    def _shear(self, case: Case) -> Checks:
        """At every station, and on both sides of each change of steel."""
        near, ends, groups = self.first_section(case), case.drawing.ends, [*case.bars, *case.stirrups]
        cuts = [x for steel in groups for x in (steel.start, steel.end) if x is not None] + case.segment_edges(groups)
        x = stacked([*case.effects.x, *(cut + nudge for cut in cuts for nudge in (-0.01, 0.01))])
        found, sections = [], []
        for span, (start, end) in enumerate(zip(*case.faces, strict=True)):
            held = span > 0 or ends[0] != "free", span < len(case.drawing.spans) - 1 or ends[1] != "free"
            first = np.minimum(start + near * held[0], (start + end) / 2)
            last = np.maximum(end - near * held[1], (start + end) / 2)
            at = np.concatenate([between(x, start, end), stacked([first, last])])
            # The stirrups are the mean over d onward, away from the support that the shear goes to.
            for side, onward in enumerate((at + case.d, at - case.d)):
                low = between(np.minimum(at, onward), start, end - case.d)
                stirrups = case.stirrup_force(low, low + case.d) / case.drawing.b
                found += self._sections(case, side, at, between(at, first, last), stirrups)
                sections += [(side, bent, at, between(at, first, last), stirrups) for bent in (0, 1)]
        factors, places = (np.concatenate(column) for column in zip(*found, strict=True))
        return Checks(factors, ["shear"] * len(factors), lambda rows: picked(places, rows), {"sections": sections})

    def _sections(self, case: Case, side: int, at: Array, section: Array, stirrups: Array) -> list[tuple[Array, Array]]:
        """Factors and places, for each sign of moment. Only loads that run all along, or move, count from `section`."""
        effects, b, found = case.effects, case.drawing.b, []
        here, there = effects.sections(at), effects.sections(section)
        local, others = effects.at(SHEAR, side, here, "point patch"), effects.at(SHEAR, side, there, "spread moving")
        acting = local[0] + others[0], local[1] + others[1]
        for bent in (0, 1):
            area, d = case.tension_chord(bent, section - 1e-3, section + 1e-3)
            by_rule = effects.factor(SHEAR, b * d * self.shear_stress(case, area / (b * d), d, stirrups), acting)
            crushed = effects.factor(SHEAR, b * d * self.crushing_stress(case), effects.at(SHEAR, side, here))
            onset = effects.factor(MOMENT, np.zeros(1), effects.at(MOMENT, bent, there))
            found.append((np.maximum(np.minimum(by_rule, crushed), onset), np.where(by_rule <= crushed, section, at)))
        return found


class EN1992(Code):
    """With the recommended values, and combination 6.10 of EN 1990."""

    title, traffic_factor = "EN 1992-1-1:2004", 1.35

    def block(self, fck: Array) -> Block:
        return Block.of_en1992(fck / CONCRETE_FACTOR, fck)

    def shift(self, case: Case) -> Array:
        """9.2.1.3: d without stirrups, and z cot θ / 2 with them, at the flattest strut."""
        return case.d * (LEVER * 2.5 / 2 if case.stirrups else 1.0)

    def bond(self, case: Case, end: BarEnd) -> Bond:
        """8.4.2-4: fbd = 2.25 η1 η2 fctd. Top bars in a depth over 250 mm have poor bond, and α1 of a hook is 0.7 only
        with a cover of 3 φ. The other α are 1."""
        drawing, fck = case.drawing, np.minimum(case.drawing.fc, 60.0)
        fctm = np.where(fck <= 50, 0.3 * fck ** (2 / 3), 2.12 * np.log(1 + (fck + 8) / 10))
        depth = case.depths[end.group]
        good = (drawing.h - depth <= 250) | ((drawing.h > 600) & (depth >= 300))
        fbd = (
            2.25
            * np.where(good, 1.0, 0.7)
            * between((132 - end.diameter) / 100, 0.1, 1.0)
            * 0.7
            * fctm
            / CONCRETE_FACTOR
        )
        shape = np.where((end.bars.anchorage == "hook") & (end.cover > 3 * end.diameter), 0.7, 1.0)
        terms = {"fctm": fctm, "position": np.where(good, 1.0, 0.7), "hook": shape}
        return Bond(4 * fbd / shape, bond_left(end.loss) * (PLAIN if end.bars.plain else 1.0), 0.0, 1.0, terms)

    def first_section(self, case: Case) -> Array:
        return case.d

    def shear_stress(self, case: Case, ratio: Array, d: Array, stirrups: Array) -> Array:
        """The more of 6.2.2, without stirrups, and the truss of 6.2.3 at its best cot θ from 1 to 2.5."""
        fck, size = case.drawing.fc, np.minimum(1 + np.sqrt(200 / d), 2.0)
        plain = 0.18 / CONCRETE_FACTOR * size * np.cbrt(100 * np.minimum(ratio, 0.02) * fck)
        web = 2 * self.crushing_stress(case) / LEVER
        cot = between(np.sqrt(np.maximum(web / np.maximum(stirrups, 1e-12) - 1, 0.0)), 1.0, 2.5)
        truss = LEVER * np.minimum(stirrups * cot, web / (cot + 1 / cot))
        return np.maximum(np.maximum(plain, 0.035 * size**1.5 * np.sqrt(fck)), truss)

    def crushing_stress(self, case: Case) -> Array:
        return LEVER * 0.6 * (1 - case.drawing.fc / 250) * case.drawing.fc / CONCRETE_FACTOR / 2


class BAEL91(Code):
    """As revised in 1999, for lasting loads, cracking that does little harm, and no construction joint."""

    title, steel_strain = "BAEL 91", 0.01

    def block(self, fck: Array) -> Block:
        return Block(0.85 * fck / CONCRETE_FACTOR)

    def shift(self, case: Case) -> Array:
        return 0.8 * case.drawing.h

    def bond(self, case: Case, end: BarEnd) -> Bond:
        """A.6.1: τsu = 0.6 ψs² ft28. With a hook, 0.4 of the straight length does, or 0.6 for a plain bar."""
        stress = 0.6 * (1.0 if end.bars.plain else 1.5**2) * (0.6 + 0.06 * case.drawing.fc)
        share = (0.6 if end.bars.plain else 0.4) if end.bars.anchorage == "hook" else 1.0
        return Bond(4 * stress / share, bond_left(end.loss), 0.0, 1.0, {"hook": np.full(1, share)})

    def first_section(self, case: Case) -> Array:
        return 5 / 6 * case.drawing.h

    def shear_stress(self, case: Case, ratio: Array, d: Array, stirrups: Array) -> Array:
        """A.5.1: 0.3 ft28 + 0.9 At fe / (γs b st). A slab, four times as wide as deep, may take 0.07 fc28 / γb."""
        drawing = case.drawing
        slab = 0.07 * drawing.fc / CONCRETE_FACTOR * (drawing.b >= 4 * drawing.h)
        return np.maximum(0.3 * np.minimum(0.6 + 0.06 * drawing.fc, 3.3) + 0.9 * stirrups, slab)

    def crushing_stress(self, case: Case) -> Array:
        return np.minimum(0.2 * case.drawing.fc / CONCRETE_FACTOR, 5.0)


CODES: dict[str, Code] = {"en1992": EN1992(), "bael91": BAEL91()}
