"""A group of bars along any path through the mesh: two pieces to each cell that it crosses, and a slip at each node."""

from itertools import pairwise

import numpy as np

from ..backend.arrays import Array
from .body import Body, Rows
from .locating import crossings
from .outline import Point

_SHORTEST = 0.004  # of h: a shorter stretch in one cell goes with its neighbour
_ANCHOR = 0.125  # of h: half the length of the plate through which an anchored end bears on the concrete
_GAUGE = 0.5  # of h: a bar's strain is averaged under a bell that reaches this far each way


class EmbeddedBars:
    """Its slips are the unknowns from `first` on. Between `nodes[i]` and the next lies piece i."""

    def __init__(self, body: Body, path: tuple[Point, ...], first: int) -> None:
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

        self.anchors = []
        for tip, own in ((0, start), (-1, end)):
            across = directions[tip, ::-1] * [-1, 1]
            room = min(nodes[tip, 1], body.h - nodes[tip, 1]) / max(abs(across[1]), 1e-9)
            plate, _ = body.over_lines(nodes[[tip]], across * min(_ANCHOR * body.h, room), directions[tip])
            at_tip = Rows(*(part[[tip]] for part in own)) + Rows(*(part[[tip]] for part in slips))
            self.anchors.append(at_tip + plate.times(-1) if plate.values.any() else at_tip.times(0))

        distance = np.cumsum(self.lengths) - self.lengths / 2
        bell = np.maximum(1 - ((distance[:, None] - distance) / (_GAUGE * body.h)) ** 2, 0) ** 2
        self.averaging = bell / (bell @ self.lengths)[:, None]
        """From the pieces' lengthening to the mean strain around each."""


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
