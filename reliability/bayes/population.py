"""Inference on a sample of whole beams, by weighting each with the likelihood of the findings."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.special import logsumexp, ndtr, softmax

from ..core import Array, ImpossibleEvidence
from .beliefs import IMPOSSIBLE, LEAST_EVIDENCE, Measure, Prospects, first_failures, reading_edges, shares_of_distance
from .decision_terms import Inspection
from .findings import Finding, Known, stood_until
from .line_sampling import yearly_hazards
from .network import COVER_FRACTILES, Network
from .packing import rows_of
from .tables import classes_of, rate_classes, strength_classes

Beams = Mapping[str, Array]
_ALLOWANCE = 3.0  # by which the log of their likelihood may fall with each finding, merely as they are many or precise
_VARIABLE = "variable."
_EDGES = np.linspace(-3, 3, 13)  # of the classes by which a variable's relevance is judged


class Population:
    """Answers what the graph does. `beams_for` gives a sample that suits the findings."""

    def __init__(self, network: Network, beams_for: Callable[[Sequence[Known]], Beams]) -> None:
        self.network, self._beams_for = network, beams_for
        self.events = ["start"] * bool(network.initiation)
        self.events += [*network.initiation, *["cracking"] * ("cracking" in network.aged), "failure"]
        self._latest: tuple[Beams, list[Array]] | None = None

    def given(self, findings: Sequence[Known]) -> "Weighted":
        beams = self._beams_for(findings)
        if self._latest is None or self._latest[0] is not beams:
            self._latest = beams, yearly_hazards(self.network.load, rows_of(beams, "carried"))
        return Weighted(self.network, *self._latest, findings)


class Weighted:
    """`hazards` are the beams' chances of failing in each year alone, as (year, beam)."""

    def __init__(self, network: Network, beams: Beams, hazards: Sequence[Array], findings: Sequence[Known]) -> None:
        self._network, self._beams, self._hazards = network, beams, hazards
        never = np.full(len(beams["weights"]), network.years)
        self._start = np.minimum.reduce([never, *(beams[cause] for cause in network.initiation)])
        self._stood = stood_until(findings)
        with np.errstate(divide="ignore"):
            logs = np.log(beams["weights"]) + beams.get("fit", 0.0)
            for chances in hazards[: self._stood]:
                logs += np.log1p(-chances)
        for finding in findings:
            if isinstance(finding, Finding) and finding.kind != "survival":
                logs += finding.log_likelihood(self._seen(finding.kind, finding.year))
        if not logsumexp(logs) > math.log(LEAST_EVIDENCE) - _ALLOWANCE * len(findings):
            raise ImpossibleEvidence(IMPOSSIBLE)
        self.weights = softmax(logs)

    @cached_property
    def _failures(self) -> tuple[Array, Array, Array]:
        """The chance of first failing in each year, the CoV of their sum so far, and each beam's chance in all."""
        (failing, covs), failed = np.zeros((2, self._network.years)), np.zeros(len(self.weights))
        for year in range(self._stood, self._network.years):
            failed += (first := (1 - failed) * self._hazards[year])
            failing[year], covs[year] = (self.weights * first).sum(), self._cov(failed)
        return failing, covs, failed

    def _seen(self, kind: str, year: int) -> Array:
        """What an inspection of this kind would find if it made no error."""
        if kind in ("half-cell", "cracking"):
            return 1.0 * ((self._start if kind == "half-cell" else self._beams["cracking"]) < year)
        if kind == "cover":
            return self._beams["cover"]
        return next(islice(rows_of(self._beams, kind.replace("chloride", "content")), year - 1, None)).astype(float)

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
        if node in ("rate", "strength") and network.has_graph:
            ranked = rate_classes if node == "rate" else strength_classes
            return np.bincount(ranked(beams[node], self.weights), weights)
        if _VARIABLE + node in beams:
            return np.bincount(classes_of(beams[_VARIABLE + node], self.weights, _EDGES), weights)
        return np.bincount(self._start if node == "start" else beams[node], weights, network.years + 1)

    def of(self, node: str) -> Array:
        if node != "failure":
            return self._shares(node, self.weights)
        failing = self._failures[0]
        return np.append(failing, max(1 - failing.sum(), 0.0))

    def point_in_time(self) -> Array:
        return np.array([(chances * self.weights).sum() for chances in self._hazards])

    def failure_cov(self) -> Array:
        return self._failures[1]

    def _cov(self, values: Array) -> float:
        """Of their weighted mean, by the delta method; and no better than the weights allow."""
        mean, squares = (self.weights * values).sum(), self.weights**2
        few = squares.sum() if squares.sum() > 0.01 else 0.0
        return math.sqrt((squares * ((values - mean) / max(mean, 1e-140)) ** 2).sum() + few)

    def relevance(self) -> dict[str, float]:
        failed = self.weights * self._failures[2]
        if not failed.sum() > LEAST_EVIDENCE:
            raise ImpossibleEvidence(IMPOSSIBLE)
        lasting = [name.removeprefix(_VARIABLE) for name in self._beams if name.startswith(_VARIABLE)]
        nodes = [*self._network.nodes, *(["rate", "strength"] if self._network.has_graph else lasting)]
        nodes += ["start"] * bool(self._network.initiation)
        before, after = ({node: self._shares(node, w) for node in nodes} for w in (self.weights, failed / failed.sum()))
        return shares_of_distance(before, after)

    def prospects(self, measures: Sequence[Measure], now: int, inspection: Inspection | None) -> Prospects:
        weights = self.weights[None]
        if inspection is not None:
            if inspection.quantity is None:
                seen = self._seen(inspection.kind, max(now, 1))
            else:
                seen = self._beams["inspected"] if inspection.std else 1.0 * (self._beams["inspected"] <= 0)
            if inspection.std is None:
                reported = inspection.false_alarm + (inspection.detection - inspection.false_alarm) * seen
                outcomes = np.array([reported, 1 - reported])
            else:
                edges = reading_edges(seen, self.weights, inspection.std)
                outcomes = np.diff(ndtr((edges[:, None] - seen.clip(-1e300, 1e300)) / inspection.std), axis=0)
            weights = np.vstack([weights, outcomes * weights])
        weights = weights[weights.sum(axis=1) > 0]
        chances, load = weights.sum(axis=1), self._network.load
        sound = yearly_hazards(load, self._beams["sound"])
        sound *= len(self._hazards) // len(sound)
        failures, covs = [], []
        for repair_year, factor in measures:
            hazards = self._hazards if factor == 1 else yearly_hazards(load, self._beams["carried"], factor)
            until = repair_year - 1 if repair_year else len(hazards)
            first = first_failures(np.column_stack([*hazards[now:until], *sound[until:]]))
            failures.append(weights @ first / chances[:, None])
            covs.append(self._cov(first.sum(axis=1)))
        return Prospects(np.array(failures), chances, np.array(covs))
