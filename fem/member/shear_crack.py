"""The critical shear crack, on the stress field's own strains and shear forces, in N, mm and MPa.

    V = b d √fc / (3 (1 + 120 ε d / (16 + dg))) + (Asw / s) fy 0.9 d cot 35°

The first term is from Muttoni and Fernández Ruiz, "Shear strength of members without transverse reinforcement as
function of critical shear crack width" (2008). V, the stirrups and ε, the strain at 0.6 d from the compressed face, are
means over a window about d long. The worst window touches a load or a support, and so is centred d / 2 from it.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, vstack

from ...models.member import COT, LEVER, aggregate_size
from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from ..solver.links import product
from .frame import ACROSS, UP, Frame
from .loads import Patches, share_passed
from .outline import number
from .structure import Structure

_WINDOW = 0.85  # of h
_TENSION = 0.15  # of √fc: as stirrups, more than enough for the stress field to carry what the crack allows


class Sections:
    """`rows` give (3, section), as means over its window: the reactions to its left, its strain and its curvature."""

    def __init__(self, frame: Frame) -> None:
        body, outline = frame.body, frame.outline
        self.window = window = min(_WINDOW * outline.h, 0.99 * outline.length)
        columns = min(len(body.faces[True]), 400)
        self.x = np.linspace(window / 2, outline.length - window / 2, 4 * columns)
        stations = np.linspace(0, outline.length, 2 * columns + 1)
        centres = np.column_stack([stations, np.full_like(stations, outline.h / 2)])
        mean, slope = (frame.matrix([rows]) for rows in body.over_lines(centres, UP * outline.h / 2, ACROSS))
        across = (
            _interpolation(self.x + window / 2, stations) - _interpolation(self.x - window / 2, stations)
        ) / window
        starts, ends = np.array(frame.reactions).T
        reactions = (
            -csr_array(share_passed(self.x[:, None], window, starts, ends)) @ frame.links[frame.supports][: len(starts)]
        )
        self.rows = csr_array(vstack([reactions, across @ mean, -across @ slope]))
        self.plain = plain_share(frame, self.x)


def _interpolation(x: Array, stations: Array) -> csr_array:
    """From values at evenly spaced stations to those at x."""
    place, rows = x / stations[1], np.arange(len(x))
    index = np.clip(place.astype(int), 0, len(stations) - 2)
    values, columns = np.concatenate([1 - place + index, place - index]), np.concatenate([index, index + 1])
    return csr_array((values, (np.tile(rows, 2), columns)), (len(x), len(stations)))


def plain_share(frame: Frame, x: Array) -> Array:
    """1 where the member is a plain beam, falling to 0 within 2 h of an opening, a step or a slope."""
    edges, h = frame.body.disturbed, frame.outline.h
    distance = np.maximum(edges[:, 0] - x[:, None], x[:, None] - edges[:, 1]).min(axis=1, initial=np.inf)
    share = np.clip(distance / h - 1, 0, 1)
    return share * share * (3 - 2 * share)


sections_of = lru_cache(maxsize=4)(Sections)


def tension_as_stirrups(structure: Structure) -> Array:
    """In MPa, for each cell: what stands for the concrete's tension while no shear crack has become critical."""
    frame = structure.frame
    return _TENSION * np.sqrt(structure.fc) * plain_share(frame, frame.body.centres[:, 0])


def crack_sizes(structure: Structure, least_stirrups: Array | float) -> Array:
    """For each cell: how much more a strain across a strut weakens it, where cracks are few and so are wide.

    (1000 + s) / 1300, at least 1, for cracks s = 0.8 h × 35 / (15 + dg) apart, in mm. It fades to 1 as the stirrups
    come up to 0.06 √fc (the size effect of CSA A23.3 †). Without it, a deep slab would stand on an arch that its shear
    crack has cut.
    """
    spacing = 0.8 * structure.frame.outline.h * 35 / (15 + number(aggregate_size(structure.drawing)))
    lacking = 1 - np.minimum(np.maximum(structure.web_steel[1], least_stirrups) / (0.06 * np.sqrt(structure.fc)), 1.0)
    return 1 + lacking * lacking * (3 - 2 * lacking) * max((spacing - 300) / 1300, 0.0)


