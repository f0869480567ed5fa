"""How a member fails, and where: from the limit that ends its loading, and from where its plastic work is done."""

from dataclasses import dataclass

import numpy as np

from ..backend.arrays import Array
from .embedded import EmbeddedBars
from .limits import RUPTURE, SHEAR_CRACK, Loaded
from .paths import Path, Stage

_INCLINED = np.sin(np.radians(2 * 12)) ** 2  # a strut that is steeper than 12° carries shear
_TIE_COUNTS = 4.0  # times its work: the bars beside a hanger yield with it, and would hide it
_ALONG = 0.3  # the most slope of bars that bend the member


@dataclass(frozen=True)
class Mechanism:
    mode: str
    cause: str
    x: float


@dataclass(frozen=True)
class _Work:
    mode: str
    cause: str
    x: Array
    each: Array


def mechanism_of(path: Path) -> Mechanism:
    loaded, stage = path.loaded, path.peak
    if loaded.crack is not None and stage.share_of(SHEAR_CRACK) > 0.5:
        x = float(loaded.crack.sections.x[_most_used(stage, SHEAR_CRACK)])
        if name := _yielded_near(loaded, stage, x):
            return Mechanism("bending", f"yield of the bars '{name}', which opens a shear crack", x)
        return Mechanism("shear", "a critical shear crack", x)
    if stage.level == 1 and stage.share_of(RUPTURE) > 0.5:
        return _rupture(loaded, stage)
    stage.at.factorise()
    works = _concrete_works(loaded, stage) + _steel_works(loaded, stage)
    by_mode = {mode: sum(w.each.sum() for w in works if w.mode == mode) for mode in {w.mode for w in works}}
    by_mode["tie"] *= _TIE_COUNTS
    work = max((w for w in works if by_mode[w.mode] == max(by_mode.values())), key=lambda w: w.each.sum())
    outline = loaded.structure.frame.outline
    places, place = np.unique(work.x.round(3), return_inverse=True)
    each = np.bincount(place, np.maximum(work.each, 0.0)) + 1e-300
    near = np.maximum(1 - ((places[:, None] - places) / outline.h) ** 2, 0) * each
    centre = near[(near.sum(axis=1) / near.sum(axis=1).max()).round(3).argmax()]  # of two alike, the left
    return Mechanism(work.mode, work.cause, float(np.clip(centre @ places / centre.sum(), outline.left, outline.right)))


def _yielded_near(loaded: Loaded, stage: Stage, x: float) -> str | None:
    """A group whose mean strain, within h of x, is well past that of yield."""
    structure, frame = loaded.structure, loaded.structure.frame
    for drawn, bars, pieces in zip(structure.drawing.bars, frame.bars, frame.pieces, strict=True):
        near = (np.abs(bars.middles[:, 0] - x) < frame.outline.h) & _lies_along(bars)
        elastic = bars.averaging @ (structure.links.strength / structure.links.stiffness)[pieces]
        if (bars.averaging @ stage.at.lengthening[pieces] > 1.2 * elastic)[near].any():
            return drawn.name
    return None


def _rupture(loaded: Loaded, stage: Stage) -> Mechanism:
    pieces = [
        (drawn.name, x, along)
        for drawn, bars in zip(loaded.structure.drawing.bars, loaded.structure.frame.bars, strict=True)
        for x, along in zip(bars.middles[:, 0].tolist(), _lies_along(bars), strict=True)
    ]
    name, x, along = pieces[_most_used(stage, RUPTURE)]
    return Mechanism("bending" if along else "tie", f"rupture of the bars '{name}'", x)


def _most_used(stage: Stage, kind: int) -> int:
    """Of two alike, the first."""
    return int(stage.gauges.used[stage.gauges.of_kind(kind)].round(4).argmax())


def _lies_along(bars: EmbeddedBars) -> Array:
    runs, rises = np.abs(np.diff(bars.nodes, axis=0)).T
    return rises < _ALONG * runs


def _concrete_works(loaded: Loaded, stage: Stage) -> list[_Work]:
    """The plastic work of each cell as the load grows a little more."""
    at, body = stage.at, loaded.structure.frame.body
    rate = at.strains(at.stiffness.solve(loaded.rates(at.load) @ loaded.vectors))
    concrete, stirrups = at.concrete_stress(), at.steel_stress(1)
    stirrup_rate = at.steel_tangent(1) * rate[..., 1]
    stress_rate = (at.tangent @ rate[..., None])[..., 0]
    stress_rate[..., 1] -= at.material.steel_ratio[:, 1:] * stirrup_rate
    volumes = at.operators.weights * ~body.elastic[:, None]
    crushing = volumes * (concrete * (rate - stress_rate * [1, 1, 2] / at.material.Ec)).sum(axis=2)
    yielding = volumes * at.material.steel_ratio[:, 1:] * stirrups * (rate[..., 1] - stirrup_rate / at.material.Es)
    steep = 4 * concrete[..., 2] ** 2 > _INCLINED * (concrete[..., 0] + concrete[..., 1]) ** 2
    steep |= concrete[..., 1] < concrete[..., 0]
    # Nothing bends over an end support, so what crushes there is the foot of a strut.
    outline = loaded.structure.frame.outline
    for end in set(outline.pinned) & {0.0, outline.length}:
        steep |= np.abs(body.points[..., 0] - end) < outline.plate / 2 + outline.h / 4
    opening = volumes * at.material.ft[:, None] * np.maximum(rate[..., 0] + rate[..., 1], 0.0)
    x = body.centres[:, 0]
    return [
        _Work("bending", "crushing of the compression zone", x, (crushing * ~steep).sum(axis=1)),
        _Work("bending", "a crack that no bars cross", x, opening.sum(axis=1)),
        _Work("shear", "crushing of a strut", x, (crushing * steep).sum(axis=1)),
        _Work("shear", "yield of the stirrups", x, yielding.sum(axis=1)),
    ]


def _steel_works(loaded: Loaded, stage: Stage) -> list[_Work]:
    at, structure, frame = stage.at, loaded.structure, loaded.structure.frame
    rate = frame.links @ at.stiffness.solve(loaded.rates(at.load) @ loaded.vectors)
    plastic, works = at.link_state[0] * rate * (1 - at.link_tangent / structure.links.stiffness), []
    for i, (drawn, bars) in enumerate(zip(structure.drawing.bars, frame.bars, strict=True)):
        pieces, along, cause = plastic[frame.pieces[i]], _lies_along(bars), f"yield of the bars '{drawn.name}'"
        works += [_Work("bending", cause, bars.middles[:, 0], pieces * along)]
        works += [_Work("tie", cause, bars.middles[:, 0], pieces * ~along)]
        # A bar that slips between two anchored ends does not pull out.
        slipping = np.concatenate([plastic[frame.bonds[i]], plastic[frame.anchors[i]]]) * (drawn.anchorage != "full")
        x = np.concatenate([bars.nodes[:, 0], bars.nodes[[0, -1], 0]])
        works += [_Work("anchorage", f"pull-out of the bars '{drawn.name}'", x, slipping)]
    return works
