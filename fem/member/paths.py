"""The path of a member to failure under one arrangement of its loads, and the peak of the load along it.

Each stage is taken a quarter further in deformation than the last, with the concrete softened by the strains that the
last one points to. The number of stages is fixed, and each is convex, so the peak is a smooth function of the inputs,
and there is no search for it that could fail.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..backend.arrays import Array
from ..solver.central_path import Iterate
from .limits import RUPTURE, SHEAR_CRACK, Gauges, Loaded, usage
from .loads import Arrangement
from .stages import solve_stage
from .structure import Structure
from .struts import TRANSVERSE

LEVELS = np.geomspace(0.2, 1.0, 8)  # of the limits of deformation. The first stage only seeds the softening
GROWTH = LEVELS[1] / LEVELS[0]
MEMORY = 0.3  # the share of the last softening that is kept, or weaker struts and smaller strains would alternate
_FIRST_TRANSVERSE = 0.002
# The peak is (Σ load^p / 2)^(1/p): at most 0.6 % over a plateau, and 0.4 % under a lone peak.
_POWER, _EQUALS = 200.0, 2.0
FALLEN = 0.92  # of the peak: a path that has come down this far is over
_JOIN = 0.01  # the two branches pass into each other over twice this share of the load


@dataclass(frozen=True)
class Stage:
    at: Iterate
    level: float
    transverse: Array  # the strains that softened it
    gauges: Gauges
    slopes: Array  # of the usage, for each gauge

    def share_of(self, kind: int) -> float:
        """How much this kind of gauge has to do with ending the stage, from 0 to 1."""
        own = self.gauges.of_kind(kind)
        return float(self.slopes[own] @ self.gauges.used[own])


class Path:
    """`total` is the peak so far, as the load factor plus `Loaded.ratio`, which is positive. It only ever rises."""

    def __init__(self, structure: Structure, placed: Arrangement, *, uncracked: bool) -> None:
        self._load, self.stages = partial(Loaded, structure, placed, uncracked=uncracked), list[Stage]()

    @cached_property
    def loaded(self) -> Loaded:
        """Many a path is never followed, and needs none."""
        return self._load()

    def advance(self, near: Iterate | None = None) -> None:
        """Solve the next stage. The first may start from a state that is `near`, to save iterations."""
        before, level = self.stages[-1] if self.stages else None, float(LEVELS[len(self.stages)])
        transverse = np.full(len(self.loaded.operators.weights), _FIRST_TRANSVERSE)
        if before is not None:
            transverse = GROWTH * before.gauges.struts.means[:, TRANSVERSE]
            if len(self.stages) > 1:
                transverse += MEMORY * (GROWTH * before.transverse - transverse)
        at = solve_stage(self.loaded, self.loaded.material(transverse), level, before.at if before else near)
        at.shed()
        gauges = self.loaded.gauges(at.displacement, self.loaded.shares(at.load), level)
        usage(gauges.used, gauges.bounds, slopes := np.empty_like(gauges.used))
        self.stages.append(Stage(at, level, transverse, gauges, slopes))

    @property
    def totals(self) -> Array:
        return np.maximum([stage.at.load + self.loaded.ratio for stage in self.stages[1:]], 1e-300)

    @property
    def finished(self) -> bool:
        return len(self.stages) == len(LEVELS) or (len(self.stages) > 2 and self.totals[-1] < FALLEN * self.total)

    @property
    def total(self) -> float:
        if len(self.stages) < 2:
            return 0.0
        top = self.totals.max()
        return float(top * (((self.totals / top) ** _POWER).sum() / _EQUALS) ** (1 / _POWER))

    def weights(self) -> Array:
        """∂total/∂load, for each stage."""
        return np.append(0.0, (self.totals / self.total) ** (_POWER - 1) / _EQUALS)

    @property
    def peak(self) -> Stage:
        """The first stage that has all but reached the peak."""
        return self.stages[1 + int(np.argmax(self.totals > 0.998 * self.totals.max()))]


class Capacity:
    """The higher of two paths. On one the concrete has tension, until a shear crack is critical; on the other, none.

    Given a `rival`, for other loads on the same member, it is worked out only as far as it takes to show it higher.
    """

    def __init__(self, structure: Structure, placed: Arrangement, rival: "Capacity | None" = None) -> None:
        self.uncracked = first = Path(structure, placed, uncracked=True)
        self.cracked = second = Path(structure, placed, uncracked=False)
        self.loaded, enough = first.loaded, rival.factor if rival else np.inf

        alike = rival and rival.loaded.structure is structure and not self.loaded.alone
        seed = rival.governing.stages[0].at if rival and alike else None

        def follow(path: Path, until: Callable[[], bool] = lambda: False) -> None:
            while not (path.finished or until()) and self.factor < enough:
                seeds = (each.stages[0].at for each in (first, second) if each.stages)
                path.advance(next(seeds, seed))

        if rival and rival.governing is rival.cracked:
            follow(second)
        follow(first, self._is_cut_short)
        if self._cracks():
            follow(second)
        follow(first, self._is_outdone)

    def _is_cut_short(self) -> bool:
        return len(self.uncracked.stages) > 1 and self.uncracked.stages[-1].share_of(SHEAR_CRACK) > 0.99

    def _is_outdone(self) -> bool:
        return self._is_cut_short() and self.cracked.total > (1.04 + 2 * _JOIN) * self.uncracked.total

    def _cracks(self) -> bool:
        """Where no shear crack comes near, the path without tension can only be the lower."""
        return any(stage.share_of(SHEAR_CRACK) > 0.01 for stage in self.uncracked.stages)

    def _joined(self) -> tuple[float, float, float]:
        """A smooth larger of the two totals, and its derivatives for each."""
        one, other = self.uncracked.total, (1 - _JOIN) * self.cracked.total
        if not other > (1 - _JOIN) * one:
            return one, 1.0, 0.0
        if other > (1 + _JOIN) * one:
            return other, 0.0, 1 - _JOIN
        past = (other / one - 1 + _JOIN) / (2 * _JOIN)
        total = one * (1 + _JOIN * past**2)
        return total, (total - past * other) / one, past * (1 - _JOIN)

    @property
    def total(self) -> float:
        return self._joined()[0]

    @property
    def factor(self) -> float:
        return factor_of(self.total, self.loaded)

    def branches(self) -> list[tuple[float, Path]]:
        """Each path that counts, after ∂total/∂(its total)."""
        return [
            (weight, path)
            for weight, path in zip(self._joined()[1:], (self.uncracked, self.cracked), strict=True)
            if weight
        ]

    @property
    def governing(self) -> Path:
        return max(self.branches(), key=lambda branch: branch[0])[1]


def factor_of(total: float, loaded: Loaded) -> float:
    """The load factor. Permanent loads that are tried on their own count only where they fail, or all but fail."""
    if not loaded.placed.permanent_alone:
        return total - loaded.ratio
    return (total - 1) * math.exp(200 * min(max(total - 1, 0.0), 0.25))


def strongest(structure: Structure, placed: Arrangement, rival: Capacity | None = None) -> Capacity:
    """The better of the member's capacity before its corroded bars break, and after."""
    best = last = Capacity(structure, placed, rival)
    while (rival is None or best.factor < rival.factor) and (group := _breaks_early(last.governing)) is not None:
        last = Capacity(
            Structure(structure.frame, structure.drawing, structure.theta, (*last.loaded.structure.broken, group)),
            placed,
            rival,
        )
        best = max(best, last, key=lambda capacity: capacity.factor)
    return best


def _breaks_early(path: Path) -> int | None:
    """A brittle group that ends the loading while the load still rises, and that does not do most of the work."""
    stage, structure = path.stages[-1], path.loaded.structure
    if len(path.stages) < len(LEVELS) or stage.share_of(RUPTURE) < 0.1 or path.totals[-1] < 1.005 * path.totals[-2]:
        return None
    piece = stage.gauges.used[stage.gauges.of_kind(RUPTURE)].argmax()
    group = int(np.searchsorted(np.cumsum([len(each.ultimate_strains) for each in structure.groups]), piece, "right"))
    brittle = structure.ultimate_strains[piece] < 0.9 * structure.drawing.bars[group].ultimate_strain[0]
    work = (stage.at.link_state[0] * stage.at.lengthening)[structure.frame.pieces[group]].sum()
    minor = work < 0.6 * path.loaded.shares(stage.at.load) @ path.loaded.vectors @ stage.at.displacement
    return group if brittle and minor and group not in structure.broken else None
