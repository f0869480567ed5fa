"""The order in which to eliminate the unknowns of a wide mesh: by nested dissection of its cells and links.

They are halved again and again. An unknown is eliminated in the front of the smallest part that holds all its uses.
After George, "Nested dissection of a regular finite element mesh" (1973).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..backend.arrays import Indices
from .banded import compiled, whole_tiles

_LEAF = 6  # cells and links


class Fronts(NamedTuple):
    """Each follows its two halves, unless it is a leaf. The last has only the unknowns that are to come last.

    A front's pivots, and then its other unknowns, are padded to whole tiles with the number past the last unknown.
    """

    unknowns: Indices
    starts: Indices  # of each front in `unknowns`
    pivots: Indices  # how many
    parts: Indices  # the cells, and the links numbered after them
    part_starts: Indices  # of each leaf's in `parts`
    offsets: Indices  # of each front's columns in the factors
    widest: int


def dissect(uses: csr_array, last: int) -> Fronts:
    """`uses` has a row for each cell and link, with entries at its unknowns. The `last` unknowns come last."""
    size, by_unknown = uses.shape[1], uses.tocsc()
    graph = tuple(a.astype(np.int64) for a in (uses.indptr, uses.indices, by_unknown.indptr, by_unknown.indices))
    needed = np.diff(by_unknown.indptr) + (np.arange(size) >= size - last)
    along = uses @ np.arange(size) / np.maximum(uses.sum(axis=1), 1)
    fronts: list[tuple[NDArray[np.integer], ...]] = []

    def visit(parts: Indices) -> tuple[Indices, Indices]:
        """The unknowns that are left by these parts, and how often they use each."""
        if len(parts) <= _LEAF:
            rows = [uses.indices[uses.indptr[part] : uses.indptr[part + 1]] for part in parts]
            found, own = np.concatenate(rows), parts
            counts = np.ones_like(found)
        else:
            found, counts = map(np.concatenate, zip(*map(visit, _halves(parts, along, *graph)), strict=True))
            own = parts[:0]
        unknowns, which = np.unique(found, return_inverse=True)
        counts = np.bincount(which, counts, len(unknowns))
        done = counts == needed[unknowns]
        fronts.append((unknowns[done], unknowns[~done], np.sort(own)))
        return unknowns[~done], counts[~done]

    visit(np.arange(uses.shape[0]))
    # Unknowns that nothing uses stay in, so that the matrix is found to be singular.
    rest = np.flatnonzero((needed == 0) | (np.arange(size) >= size - last))
    fronts.append((rest, rest[:0], rest[:0]))
    blocks = [np.append(block, [size] * (whole_tiles(len(block)) - len(block))) for f in fronts for block in f[:2]]
    pivots, others = np.reshape([len(block) for block in blocks], (-1, 2)).T
    return Fronts(
        np.concatenate(blocks).astype(np.uint32),
        np.cumsum([0, *(pivots + others)]),
        pivots.copy(),
        np.concatenate([front[2] for front in fronts]),
        np.cumsum([0, *(len(front[2]) for front in fronts)]),
        np.cumsum([0, *(pivots * (pivots + others + 1))]),
        int((pivots + others).max()),
    )


def _halves(parts: Indices, along: Indices, *graph: Indices) -> list[Indices]:
    """Across the numbering or by the distance from an end, wherever near the middle they share fewest unknowns."""
    in_order = parts[np.argsort(along[parts], kind="stable")]
    from_corner = _outward(_outward(in_order, *graph)[::-1].copy(), *graph)
    cuts = [(*_narrowest(order, *graph), order) for order in (in_order, from_corner)]
    _, cut, order = min(cuts, key=lambda found: found[0])
    return [order[:cut], order[cut:]]


@compiled
def _outward(parts: Indices, starts: Indices, unknowns: Indices, user_starts: Indices, users: Indices) -> Indices:
    """The parts, breadth first from the first."""
    waiting, order, found = np.zeros(len(starts), np.bool_), np.empty_like(parts), 0
    for part in parts:
        waiting[part] = True
    for seed in parts:
        if not waiting[seed]:
            continue
        order[found], waiting[seed] = seed, False
        at, found = found, found + 1
        while at < found:
            for entry in range(starts[order[at]], starts[order[at] + 1]):
                for use in range(user_starts[unknowns[entry]], user_starts[unknowns[entry] + 1]):
                    if waiting[users[use]]:
                        order[found], waiting[users[use]] = users[use], False
                        found += 1
            at += 1
    return order


@compiled
def _narrowest(
    order: Indices, starts: Indices, unknowns: Indices, user_starts: Indices, users: Indices
) -> tuple[float, int]:
    """The cost of the best cut, as the unknowns shared across it over the product of its sides, and where it is."""
    count, rank = len(order), np.full(len(starts), -1, np.int32)
    for at in range(count):
        rank[order[at]] = at
    shared, best, cut = 0, np.inf, count // 2
    for at in range(count - 1):
        for entry in range(starts[order[at]], starts[order[at] + 1]):
            before = after = False
            for use in range(user_starts[unknowns[entry]], user_starts[unknowns[entry] + 1]):
                before |= 0 <= rank[users[use]] < at
                after |= rank[users[use]] > at
            shared += int(after) - int(before)
        cost = shared / ((at + 1) * (count - at - 1))
        if count <= 4 * (at + 1) <= 3 * count and cost < best:
            best, cut = cost, at + 1
    return best, cut
