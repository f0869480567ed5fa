"""Inference on a sample of whole beams, by weighting each with the likelihood of the findings."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ..core import Array, ImpossibleEvidence
from .beliefs import IMPOSSIBLE, LEAST_EVIDENCE, Measure, Prospects, first_failures, reading_edges, shares_of_distance
from .decision_terms import Inspection
from .findings import Finding
from .line_sampling import yearly_hazards
from .network import COVER_FRACTILES, Network
from .tables import rate_classes, strength_classes

Beams = Mapping[str, Array]


class Population:
    """Answers what the graph does. `beams_for` gives a sample that suits the findings."""

    def __init__(self, network: Network, beams_for: Callable[[Sequence[Finding]], Beams]) -> None:
        self.network, self._beams_for = network, beams_for
        self.events = ["start", *network.initiation, *["cracking"] * ("cracking" in network.aged), "failure"]
        self._latest: tuple[Beams, Array] | None = None

    def given(self, findings: Sequence[Finding]) -> "Weighted":
        beams = self._beams_for(findings)
        if self._latest is None or self._latest[0] is not beams:
            self._latest = beams, yearly_hazards(self.network.load, beams["carried"])
        return Weighted(self.network, *self._latest, findings)


class Weighted:
    """`hazards` are the beams' chances of failing in each year alone, as (year, beam)."""

    def __init__(self, network: Network, beams: Beams, hazards: Array, findings: Sequence[Finding]) -> None:
        self._network, self._beams, self._hazards = network, beams, hazards
        self._start = np.minimum.reduce([beams[cause] for cause in network.initiation])
        self._stood = max((finding.year for finding in findings if finding.kind == "survival"), default=0)
        weights = beams["weights"].copy()
        for chances in hazards[: self._stood]:
            weights *= 1 - chances
        for finding in findings:
            if finding.kind != "survival":
                weights = weights * finding.likelihood(self._seen(finding.kind, finding.year))
        if not weights.sum() > LEAST_EVIDENCE:
            raise ImpossibleEvidence(IMPOSSIBLE)
        self._weights = weights / weights.sum()

    @cached_property
    def _failures(self) -> tuple[Array, Array, Array]:
        """The chance of first failing in each year, the CoV of their sum so far, and each beam's chance in all."""
        (failing, covs), failed = np.zeros((2, self._network.years)), np.zeros(len(self._weights))
        for year in range(self._stood, self._network.years):
            failed += (first := (1 - failed) * self._hazards[year])
            failing[year], covs[year] = (self._weights * first).sum(), self._cov(failed)
        return failing, covs, failed

    def _seen(self, kind: str, year: int) -> Array:
        """What an inspection of this kind would find if it made no error."""
        if kind in ("half-cell", "cracking"):
            return 1.0 * ((self._start if kind == "half-cell" else self._beams["cracking"]) < year)
        values = self._beams["cover"] if kind == "cover" else self._beams[kind.replace("chloride", "content")][year - 1]
        return values.astype(float)

    def _shares(self, node: str, weights: Array) -> Array:
        network, beams = self._network, self._beams
        if node in network.priors:
            shape = [len(prior) for prior in network.priors.values()]
            states = np.unravel_index(beams["states"], shape)[list(network.priors).index(node)]
            return np.bincount(states, weights, len(network.priors[node]))
        if node == "cover" and network.cover_law is not None:
            if "cover" not in beams:
                return np.diff(COVER_FRACTILES)
            classes = np.searchsorted(COVER_FRACTILES[1:-1], ndtr(network.cover_law.to_standard(beams["cover"])))
            return np.bincount(classes, weights, len(COVER_FRACTILES) - 1)
        if node in ("rate", "strength"):
            ranked = rate_classes if node == "rate" else strength_classes
            return np.bincount(ranked(beams[node], self._weights), weights)
        return np.bincount(self._start if node == "start" else beams[node], weights, network.years + 1)

    def of(self, node: str) -> Array:
        if node != "failure":
            return self._shares(node, self._weights)
        failing = self._failures[0]
        return np.append(failing, max(1 - failing.sum(), 0.0))

    def point_in_time(self) -> Array:
        return np.einsum("yb,b->y", self._hazards, self._weights)

    def failure_cov(self) -> Array:
        return self._failures[1]

    def _cov(self, values: Array) -> float:
        """Of their weighted mean, by the delta method; and no better than the weights allow."""
        mean, squares = (self._weights * values).sum(), self._weights**2
        few = squares.sum() if squares.sum() > 0.01 else 0.0
        return math.sqrt((squares * ((values - mean) / max(mean, 1e-140)) ** 2).sum() + few)

    def relevance(self) -> dict[str, float]:
        failed = self._weights * self._failures[2]
        if not failed.sum() > LEAST_EVIDENCE:
            raise ImpossibleEvidence(IMPOSSIBLE)
        nodes = (*self._network.nodes, "rate", "strength", "start")
        before, after = (
            {node: self._shares(node, w) for node in nodes} for w in (self._weights, failed / failed.sum())
        )
        return shares_of_distance(before, after)

    def prospects(self, measures: Sequence[Measure], now: int, inspection: Inspection | None) -> Prospects:
        weights = self._weights[None]
        if inspection is not None:
            seen = self._seen(inspection.kind, max(now, 1))
            if inspection.std is None:
                outcomes = np.array([verdict.likelihood(seen) for verdict in inspection.verdicts(max(now, 1))])
            else:
                edges = reading_edges(seen, self._weights, inspection.std)
                outcomes = np.diff(ndtr((edges[:, None] - seen.clip(-1e300, 1e300)) / inspection.std), axis=0)
            weights = np.vstack([weights, outcomes * weights])
        weights = weights[weights.sum(axis=1) > 0]
        chances, load = weights.sum(axis=1), self._network.load
        sound = np.broadcast_to(yearly_hazards(load, self._beams["sound"]), self._hazards.shape)
        failures, covs = [], []
        for repair_year, factor in measures:
            hazards = self._hazards if factor == 1 else yearly_hazards(load, self._beams["carried"], factor)
            until = repair_year - 1 if repair_year else len(hazards)
            first = first_failures(np.concatenate([hazards[now:until], sound[until:]]).T)
            failures.append(weights @ first / chances[:, None])
            covs.append(self._cov(first.sum(axis=1)))
        return Prospects(np.array(failures), chances, np.array(covs))
