"""What the Bayesian network knows of the study's models. Everything later is computed from these arrays alone.

Initiation is sampled for each state of the static nodes. What follows depends on the years since initiation, a
class of corrosion rate and a class of strength, both of which last for life. For some members of each pair of
classes, line sampling along the yearly load finds the load that they can just carry, so that a probability of
failure is exact however small it is.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..core import Array, batch_size, is_costly
from ..sampling import generator, normals
from ..variables import Problem
from .line_sampling import carried_load
from .network import COVER_FRACTILES, Network
from .runs import Runner, counting_failures, joined, taken

_RATE_EDGES = np.concatenate([[-3, -2.4], np.arange(-2, 3, 0.2), np.arange(3, 5.1, 0.4)])
_STRENGTH_EDGES = np.concatenate([np.arange(-5.5, 0, 0.5), [0, 0.7, 1.5]])
RATES, STRENGTHS = len(_RATE_EDGES) + 1, len(_STRENGTH_EDGES) + 1
_POOL = 600_000
_CONTENT_AGES = 12
_FEWEST, _MOST, _IN_ALL = 1024, 8192, 200_000  # samples of initiation in a cell, and in all of them


@dataclass(frozen=True)
class Sizes:
    per_initiation_cell: int
    members: int
    growth: float  # of the steps in years since initiation


def compute_tables(network: Network) -> dict[str, Array]:
    costly = is_costly(network.propagation["failure"])
    per_cell = _FEWEST if any(map(is_costly, network.initiation.values())) else _MOST
    sizes = Sizes(per_cell, *((2, 1.6) if costly else (12, 1.25)))
    with counting_failures() as tally:
        tables = _initiation(network, sizes) | _Propagation(network, sizes).tables()
    return tables | {"failed": np.array(tally.failed)}


def _in_cover_class(u: Array, index: Array) -> Array:
    """Standard normal values, moved into these classes of cover."""
    low, high = COVER_FRACTILES[index], COVER_FRACTILES[index + 1]
    return ndtri(low + (high - low) * ndtr(u))


def _initiation(network: Network, sizes: Sizes) -> dict[str, Array]:
    """Weighted samples as (cell, sample), the cells in the order of `network.cells("initiation")`."""
    cells, run, count = network.cells("initiation"), Runner(network), sizes.per_initiation_cell
    while count * len(cells) > _IN_ALL and count > 2 * _FEWEST:
        count //= 2
    ages = np.geomspace(1, network.years, _CONTENT_AGES)
    found: dict[str, list[Array]] = {}
    for index, (problem, cover_class) in enumerate(cells):
        cell, random = _Cell(run, problem, cover_class), generator(network.seed, "initiation", index)
        even = count < sizes.per_initiation_cell and problem.dimension
        inputs, weights = cell.at(
            cell.even_points(random, count) if even else normals(random, count, problem.dimension)
        )
        row = {"weights": weights / weights.sum(), "cover": inputs.get(network.cover, np.zeros(count))}
        for cause, model in network.initiation.items():
            t_init = run(model, inputs, network.years, "t_init")
            row[cause] = np.clip(np.ceil(t_init) - 1, 0, network.years).astype(np.int16)
        if network.has_contents:
            by_age = taken(inputs, np.arange(count).repeat(len(ages)))
            row["content"] = run(network.initiation["chloride"], by_age, np.tile(ages, count), "C").reshape(count, -1)
        for key, values in row.items():
            found.setdefault(key, []).append(values if values.dtype == np.int16 else values.astype(np.float32))
    return {key: np.array(rows) for key, rows in found.items()} | {"content_ages": ages}


class _Cell:
    """One combination of the states of the nodes that initiation depends on."""

    def __init__(self, run: Runner, problem: Problem, cover_class: int | None) -> None:
        self._run, self._problem, self._cover_class = run, problem, cover_class
        self._classed = np.array(
            [n == run.network.cover and cover_class is not None for n in problem.joint.names], bool
        )

    def at(self, points: Array) -> tuple[dict[str, Array], Array]:
        """Inputs and their weights. They are a little wider than the variables are, for the rare early starts."""
        spread = 1 + 1 / np.sqrt(self._problem.dimension + 1)
        u = spread * points
        weights = np.exp(-(u[:, ~self._classed] ** 2).sum(axis=1) * (1 - spread**-2) / 2)
        u[:, self._classed] = _in_cover_class(points[:, self._classed], np.array(self._cover_class or 0))
        return self._run.inputs_at(self._problem, u), weights

    def even_points(self, random: np.random.Generator, count: int) -> Array:
        """Sobol's, turned so that their first and most even axes are those along which initiation changes."""
        from scipy.stats import qmc

        network, n = self._run.network, self._problem.dimension
        inputs, _ = self.at(pilot := normals(random, 500, n))
        scores = [self._run(model, inputs, network.years, "t_init") for model in network.initiation.values()]
        if network.has_contents:
            scores.insert(1, self._run(network.initiation["chloride"], inputs, network.years / 4, "C"))
        axes = np.linalg.qr(np.column_stack([_slopes(pilot, scores), self._classed]), mode="complete")[0]
        return np.einsum("sa,va->sv", ndtri(qmc.Sobol(n, rng=random).random(count) + 2.0**-31), axes)


def _slopes(points: Array, scores: list[Array]) -> Array:
    """Of each score's rank, as a normal value, along the points' axes."""
    ranks = ndtri((np.argsort(np.argsort(scores, axis=1, kind="stable"), axis=1) + 0.5) / len(points))
    return np.linalg.lstsq(points, ranks.T)[0]


