"""The few ways to place the variable loads among which the worst lies: one for each weak section."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...models.member import (
    MOMENT,
    SHEAR,
    TRAFFIC,
    Axles,
    Drawing,
    Influence,
    Traffic,
    UniformLoad,
    Weak,
    factor_on_permanent_loads,
    weak_sections,
)
from ..backend.arrays import Array
from .loads import Arrangement, Patches, Train, patches_of, uniform_part
from .outline import Outline, number

_PAST_THE_TIP = 0.5  # of h: where an axle is worst for the stress field, from the tip of the closed form's crack
_TIE = 1e-4  # of two places that are equally bad to within this, the first is taken, whatever the rounding


class Candidate(NamedTuple):
    """`estimate` is the closed form's load factor; minus infinity where that says nothing."""

    estimate: float
    placed: Arrangement
    weak: Weak | None = None


def candidates(
    drawing: Drawing[Array], outline: Outline, theta: Mapping[str, float], disturbed: Array
) -> list[Candidate]:
    """Likeliest first. `disturbed` holds the stretches of openings and steps, which the closed form cannot see."""
    permanent, variable = _all_loads(drawing, outline)
    if not variable.each:
        return [Candidate(-np.inf, Arrangement())]
    offset, found = permanent.severity(outline) / variable.severity(outline), list[Candidate]()
    varying = [load for load in drawing.loads if not load.permanent]
    one_sign = len(outline.nodes) == 2 and all(force > 0 for *_, force in permanent.each + variable.each)
    if any(isinstance(load, Axles | Traffic) or (isinstance(load, UniformLoad) and not one_sign) for load in varying):
        for weak in _weak_places(drawing, outline, theta, disturbed, offset):
            placed = worst_for(drawing, outline, weak)
            if any(patches_of(drawing, outline, placed)[1]) and all(placed != other.placed for other in found):
                found.append(Candidate(weak.factor, placed, weak))
    found = found or [Candidate(-np.inf, _all_axles_on(drawing, outline))]
    if permanent.each and not one_sign:
        # The variable loads may relieve a place that the permanent ones, which go on first, are too much for.
        alone = -np.inf if len(disturbed) else offset * (factor_on_permanent_loads(drawing, theta) / 1.5 - 1) * 1e3
        found.append(Candidate(alone, Arrangement(permanent_alone=True)))
    return found


def followed(
    drawing: Drawing[Array], outline: Outline, theta: Mapping[str, float], disturbed: Array, former: Candidate
) -> Arrangement | None:
    """Where the loads of a candidate for a slightly other member stand on this one; None if that is not nearby."""
    permanent, variable = _all_loads(drawing, outline)
    if (weak := former.weak) is None:
        return _all_axles_on(drawing, outline) if former.placed.trains else former.placed
    if not variable.each:
        return None
    places = _weak_places(drawing, outline, theta, disturbed, permanent.severity(outline) / variable.severity(outline))
    alike = [place for place in places if (place.effect, place.side) == (weak.effect, weak.side)]
    if not alike:
        return None
    placed = worst_for(drawing, outline, min(alike, key=lambda place: abs(place.x - weak.x)))
    return placed if placed.is_near(former.placed, 1e-2 * outline.h) else None


def _weak_places(
    drawing: Drawing[Array], outline: Outline, theta: Mapping[str, float], disturbed: Array, offset: float
) -> list[Weak]:
    return sorted([*weak_sections(drawing, theta, offset), *_unseen(drawing, outline, disturbed)])


def _all_loads(drawing: Drawing[Array], outline: Outline) -> list[Patches]:
    """The permanent loads, and the variable ones with every axle on."""
    return [Patches(each) for each in patches_of(drawing, outline, _all_axles_on(drawing, outline))]


def _all_axles_on(drawing: Drawing[Array], outline: Outline) -> Arrangement:
    moving = (load for load in drawing.loads if isinstance(load, Axles | Traffic))
    middle = float(outline.nodes[0] + outline.nodes[1]) / 2
    return Arrangement(trains={load.name: Train(middle, *next(_vehicles(load, hogging=False))) for load in moving})


