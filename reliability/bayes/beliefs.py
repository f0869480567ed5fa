"""What an answer needs to know, whether it comes from the graph or from a sample of whole beams."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr

from ..core import Array, SampledEstimate
from ..sampling import generator
from .findings import Known
from .network import Network

LEAST_EVIDENCE = 1e-25
IMPOSSIBLE = "the observations are impossible together, or rarer than the network's samples reach"


class Measure(NamedTuple):
    """One option of a decision. A repair year of 0 is none."""

    repair_year: int = 0
    load_factor: float = 1.0


class Prospects(NamedTuple):
    """What is to come, before an inspection and then after each of its outcomes."""

    failures: Array  # the probability of first failing, as (measure, belief, year from now)
    chances: Array  # of each belief
    cov: Array | None = None  # of each measure's Pf before the inspection, if that is sampled


class Belief(Protocol):
    """Given some findings. State k of an event is year k + 1, and its last state is "later"."""

    def of(self, node: str) -> Array: ...
    def point_in_time(self) -> Array: ...
    def relevance(self) -> dict[str, float]: ...
    def failure_cov(self) -> Array | None: ...


class Engine(Protocol):
    network: Network
    events: list[str]

    def given(self, findings: Sequence[Known], /) -> Belief: ...


def sampled_estimate(pf: float, cov: float) -> SampledEstimate | None:
    spread = math.exp(1.96 * min(cov, 20))
    return SampledEstimate(float(cov), (float(pf / spread), float(min(pf * spread, 1)))) if pf else None


def first_failures(hazards: Array) -> Array:
    """From the chance of failing in each year, along the last axis, to that of failing then for the first time."""
    first = hazards.copy()
    first[..., 1:] *= np.cumprod(1 - hazards[..., :-1], axis=-1)
    return first


def reading_edges(values: Array, weights: Array, std: float) -> Array:
    """Ranges for a measurement's reading: fine where it is likely to fall, far into both tails, and evenly between."""
    readings = values.ravel() + std * generator(0, "readings", 0).standard_normal(values.size)
    order = np.argsort(readings)
    shares = np.cumsum(weights.ravel()[order])
    edges = readings[order][np.searchsorted(shares, ndtr(np.linspace(-4.5, 4.5, 46)) * shares[-1])]
    edges = np.concatenate([edges, np.linspace(edges[3], edges[-4], 30)])
    edges = edges[np.isfinite(edges)]
    # Ranges much narrower than the error tell nothing more.
    return np.array([-np.inf, *np.unique(np.round(edges / (std / 4))) * std / 4, np.inf])


def shares_of_distance(before: Mapping[str, Array], after: Mapping[str, Array]) -> dict[str, float]:
    """How far each node moves, as its share of the Kullback-Leibler distances."""
    distances = {node: max(float(p[p > 0] @ np.log(p[p > 0] / before[node][p > 0])), 0.0) for node, p in after.items()}
    return {node: distance / (sum(distances.values()) or 1.0) for node, distance in distances.items()}