class _Propagation:
    """Here corrosion starts at time 0, so the time is the years since initiation."""

    def __init__(self, network: Network, sizes: Sizes) -> None:
        self.network, self.sizes = network, sizes
        self.cells = network.cells("propagation")
        self._run = Runner(network)
        # Initiation in some year is taken at its middle.
        self.elapsed = np.concatenate([[0.0], np.arange(self.network.years) + 0.5])

    def run(self, role: str, inputs: Mapping[str, Array], elapsed: Array | float, output: str = "g") -> Array:
        return self._run(self.network.propagation[role], inputs, elapsed, output)

    def tables(self) -> dict[str, Array]:
        pools = [self._pool(cell) for cell in range(len(self.cells))]
        weights = np.array([pool_weights for _, pool_weights in pools])
        inputs = joined([pool for pool, _ in pools])
        overall = (weights * self.network.cell_priors("propagation")[:, None]).ravel()
        rates, strengths = (self.run(role, inputs, 1.0) for role in ("rate", "strength"))
        rate, strength = rate_classes(rates, overall), strength_classes(strengths, overall)
        cell = np.repeat(np.arange(len(pools)), weights.shape[1])
        pair = rate * STRENGTHS + strength
        tables = {"classes": summed([cell, rate, strength], (len(pools), RATES, STRENGTHS), weights.ravel())}

        members = _representatives(pair, overall, RATES * STRENGTHS, self.sizes.members, rates)
        tables["carried"] = self._carried(taken(inputs, members.ravel()))
        tables["carried"] = tables["carried"].reshape(RATES, STRENGTHS, self.sizes.members, -1)
        if "cracking" in self.network.propagation:
            delay = np.clip(np.ceil(self.run("cracking", inputs, 1.0, "t_crack") - 0.5), 0, self.network.years).astype(
                int
            )
            tables["cracking"] = summed(
                [cell, rate, delay], (len(pools), RATES, self.network.years + 1), weights.ravel()
            )
        if "loss" in self.network.propagation:
            chosen = _representatives(rate, overall, RATES, 48, rates).ravel()
            repeated = taken(inputs, chosen.repeat(len(self.elapsed)))
            tables["loss"] = self.run("loss", repeated, np.tile(self.elapsed, len(chosen))).reshape(RATES, 48, -1)
        return tables | {"calls": np.array(self._run.calls)}

    def _pool(self, cell: int) -> tuple[dict[str, Array], Array]:
        """Weighted samples that reach far along the directions in which the rate and the strength change."""
        problem, cover_class = self.cells[cell]
        random, n, count = generator(self.network.seed, "pool", cell), problem.dimension, _POOL // len(self.cells)
        fixed = [problem.joint.names.index(self.network.cover)] if cover_class is not None else []

        def beams(u: Array) -> dict[str, Array]:
            u = u.copy()
            u[:, fixed] = _in_cover_class(u[:, fixed], np.array(cover_class or 0))
            u[:, problem.joint.names.index(self.network.yearly)] = 0  # it does not last, so it must not rank
            return self._run.inputs_at(problem, u)

        pilot = normals(random, 500, n)
        scores = [self.run(role, beams(pilot), 1.0) for role in ("rate", "strength")]
        plane = np.linalg.qr(_slopes(pilot, scores))[0]
        u = normals(random, count, n)
        along = np.einsum("sv,va->sa", u, plane)
        u = u + 1.5 * np.einsum("sa,va->sv", along, plane)
        weights = np.exp(-(along**2).sum(axis=1) * (2.5**2 - 1) / 2)
        return beams(u), weights / weights.sum()

    def _carried(self, members: Mapping[str, Array]) -> Array:
        """The yearly load at which g = 0, as (member, elapsed)."""
        from scipy.interpolate import PchipInterpolator  # slow to load, and stored tables do not need it

        count = batch_size(members)
        knots = [0.0, 1.0]
        while knots[-1] < self.network.years:
            knots.append(max(knots[-1] + 1, round(knots[-1] * self.sizes.growth)))
        inputs = taken(members, np.arange(count).repeat(len(knots)))
        loads = carried_load(self._run, self.network.propagation["failure"], inputs, np.tile(knots, count))
        return PchipInterpolator(knots, loads.reshape(count, -1), axis=1)(self.elapsed)


def rate_classes(scores: Array, weights: Array) -> Array:
    return classes_of(scores, weights, _RATE_EDGES)


def strength_classes(scores: Array, weights: Array) -> Array:
    return classes_of(scores, weights, _STRENGTH_EDGES)


def classes_of(scores: Array, weights: Array, edges: Array) -> Array:
    order = np.argsort(scores, kind="stable")
    limits = scores[order][
        np.searchsorted(np.cumsum(weights[order]) / weights.sum(), ndtr(edges)).clip(max=len(order) - 1)
    ]
    return np.searchsorted(limits, scores)


def summed(indices: list[Array], shape: tuple[int, ...], weights: Array) -> Array:
    """The weights, added up in a table of this shape at their indices."""
    return np.bincount(np.ravel_multi_index(indices, shape), weights, int(np.prod(shape))).reshape(shape)


def _representatives(groups: Array, weights: Array, count: int, each: int, sorter: Array) -> Array:
    """`each` indices from every group, evenly spread by weight. An empty group, which has no weight, borrows."""
    order = np.lexsort((sorter, groups))
    starts = np.searchsorted(groups[order], np.arange(count + 1))
    chosen = np.empty((count, each), dtype=int)
    for group, (start, stop) in enumerate(itertools.pairwise(starts)):
        members = order[start:stop] if stop > start else order[[min(start, len(order) - 1)]]
        shares = np.cumsum(weights[members])
        chosen[group] = members[np.searchsorted(shares, (np.arange(each) + 0.5) / each * shares[-1])]
    return chosen