def _unseen(drawing: Drawing[Array], outline: Outline, disturbed: Array) -> Iterator[Weak]:
    """Sections at each opening or step, and at each corner of the bars that follow a path."""
    zones: list[list[float]] = []
    for start, end in sorted(np.clip(disturbed, 0.0, outline.length).tolist()):
        if zones and start <= zones[-1][1] + 1e-6 * outline.h:
            zones[-1][1] = max(zones[-1][1], end)
        else:
            zones.append([start, end])
    for start, end in zones:
        span = int(np.searchsorted(outline.nodes[1:-1], (start + end) / 2))
        first, last = outline.nodes[span : span + 2]
        share = ((start + end) / 2 - first) / (last - first)
        for side, x in ((0, end), (1, start)):
            if (share < 0.6, share > 0.4)[side] or "free" in outline.ends:
                yield from (Weak(-np.inf, SHEAR, side, x + (1 - 2 * side) * past * outline.h) for past in (0.0, 1.0))
        if 0.15 < share < 0.85:
            yield Weak(-np.inf, MOMENT, 0, (start + end) / 2)
    seen = [x for zone in zones for x in zone] + [0.0, outline.length]
    for x in sorted(x for bars, path in zip(drawing.bars, outline.paths, strict=True) if bars.path for x, _ in path):
        if 0 < x < outline.length and all(abs(x - other) > 0.5 * outline.h for other in seen):
            seen.append(x)
            yield from (
                Weak(-np.inf, MOMENT, side, x)
                for side in range(1 + (len(outline.nodes) > 2 or "fixed" in outline.ends))
            )


def worst_for(drawing: Drawing[Array], outline: Outline, weak: Weak) -> Arrangement:
    if weak.effect == SHEAR:
        weak = _in_its_span(outline, weak, (1 - 2 * weak.side) * _PAST_THE_TIP * outline.h)
    line, stretches, trains = Influence(drawing, weak), {}, {}
    for load in drawing.loads:
        if isinstance(load, UniformLoad | Traffic) and not load.permanent:
            size, start, end = uniform_part(load, outline.length)
            effects, edges = size * line.covered(start, end), line.edges.tolist()
            if isinstance(load, UniformLoad):
                effects, edges = np.bincount(line.spans, effects), list(outline.nodes)
            adverse = effects > 1e-9 * np.abs(effects).max()
            stretches[load.name] = _joined([pair for pair, on in zip(pairwise(edges), adverse, strict=True) if on])
        if isinstance(load, Axles | Traffic):
            hogging = (weak.effect, weak.side) == (MOMENT, 1)
            tried = [_worst_stand(line, weak, *vehicle) for vehicle in _vehicles(load, hogging=hogging)]
            effect, train = max(enumerate(tried), key=lambda each: each[1][0] * (1 - _TIE * each[0]))[1]
            if effect > 0:
                trains[load.name] = train
    return Arrangement(stretches, trains)


def _in_its_span(outline: Outline, weak: Weak, by: float) -> Weak:
    span = int(np.searchsorted(outline.nodes[1:-1], weak.x))
    first, last = outline.nodes[span : span + 2]
    return weak._replace(x=min(max(weak.x + by, first + 1e-3), last - 1e-3))


def _joined(stretches: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    joined: list[tuple[float, float]] = []
    for start, end in stretches:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return tuple(joined)


def _vehicles(load: Axles[Array] | Traffic[Array], *, hogging: bool) -> Iterator[tuple[tuple[float, ...], ...]]:
    """The offsets and the forces, in N, of each vehicle that it may be, facing either way."""
    if isinstance(load, Axles):
        each = [(1e3, tuple(map(number, load.sizes)), tuple(map(number, load.gaps)))]
    else:
        scale = 1e3 * number(load.factor * (1 + load.impact))
        each = [(scale, v.axles, v.gaps) for v in TRAFFIC[load.model].vehicles if hogging or not v.hogging_only]
    for scale, sizes, gaps in each:
        offsets = np.concatenate([[0.0], np.cumsum(gaps)])
        yield from ((tuple((way * offsets).tolist()), tuple(scale * size for size in sizes)) for way in (1, -1))


def _worst_stand(
    line: Influence, weak: Weak, offsets: tuple[float, ...], sizes: tuple[float, ...]
) -> tuple[float, Train]:
    """The largest effect is with an axle at the section or at a free end, or else where it is level."""

    def effect(x: Array) -> Array:
        return line.at(x[:, None] + offsets) @ sizes

    length, nudge = line.edges[-1], 1e-6 * (1 - 2 * weak.side)
    stands = np.subtract.outer([weak.x + nudge, 1e-6, length - 1e-6], offsets).ravel()
    grid = np.linspace(-max(offsets), length - min(offsets), 200)
    for _ in range(3):
        best = int(np.argmax(effect(grid) * (1 - _TIE * np.linspace(0, 1, len(grid)) * (len(grid) == 200))))
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 21)
    stands = np.append(stands, grid[10])
    effects = effect(stands)
    best = int(np.argmax(effects * (1 - _TIE * np.linspace(0, 1, len(stands)))))
    return float(effects[best]), Train(float(stands[best]), offsets, sizes)
