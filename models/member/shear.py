"""Shear, by mean values, on inclined cracks that run back toward a support from tips along the member.

    V = min(k Vc + Vs, Vmax)
    Vc = b d √fc / (3 (1 + 120 ε d / (16 + dg)))    the critical shear crack (Muttoni and Fernández Ruiz, 2008)
    k = 2.5 d / av, at least 1                      the direct strut (Zsutty, 1971; ENV 1992-1-1:1991, 4.3.2.2)
    Vs = (Asw / s) fy z cot 35°, z = 0.9 d          CSA A23.3, with the mean of the stirrups that the crack crosses
    Vmax = 0.25 η fc b z, η = (30 / fc)^(1/3) ≤ 1   CSA A23.3, with the brittleness factor of Model Code 2010

in N, mm and MPa. av is the clear distance from the support to the tip. ε is the strain at 0.6 d from the compressed
face, in the cracked elastic section that lies d / 2 from the crack's compressed end. It grows with the load, so the
load factor is the root of a quadratic.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...reliability.core import Array
from .case import NEVER, Case, Checks, picked
from .effects import MOMENT, SHEAR, Pair
from .envelopes import STEPS
from .geometry import between, stacked
from .parts import Axles, Drawing, Traffic
from .section import STEEL_MODULUS
from .traffic import TRAFFIC

ARCH, LEVER, COT = 2.5, 0.9, 1 / np.tan(np.radians(35))
MOST_STRAIN = 0.006  # of the bars: twice the limit at mid-depth of CSA A23.3, and long past their yield
# Each tip is so many d from the support, and then such a share of what remains of the span past 2.5 d.
_NEAR = ARCH * np.array([0, 0.5, 0.75, 1, 1, 1, 1, 1, 1, 1, 1])[:, None, None]
_FAR = np.array([0, 0, 0, 0, 0.04, 0.1, 0.18, 0.28, 0.42, 0.65, 1])[:, None, None]


@dataclass(frozen=True)
class Tips:
    """As (tip, sample). `way` is 1 where the shear is positive, so that the crack runs to the left, and else -1."""

    way: Array
    x: Array
    clear: Array  # back to the face of the support, or to a free end
    supported: Array

    def back(self, distance: Array) -> Array:
        return self.x - self.way * distance

    def stretch(self, near: Array | float, far: Array) -> tuple[Array, Array]:
        """The lower and the higher x of the part of the crack that lies between two distances from its tip."""
        one, other = self.back(near + 0 * far), self.back(np.maximum(far, near + 1e-4))
        return np.minimum(one, other), np.maximum(one, other)


def crack_tips(case: Case) -> Tips:
    """Wherever the least load factor can be: near each support, along each span, and at each of the `_marks`."""
    d, ends, (starts, stops) = case.d, case.drawing.ends, case.faces
    # A row for each span with the crack running to the left, and then one for each with it running to the right.
    count, faces, room = len(starts), np.concatenate([starts, stops]), np.concatenate([stops - starts] * 2)
    way, held = np.repeat([1, -1], count)[:, None], np.ones((2 * count, 1), dtype=bool)
    held[0], held[-1] = ends[0] != "free", ends[1] != "free"
    # One step short of the far end, where an axle leaves a cantilever and the envelope drops.
    most = np.maximum(room - np.concatenate([np.diff(case.nodes, axis=0)] * 2) / STEPS, 0.0)
    clear = np.minimum(_NEAR * d + _FAR * np.maximum(most - ARCH * d, 0.0), most).reshape(len(_FAR) * 2 * count, -1)
    rows = np.arange(len(clear))[:, None] % (2 * count)
    if marks := _marks(case):
        first_row, x, onward = (stacked(column) for column in zip(*marks, strict=True))
        own = sum((x > node for node in case.nodes[1:-1]), first_row.astype(int))
        marked = between(way[own, 0] * (x - picked(faces, own)) + onward, 0.0, picked(room, own))
        rows, clear = _joined(rows, own), _joined(clear, marked)
    return Tips(way[rows[:, :1], 0], picked(faces, rows) + way[rows[:, :1], 0] * clear, clear, held[rows, 0])


def _marks(case: Case) -> list[tuple[int, Array, Array | float]]:
    """Beside each point load, and where a crack lies just inside or just outside a stretch of steel.

    Each is the first row of its way, an x, and a distance onward from that.
    """

    def distinct(places: Iterable[Array | None]) -> Collection[Array]:
        return {id(x): x for x in places if x is not None}.values()

    cuts = case.drawing.stretches.cuts if case.drawing.stretches else ()
    zones = distinct([*(x for zone in case.stirrups for x in (zone.start, zone.end)), *cuts])
    starts, ends = distinct(bars.start for bars in case.drawing.bars), distinct(bars.end for bars in case.drawing.bars)
    edges, marks = case.segment_edges([*case.bars, *case.stirrups]), list[tuple[int, Array, Array | float]]()
    for row, arriving, leaving in ((0, starts, ends), (len(case.drawing.spans), ends, starts)):
        marks += [(row, at, -plate / 2 - 1e-4) for at, plate in case.effects.point_loads]
        marks += [(row, x, 0.0) for x in (*zones, *arriving, *edges)]
        marks += [(row, x, LEVER * COT * case.d) for x in zones] + [(row, x, ARCH * case.d) for x in (*leaving, *cuts)]
        if case.drawing.ends[tip := -1 if row == 0 else 0] == "free":
            # The last place at which each axle, and those ahead of it, are all on the cantilever.
            step, way = case.drawing.spans[tip] / STEPS, 1 if row == 0 else -1
            marks += [(row, case.nodes[tip] - way * length, -step) for length in _train_lengths(case.drawing)]
    return marks


def _train_lengths(drawing: Drawing[Array]) -> Iterator[Array]:
    """From the first axle of each train to each of the others, facing either way."""
    trains = [load.gaps for load in drawing.loads if isinstance(load, Axles)]
    for load in drawing.loads:
        if isinstance(load, Traffic):
            trains += [tuple(np.array(vehicle.gaps)[:, None]) for vehicle in TRAFFIC[load.model].vehicles[:2]]
    for gaps in trains:
        yield from accumulate(gaps)
        yield from accumulate(gaps[::-1] if len(gaps) > 1 else ())


def _joined(*tables: Array) -> Array:
    width = max(table.shape[1] for table in tables)
    return np.concatenate([table if table.shape[1] == width else table.repeat(width, axis=1) for table in tables])


def shear(case: Case, uncertainty: Array | float = 1.0) -> Checks:
    effects, drawing, tips, d = case.effects, case.drawing, crack_tips(case), case.d
    side, crack = (tips.way < 0).astype(int), np.minimum(tips.clear, ARCH * d)
    # A load that stands over the crack goes in part straight to the support, so a uniform load counts from its middle.
    spread = effects.at(SHEAR, side, effects.sections(tips.back(crack / 2)), "spread patch")
    other = effects.at(SHEAR, side, effects.sections(tips.x), "point moving")
    permanent = spread[0] + other[0]
    acting = permanent, effects.growing(SHEAR, (permanent, spread[1] + other[1]))

    crossed = np.minimum(tips.clear, LEVER * COT * d)
    by_stirrups = case.stirrup_force(*tips.stretch(0.0, crossed)) * (uncertainty * LEVER * COT)
    direct = np.where(tips.supported, ARCH * d / np.maximum(crack, 1e-3), 1.0)
    by_concrete = direct * (uncertainty * drawing.b * np.sqrt(drawing.fc) / 3)
    by_web = uncertainty * 0.25 * LEVER * drawing.b * drawing.fc * np.minimum(np.cbrt(30 / drawing.fc), 1.0)

    factors = effects.factor(SHEAR, by_web * drawing.h / LEVER, acting)
    control, chords = np.minimum(crack, d), {}
    for bent, near in enumerate((np.zeros(1), crack - control)):
        moment = effects.at(MOMENT, bent, effects.sections(tips.back(near + control / 2)))
        # A side's bars matter only once the moment puts them in tension.
        onset = effects.factor(MOMENT, np.zeros(1), moment)
        if not (onset > NEVER).all():
            area, depth = case.tension_chord(bent, *tips.stretch(near, near + control))
            left = acting[0] - by_stirrups * depth - effects.slack[SHEAR], acting[1]
            cracked = _along_crack(case, by_concrete * depth, area, depth, left, moment)
            crushed = effects.factor(SHEAR, by_web * depth, acting)
            own = np.maximum(np.minimum(cracked, crushed), onset)
            factors, chords[bent] = np.minimum(factors, own), (own, area, depth, moment, near + control / 2)
    terms = {"tips": tips, "crack": crack, "crossed": crossed, "acting": acting, "direct": direct, "chords": chords}
    return Checks(factors, ["shear"] * len(factors), lambda rows: picked(tips.back(crossed / 2), rows), terms)


def concrete_modulus(fc: Array) -> Array:
    """10,000 fc^(1/3), in MPa (Muttoni and Fernández Ruiz, 2008)."""
    return 1e4 * np.cbrt(fc)


def aggregate_size(drawing: Drawing[Array]) -> Array:
    """Cracks pass through the aggregate of strong concrete, so it fades from 60 to 70 MPa."""
    return drawing.aggregate * between((70 - drawing.fc) / 10, 0.0, 1.0)


def _along_crack(case: Case, unstrained: Array, area: Array, d: Array, shear: Pair, moment: Pair) -> Array:
    """The load factor at which the `shear` that is left to the concrete is `unstrained` / (1 + 120 ε d / (16 + dg))."""
    drawing = case.drawing
    stiffness = area / d * (STEEL_MODULUS / (concrete_modulus(drawing.fc) * drawing.b))
    compressed = 2 / (1 + np.sqrt(1 + 2 / stiffness))
    aggregate = aggregate_size(drawing)
    per_strain = np.maximum(0.6 - compressed, 0.0) / np.maximum(1 - compressed, 0.4) * (120 / (16 + aggregate))
    per_moment = per_strain / (area * STEEL_MODULUS * (1 - compressed / 3))
    widest = 1 + per_strain * d * MOST_STRAIN

    (v0, v1), p0, p1 = shear, 1 + per_moment * moment[0], np.maximum(per_moment * moment[1], 1e-30)
    one, other = v0 * p1, v1 * p0
    root = np.sqrt((one - other) ** 2 + 4 * v1 * p1 * unstrained)
    b = one + other
    elastic = np.where(b > 0, 2 * (unstrained - v0 * p0) / (np.abs(b) + root), (root - b) / (2 * v1 * p1))
    return np.maximum(elastic, (unstrained / widest - v0) / v1)
