"""A group of bars along any path through the mesh: two pieces to each cell that it crosses, and a slip at each node."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..backend.arrays import Array
from .body import GAUSS, Body, Rows
from .locating import crossings
from .outline import Point

_SHORTEST = 0.004  # of h: a shorter stretch in one cell goes with its neighbour
_ANCHOR = 0.125  # of h: half the length of the plate through which an anchored end bears on the concrete
_GAUGE = 0.5  # of h: a bar's strain is averaged under a bell that reaches this far each way


class EmbeddedBars:
    """Its slips are the unknowns from `first` on. Between `nodes[i]` and the next lies piece i.

    `stops` are the x of the grid's lines that were drawn for bars to stop at.
    """

    def __init__(self, body: Body, path: tuple[Point, ...], first: int, stops: Sequence[float]) -> None:
        nodes = _nodes(body, np.array(path))
        # They stop where the concrete does.
        inside = np.flatnonzero(body.cells_at((nodes[:-1] + nodes[1:]) / 2) >= 0)
        self.nodes = nodes = nodes[inside[0] : inside[-1] + 2] if len(inside) else nodes
        steps = np.diff(nodes, axis=0)
        self.lengths = np.linalg.norm(steps, axis=1)
        self.middles, directions = nodes[:-1] + steps / 2, steps / self.lengths[:, None]
        cells = body.cells_at(self.middles)
        self.in_concrete = cells >= 0
        self.slips = slips = Rows(first + np.arange(len(nodes))[:, None], np.ones((len(nodes), 1)))
        cells = np.where(self.in_concrete, cells, _nearest(body, self.middles, self.in_concrete))
        start, end = (body.along(points, directions, cells) for points in (nodes[:-1], nodes[1:]))
        slipping = Rows(np.hstack([slips.unknowns[:-1], slips.unknowns[1:]]), np.tile([-1.0, 1.0], (len(steps), 1)))
        self.lengthening = (end + start.times(-1)).times(self.in_concrete) + slipping
        bonded = np.pad(self.lengths * self.in_concrete, 1)
        self.bonded = (bonded[:-1] + bonded[1:]) / 2

        self.lengthening += _bends(body, nodes, directions, end)
        self.anchors = []
        for tip, own, inward in ((0, start, 1), (-1, end, -1)):
            at_tip = Rows(*(part[[tip]] for part in own)) + Rows(*(part[[tip]] for part in slips))
            on_a_line = any(abs(x - nodes[tip, 0]) < _SHORTEST * body.h * 1.1 for x in stops)
            plate = _bearing(body, nodes[tip], inward * directions[tip], _ANCHOR * body.h, on_a_line=on_a_line)
            self.anchors.append(at_tip + plate.times(-inward) if plate.values.any() else at_tip.times(0))

        distance = np.cumsum(self.lengths) - self.lengths / 2
        bell = np.maximum(1 - ((distance[:, None] - distance) / (_GAUGE * body.h)) ** 2, 0) ** 2
        self.averaging = bell / (bell @ self.lengths)[:, None]
        """From the pieces' lengthening to the mean strain around each."""


def _bearing(body: Body, point: Array, direction: Array, half_width: float, *, on_a_line: bool = False) -> Rows:
    """The displacement, in its `direction`, of the concrete on which a bar presses through a plate at this point.

    A force inside a quadratic cell would pull on the part behind it, which has no tension to answer with. So it is
    spread evenly through the two cells whose middles are nearest; or, `on_a_line` of the grid, through the bars' own.
    """
    far, across = 3 * body.h, direction[::-1] * [-1, 1]
    sides = body.nodes[body.grid.outer[:, :2]]
    room = np.abs(2 * crossings(point - half_width * across, point + half_width * across, sides) - 1).min(initial=1.0)
    cuts = (
        2 * crossings(point - far * direction, point + far * direction, body.nodes[body.grid.edges[:, :2]]) - 1
    ) * far
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > 1e-6 * body.h]
    if not len(cuts) > 1:
        return Rows(np.zeros((1, 1), dtype=int), np.zeros((1, 1)))
    middles = (cuts[:-1] + cuts[1:]) / 2
    ahead = min(int(np.searchsorted(middles, 0.0)), len(middles) - 1)
    behind = ahead if on_a_line else max(ahead - 1, 0)
    passed = np.clip(middles[behind] / (middles[behind] - middles[ahead]), 0.0, 1.0) if behind < ahead else 1.0
    offsets = np.concatenate([cuts[i] + (cuts[i + 1] - cuts[i]) * GAUSS for i in (behind, ahead)])
    means, _ = body.over_lines(point + offsets[:, None] * direction, across * half_width * room, direction)
    weights = np.repeat([1 - passed, passed], 2) * means.values.any(axis=1)
    return means.times(weights / max(weights.sum(), 1e-300)).gathered(1)


def _bends(body: Body, nodes: Array, directions: Array, ends: Rows) -> Rows:
    """What to add to the pieces' lengthening, so that each bend presses on the concrete as an anchor does."""
    turns, added = np.diff(directions, axis=0), []
    for before in np.flatnonzero(np.abs(turns).sum(axis=1) > 1e-3):
        inward, at = turns[before] / np.linalg.norm(turns[before]), nodes[[before + 1]]
        bearing = _bearing(body, at[0], inward, _ANCHOR * body.h / 2)
        if bearing.values.any() and (cell := body.cells_at(at))[0] >= 0:
            pulls = np.zeros(len(directions))
            pulls[before : before + 2] = directions[before] @ inward, -directions[before + 1] @ inward
            moved = bearing + body.along(at, inward, cell).times(-1)
            added.append(Rows(np.repeat(moved.unknowns, len(pulls), axis=0), pulls[:, None] * moved.values))
    return sum(added, Rows(ends.unknowns[:, :0], ends.values[:, :0]))


def _nearest(body: Body, points: Array, found: Array) -> Array | int:
    return 0 if found.all() else ((points[:, None] - body.centres) ** 2).sum(axis=2).argmin(axis=1)


def _nodes(body: Body, path: Array) -> Array:
    edges, shortest, corners = body.nodes[body.grid.edges[:, :2]], _SHORTEST * body.h, [path[:1]]
    for start, end in pairwise(path):
        if (length := float(np.linalg.norm(end - start))) > 1e-3 * shortest:
            cuts = crossings(start, end, edges) * length
            cuts = cuts[(np.diff(cuts, prepend=0.0) > shortest) & (cuts < length - shortest)]
            corners.append(start + np.append(cuts / length, 1.0)[:, None] * (end - start))
    if len(corners) == 1:
        corners.append(path[:1] + np.array([1e-3 * shortest, 0.0]))
    cut = np.concatenate(corners)
    return np.insert(cut, np.arange(1, len(cut)), (cut[:-1] + cut[1:]) / 2, axis=0)