class ShearCrack:
    def __init__(self, structure: Structure, permanent: Patches, variable: Patches) -> None:
        self.sections = sections = sections_of(structure.frame)
        self._h, self._support = structure.frame.outline.h, structure.support_stiffness
        self._passed = np.stack([patches.up_to(sections.x, sections.window) for patches in (permanent, variable)])
        self._depths = _effective_depths(structure)
        self._unstrained = structure.b * np.sqrt(structure.fc) / 3
        self._roughness = 120 / (16 + number(aggregate_size(structure.drawing)))
        half = sections.window / 2
        self._stirrups = LEVER * COT * structure.stirrups.force(sections.x - half, sections.x + half)
        self._counted = np.minimum(10 * sections.plain, 1.0)

    def readings(self, displacement: Array, shares: Array) -> Array:
        """The shear force, and then as `Sections.rows`. `shares` are the factors on the two sets of loads."""
        readings = product(self.sections.rows, displacement).reshape(3, -1)
        readings[0] = self._support * readings[0] - shares @ self._passed
        return readings

    def used(self, readings: Array) -> Array:
        """The shear at each section over its strength."""
        used = self._counted.copy()
        _times_used(used, readings, self._stirrups, self._h, self._depths, self._unstrained, self._roughness)
        return used

    def pulled_back(self, readings: Array, per_used: Array) -> tuple[Array, Array]:
        """The derivatives of `used` times `per_used`, for the displacement and for the two shares."""
        steps = np.diag([1e-7 * np.abs(readings[0]).max(), 1e-9, 1e-9 / self._h])[:, :, None]
        slopes = np.array(
            [(self.used(readings + step) - self.used(readings - step)) / (2 * step.sum()) for step in steps]
        )
        slopes *= per_used
        per_share = -self._passed @ slopes[0]
        slopes[0] *= self._support
        return slopes.ravel() @ self.sections.rows, per_share


@njit(cache=True, error_model="numpy")
def _times_used(
    counted: Array,
    readings: Array,
    stirrups: Array,
    h: float,
    depths: tuple[float, float],
    unstrained: float,
    roughness: float,
) -> None:
    for i in range(len(counted)):
        shear, mean, curvature = readings[0, i], readings[1, i], readings[2, i]
        sagging = math.tanh(curvature * h / 1e-4)
        d = (depths[0] * (1 + sagging) + depths[1] * (1 - sagging)) / 2
        strain = mean + sagging * curvature * (0.6 * d - h / 2)
        strain = (strain + math.sqrt(strain**2 + 1e-10)) / 2
        counted[i] *= abs(shear) / (d * (unstrained / (1 + roughness * strain * d) + stirrups[i]))


def _effective_depths(structure: Structure) -> tuple[float, float]:
    """In sagging and in hogging: to the centroid of the sound steel on that side, or else as on the other."""
    h, frame = structure.frame.outline.h, structure.frame
    y = np.concatenate([bars.middles[:, 1] for bars in frame.bars])
    runs = (np.abs(np.diff(bars.nodes[:, 0])) for bars in frame.bars)
    steel = np.concatenate([run * (number(g.steel.area) + 1e-9) for run, g in zip(runs, structure.groups, strict=True)])
    levers = np.stack([h - y, y])
    weights = (steel + 1e-12) * np.clip((levers / levers.max(axis=1, keepdims=True) - 0.55) / 0.15, 0, 1)
    sagging, hogging = (weights * levers).sum(axis=1) / weights.sum(axis=1)
    return max(sagging, h - sagging), max(hogging, h - hogging)
