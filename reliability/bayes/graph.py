"""Exact inference in the Bayesian network of Hackl and Köhler.

Initiation, cracking and failure are absorbing, so each has one node for the year in which it happens, and the
yearly slices follow from those. This equals a chain of slices with exact transitions, and its cliques do not
grow with the years. State k of such a node is year k + 1; the last state is "later".

The nodes are summed out in a fixed order. The static ones meet initiation through one index of cells, here `before`,
and what follows it through another, `after`. `export.py` gives the same graph to pyAgrum, which the tests compare with.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from ..core import Array, ImpossibleEvidence
from .beliefs import IMPOSSIBLE, LEAST_EVIDENCE, shares_of_distance
from .findings import Finding, Known, stood_until
from .lives import Lives
from .network import Network
from .packing import rows_of
from .tables import summed


class Graph:
    """The nodes and their tables."""

    def __init__(self, network: Network, tables: Mapping[str, Array]) -> None:
        self.network, self.tables, self.years = network, tables, network.years
        self.causes = list(network.initiation)
        self.lasting = [*network.nodes, "rate", "strength"]
        self.events = ["start", *self.causes, *["cracking"] * ("cracking" in tables), "failure"]
        self.start = np.minimum.reduce([tables[cause] for cause in self.causes])
        self.lives = Lives(network.load, lambda: tables["carried"])
        self.classes = conditional(tables["classes"].reshape(len(tables["classes"]), -1))
        self.classes = self.classes.reshape(tables["classes"].shape)
        self.delays = conditional(tables["cracking"]) if "cracking" in tables else None
        self.cracking_year = np.minimum(np.arange(self.years + 1)[:, None] + np.arange(self.years + 1), self.years)

        sizes = {name: len(prior) for name, (_, prior) in network.nodes.items()}
        self.states = dict(
            zip(sizes, np.indices(tuple(sizes.values())).reshape(len(sizes), -1 if sizes else 1), strict=True)
        )
        self.priors, self.before, self.after = np.ones(1), np.zeros(1, int), np.zeros(1, int)
        for name, states in self.states.items():
            self.priors = self.priors * network.nodes[name][1][states]
            self.before, self.after = (
                cell * sizes[name] + states if name in network.parents(stage) else cell + 0 * states
                for cell, stage in ((self.before, "initiation"), (self.after, "propagation"))
            )
        self._latest: dict[bool, Posterior] = {}

    def given(self, seen: Sequence[Known], states: Mapping[str, int] | None = None, /) -> "Posterior":
        """The prior and the last posterior are kept, since an answer and its checks ask for the same."""
        findings = [one for one in seen if isinstance(one, Finding)]
        assert len(findings) == len(seen), "an observation has no node"
        if states:
            return Posterior(self, findings, states)
        known = self._latest.get(bool(findings))
        if known is None or known.findings != tuple(findings):
            known = self._latest[bool(findings)] = Posterior(self, findings, {})
        return known

    def counts(self, weights: Array, cause: str | None = None) -> Array:
        """Weights summed as (cell, start), or (cell, start, the cause's own year)."""
        years = [self.start] if cause is None else [self.start, self.tables[cause]]
        shape = (self.years + 1,) * len(years)
        return np.array([summed(own, shape, row) for row, *own in zip(weights, *years, strict=True)])

    def measurable(self, kind: str, year: int) -> Array:
        """The quantity for each stored sample: (cell, sample), or for section loss (start, rate, member)."""
        if kind == "section-loss":
            return np.moveaxis(self.tables["loss"][..., self.lives.elapsed[:, year - 1]], -1, 0)
        if kind == "cover":
            return self.tables["cover"]
        ages = np.log(self.tables["content_ages"])
        first = int(np.clip(np.searchsorted(ages, np.log(year)) - 2, 0, len(ages) - 4))
        knots = ages[first : first + 4]
        cubic = [np.prod([(np.log(year) - b) / (a - b) for b in knots if b != a]) for a in knots]
        contents = islice(rows_of(self.tables, "content", 2), first, first + 4)
        return sum((float(weight) * row for weight, row in zip(cubic, contents, strict=True)), np.zeros(1, np.float32))

    def likelihood(self, findings: Sequence[Finding], *kinds: str) -> Array | float:
        """For each stored sample, of the findings of these kinds. They are of one beam, and so share its samples."""
        found: Array | float = 1.0
        for finding in findings:
            if finding.kind in kinds:
                found = found * finding.likelihood(self.measurable(finding.kind, finding.year).astype(float))
        return found


class Posterior:
    """Given findings, and perhaps the states of some static nodes."""

    def __init__(self, graph: Graph, findings: Sequence[Finding], states: Mapping[str, int]) -> None:
        self.graph, self.findings, years = graph, tuple(findings), np.arange(graph.years + 1)
        self._priors = graph.priors * np.prod([graph.states[name] == state for name, state in states.items()], axis=0)
        self._started, self._cracked = (
            np.prod([years**0, *(f.likelihood(1.0 * (years < f.year)) for f in findings if f.kind == kind)], axis=0)
            for kind in ("half-cell", "cracking")
        )
        if not (self._started.any() and self._cracked.any()):
            raise ImpossibleEvidence("the observations contradict each other")
        self.stood = stood_until(findings)
        self._standing = graph.lives.standing(self.stood)

        self._measured = graph.likelihood(findings, "cover", "chloride")
        self._begun = graph.counts(self.fits)
        lost = graph.likelihood(findings, "section-loss")
        self._lost = lost.mean(axis=-1) if isinstance(lost, np.ndarray) else np.ones(self._standing.shape[:2])
        # The likelihood of all that is seen after initiation but survival, as (cell after, start, rate).
        self._seen = np.broadcast_to(self._lost, (len(graph.classes), *self._lost.shape))
        if graph.delays is not None:
            self._seen = self._seen * (self._cracked[graph.cracking_year] @ graph.delays.transpose(0, 2, 1))

        joint = self._unscaled(self._begun, self._standing)
        self._probability = joint.sum()
        if not self._probability > LEAST_EVIDENCE:
            raise ImpossibleEvidence(IMPOSSIBLE)
        self.joint = joint / self._probability  # over (start, rate, strength)

    @property
    def fits(self) -> Array:
        """The weights of the samples of initiation, times their likelihoods, as (cell, sample)."""
        weights = self.graph.tables["weights"]
        return weights / weights.sum(axis=1, keepdims=True, dtype=float) * self._measured

    def of(self, node: str) -> Array:
        graph = self.graph
        if node == "failure":
            failing = graph.lives.failures(self.joint[None], self.stood)[0]
            return np.concatenate([np.zeros(self.stood), failing, [max(1 - failing.sum(), 0.0)]])
        if node == "cracking":
            assert graph.delays is not None
            by_rate = np.einsum(
                "at,tr,ars,trs->atr", self._reaching(self._begun), self._lost, graph.classes, self._standing
            )
            by_delay = (by_rate @ graph.delays).sum(axis=0)
            return np.bincount(graph.cracking_year.ravel(), by_delay.ravel()) * self._cracked / self._probability
        if node in graph.causes:
            return np.bincount(graph.tables[node].ravel(), self.of_samples().ravel(), graph.years + 1)
        return self._lasting[node]

    def of_samples(self) -> Array:
        """The probability of each stored sample of initiation, as (cell, sample)."""
        scale = np.zeros(self._begun.shape)
        np.add.at(scale, self.graph.before, self._beyond(self._standing) / self._probability)
        return self.fits * np.take_along_axis(scale, self.graph.start, axis=1)

    def with_outcome(self, likelihoods: Array) -> Array:
        """`joint`, together with one more measurement, which has these likelihoods for the samples of initiation."""
        return self._unscaled(self.graph.counts(self.fits * likelihoods), self._standing) / self._probability

    def failure_cov(self) -> None:
        return None

    def point_in_time(self) -> Array:
        return self.graph.lives.point_in_time(self.joint)

    def relevance(self) -> dict[str, float]:
        """How far knowing that the beam fails would move each node, as shares of the Kullback-Leibler distances."""
        return shares_of_distance(self._lasting, self._marginals(self.graph.lives.failing_after(self.stood)))

    @cached_property
    def _lasting(self) -> dict[str, Array]:
        return self._marginals(self._standing)

    def _marginals(self, fate: Array) -> dict[str, Array]:
        """Of the lasting nodes and the start. `fate` is the likelihood of what is known of failure, as `joint` is."""
        graph, joint = self.graph, self._unscaled(self._begun, fate)
        if not joint.sum() > LEAST_EVIDENCE:
            raise ImpossibleEvidence(IMPOSSIBLE)
        static = (self._beyond(fate) * self._begun[graph.before]).sum(axis=1)
        found = {name: np.bincount(states, static) for name, states in graph.states.items()}
        found |= {"rate": joint.sum(axis=(0, 2)), "strength": joint.sum(axis=(0, 1)), "start": joint.sum(axis=(1, 2))}
        return {node: shares / joint.sum() for node, shares in found.items()}

    def _reaching(self, begun: Array) -> Array:
        """From the weights of (cell before, start) to those of (cell after, start)."""
        found = np.zeros((len(self.graph.classes), self.graph.years + 1))
        np.add.at(found, self.graph.after, self._priors[:, None] * begun[self.graph.before])
        return found * self._started

    def _unscaled(self, begun: Array, fate: Array) -> Array:
        by_rate = (self._reaching(begun)[..., None] * self._seen).transpose(2, 1, 0)
        return (by_rate @ self.graph.classes.transpose(1, 0, 2)).transpose(1, 0, 2) * fate

    def _beyond(self, fate: Array) -> Array:
        """All but initiation's own table, as (combination of static states, start)."""
        later = np.einsum("atr,ars,trs->at", self._seen, self.graph.classes, fate)
        return self._priors[:, None] * later[self.graph.after] * self._started


def conditional(table: Array) -> Array:
    """Along the last axis. A row with no weight belongs to parents' states that cannot occur, and is left uniform."""
    totals = table.sum(axis=-1, keepdims=True)
    return np.where(totals > 0, table / np.where(totals > 0, totals, 1), 1 / table.shape[-1])
