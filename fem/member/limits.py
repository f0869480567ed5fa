"""A member under one arrangement of its loads, and how near a state of it is to each limit of deformation."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from ..solver.kernels import Material
from ..solver.links import product
from ..solver.plane_stress import Operators
from .loads import Arrangement, Patches, patches_of
from .shear_crack import ShearCrack, crack_sizes, plain_share, tension_as_stirrups
from .structure import Structure
from .struts import SHORTENING, TRANSVERSE, StrutStrains, softening

CRUSHING_STRAIN = 0.0025  # the struts' mean: a chord then has about 4 ‰ at its face
CRACKING_STRAIN, PULL_OUT = 0.08, 2.0  # where no steel crosses the cracks; and the slip of a free end, in mm
_STIRRUP_STRAIN = 0.010  # on average over the web, and so far more at a crack: the limit of Capra et al. and of BAEL
# The strain across a strut softens it. Its limit starts lower and rises faster, so that no stage softens it by much.
_TRANSVERSE_STRAIN, _TRANSVERSE_POWER = 0.05, 1.4
CRUSHING, RUPTURE, OPENING, SLIP, SHEAR_CRACK = range(5)
# The largest of each kind of gauge is taken smoothly, with these powers: one on the load must be sharper.
_POWERS, _ACROSS_KINDS = np.array([12.0, 12.0, 12.0, 12.0, 80.0]), 30.0


class Gauges(NamedTuple):
    """Each as a share of its limit. Those of a kind lie between two consecutive `bounds`."""

    used: Array
    bounds: Array
    struts: StrutStrains
    readings: Array | None

    def of_kind(self, kind: int) -> slice:
        return slice(*self.bounds[kind : kind + 2])


class Loaded:
    """The loads are the permanent ones and t times the variable ones; or, if t is negative, a share of the first.

    With `uncracked`, the concrete's tension acts as stirrups, for as long as no shear crack is critical.
    """

    def __init__(self, structure: Structure, placed: Arrangement, *, uncracked: bool) -> None:
        self.structure, self.placed, self.uncracked = structure, placed, uncracked
        frame, body = structure.frame, structure.frame.body
        permanent, variable = (
            Patches(each, structure.load_scale) for each in patches_of(structure.drawing, frame.outline, placed)
        )
        self.alone = not variable.each
        self.patches = permanent, variable = (Patches([]), permanent) if self.alone else (permanent, variable)
        self.vectors = np.stack([patches.vector(frame) for patches in self.patches])
        self.severities = [patches.severity(frame.outline) for patches in self.patches]
        self.ratio = self.severities[0] / self.severities[1] if self.severities[0] else 0.0
        solid = frame.cells._replace(weights=structure.volumes)
        self.operators = Operators(solid, frame.heights, self.vectors[1], np.empty((0, 0)))
        self._least_stirrups = tension_as_stirrups(structure) if uncracked else 0.0
        self._crack_sizes = crack_sizes(structure, self._least_stirrups)
        self._leeway = np.ones((len(body.centres), 3))
        self._leeway[:, 2] /= np.maximum(plain_share(frame, body.centres[:, 0]), 0.01)
        self.crack = ShearCrack(structure, permanent, variable) if uncracked else None
        self._end_slips, self._openings = _end_slips(structure), dict[float, Array]()
        counts = len(body.centres), len(structure.ultimate_strains), self._leeway.size, len(self._end_slips)
        self._bounds = np.cumsum([0, *counts, len(self.crack.sections.x) if self.crack else 0])
        self._kinds = [slice(*ends) for ends in pairwise(self._bounds.tolist())]

    def material(self, transverse: Array) -> Material:
        return self.structure.material(self.softening(transverse), self._least_stirrups)

    def softening(self, transverse: Array) -> Array:
        return softening(self._crack_sizes * transverse)

    def shares(self, t: float) -> Array:
        return np.array([1 + t / self.ratio, 0.0] if t < 0 < self.ratio else [1.0, t])

    def rates(self, t: float) -> Array:
        """Of the `shares`, as t grows."""
        return np.array([1 / self.ratio, 0.0] if t < 0 < self.ratio else [0.0, 1.0])

    def strains(self, displacement: Array) -> Array:
        return self.operators.cells.strains(displacement)

    def gauges(self, displacement: Array, shares: Array, level: float) -> Gauges:
        """With the limits of deformation times `level`."""
        frame, struts = self.structure.frame, StrutStrains(self.structure.frame.body, self.strains(displacement))
        lengthening, used = product(frame.links, displacement) / level, np.empty(self._bounds[-1])
        crushing, rupture, opening, slip, crack = (used[kind] for kind in self._kinds)
        np.divide(struts.means[:, SHORTENING], level * CRUSHING_STRAIN, out=crushing)
        stretches = [
            bars.averaging @ lengthening[pieces] for bars, pieces in zip(frame.bars, frame.pieces, strict=True)
        ]
        np.divide(np.concatenate(stretches), self.structure.ultimate_strains, out=rupture)
        np.divide(struts.means[:, TRANSVERSE:], self._opening_limits(level), out=opening.reshape(-1, 3))
        np.matmul(self._end_slips, lengthening / PULL_OUT, out=slip)
        readings = None
        if self.crack is not None:
            crack[:] = self.crack.used(readings := self.crack.readings(displacement, shares))
        return Gauges(used, self._bounds, struts, readings)

    def _opening_limits(self, level: float) -> Array:
        """For each cell's TRANSVERSE, CRACKING and UPRIGHT strain.

        Near an opening or a step, a hanger may stretch the web further than stirrups could.
        """
        if level not in self._openings:
            limits = _TRANSVERSE_STRAIN * level**_TRANSVERSE_POWER, CRACKING_STRAIN * level, _STIRRUP_STRAIN * level
            self._openings[level] = limits * self._leeway
        return self._openings[level]

    def pulled_back(self, gauges: Gauges, per_used: Array, level: float) -> tuple[Array, Array]:
        """The derivatives of the sum of the gauges times `per_used`, for the displacement and for the shares."""
        frame, (crushing, rupture, opening, slip, crack) = self.structure.frame, np.split(per_used, gauges.bounds[1:-1])
        per_mean, per_link = np.zeros((len(crushing), 4)), np.zeros(frame.links.shape[0])
        per_mean[:, SHORTENING] = crushing / CRUSHING_STRAIN
        per_mean[:, TRANSVERSE:] = level * opening.reshape(-1, 3) / self._opening_limits(level)
        by_group = np.split(rupture, np.cumsum([len(bars.lengths) for bars in frame.bars])[:-1])
        for bars, pieces, group, own in zip(frame.bars, frame.pieces, self.structure.groups, by_group, strict=True):
            per_link[pieces] = own / group.ultimate_strains @ bars.averaging
        per_link += slip @ self._end_slips / PULL_OUT
        per_displacement = (self.per_displacement(gauges.struts, per_mean) + per_link @ frame.links) / level
        if self.crack is None or gauges.readings is None:
            return per_displacement, np.zeros(2)
        own, per_share = self.crack.pulled_back(gauges.readings, crack)
        return per_displacement + own, per_share

    def per_displacement(self, struts: StrutStrains, per_mean: Array) -> Array:
        frame = self.structure.frame
        return frame.cells.internal_force(struts.per_strain(per_mean), frame.size)


def _end_slips(structure: Structure) -> Array:
    """From the links' lengthening to how far each end that is not fully anchored has been drawn in.

    That is a mean over its last h / 2, by the strength of the bond: a crack across the tip alone is no pull-out.
    """
    frame, rows = structure.frame, []
    for drawn, bars, bonds in zip(structure.drawing.bars, frame.bars, frame.bonds, strict=True):
        along = np.append(0.0, np.cumsum(bars.lengths))
        for inward, distance in ((1, along), (-1, along[-1] - along)) if drawn.anchorage != "full" else ():
            weights = structure.links.strength[bonds] * np.exp(-((4 * distance / frame.outline.h) ** 2))
            rows.append(np.zeros(frame.links.shape[0]))
            rows[-1][bonds] = inward * weights / weights.sum()
    return np.reshape(rows, (-1, frame.links.shape[0]))


@njit(cache=True, error_model="numpy")
def usage(used: Array, bounds: Array, slopes: Array) -> float:
    """A smooth largest of the gauges, which is not raised by their number. Fills `slopes` with its derivatives."""
    means = np.zeros(len(_POWERS))
    slopes[:] = 0.0
    for kind in range(len(_POWERS)):
        first, last, power = bounds[kind], bounds[kind + 1], _POWERS[kind]
        top = used[first:last].max() if last > first else 0.0
        if not top > 0:
            continue
        least = top * 1e-10 ** (1 / power)
        total = weighted = 0.0
        for i in range(first, last):
            if used[i] > least:
                slopes[i] = (used[i] / top) ** power
                total, weighted = total + slopes[i], weighted + slopes[i] * used[i]
        means[kind] = weighted / total
        for i in range(first, last):
            if slopes[i]:
                slopes[i] *= (power + 1 - power * means[kind] / used[i]) / total
    top, total = means.max(), 0.0
    if not top > 0:
        return 0.0
    for mean in means:
        total += (mean / top) ** _ACROSS_KINDS
    whole = top * total ** (1 / _ACROSS_KINDS)
    for kind in range(len(_POWERS)):
        share = (means[kind] / whole) ** (_ACROSS_KINDS - 1)
        for i in range(bounds[kind], bounds[kind + 1]):
            slopes[i] *= share
    return whole


@njit(cache=True, error_model="numpy")
def reach(used: Array, rates: Array, bounds: Array, least: float, most: float) -> float:
    """The s between these two at which `used` + s `rates` has a usage of 1, or else the nearer of them."""
    slopes, s = np.empty_like(used), min(max(0.0, least), most)
    low, high = -np.inf, np.inf
    for _ in range(60):
        excess = usage(used + s * rates, bounds, slopes) - 1
        if abs(excess) < 1e-10 or (excess > 0 and s <= least) or (excess < 0 and s >= most):
            break
        low, high = (low, s) if excess > 0 else (s, high)
        slope = (slopes * rates).sum()
        s = min(max(s - excess / slope if slope > 0 else -np.sign(excess) * np.inf, least), most)
        if not low < s < high:
            s = (max(low, least) + min(high, most)) / 2
    return s
