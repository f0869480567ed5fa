"""Answers from whole beams: those that are stored if they serve, and otherwise a sample drawn for the findings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..core import Array, Caution, ImpossibleEvidence, Model, Observation, Result
from ..sampling.smc import effective_count
from ..variables import Distribution
from .beams import Sampler
from .beliefs import Engine
from .decision_terms import Decision
from .findings import Finding, Known
from .gauges import check_lasting, log_likelihood, observations_among
from .network import Network
from .packing import Tables
from .population import Beams, Population, Weighted
from .runs import Runner, counting_failures

_MOST_BEAMS, _MOST_BEAM_YEARS, _MOST_SLOW_BEAMS = 60_000, 3_000_000, 24_000
_FIRST_BEAMS, _TARGET_COV, _FEWEST = 4096, 0.05, 500
_ROUGH = 0.25  # a coefficient of variation of Pf
_NEGLIGIBLE = 1e-12  # a Pf whose precision does not matter


@dataclass(frozen=True)
class Question:
    """`answer` gives its rows from either engine."""

    answer: Callable[[Engine], list[Result]]
    findings: Sequence[Known]
    decision: Decision | None = None

    @property
    def uses(self) -> set[str]:
        used = {finding.kind for finding in self.findings if isinstance(finding, Finding)}
        if (terms := self.decision) is not None:
            used |= {"repair"} if terms.repair_years else set()
            used |= {terms.inspection.kind} if terms.inspection and not self.inspected else set()
        return used

    @property
    def inspected(self) -> Model | None:
        """The quantity of an inspection to come, if no node stands for it."""
        return self.decision.inspection.quantity if self.decision and self.decision.inspection else None

    @property
    def models(self) -> list[Model]:
        """All that it brings of its own."""
        return [one.model for one in observations_among(self.findings)] + ([self.inspected] if self.inspected else [])


def is_rough(row: Result) -> bool:
    return (row.cov or 0) > _ROUGH and (row.pf or 0) > _NEGLIGIBLE


def first_beams(network: Network) -> dict[str, Array]:
    """Those to be stored: enough to check the graph, or if there is none, to answer in its place."""
    run = Runner(network)
    with counting_failures(logged=False) as tally:
        if network.has_graph:
            beams = Sampler(run, ()).followed(2 * _FIRST_BEAMS)
            del beams["u"]
        else:
            beams = _enough(run, (), lambda beams: beams, _TARGET_COV / 1.5)  # some to spare, for mild evidence
    return beams | {"calls": np.array(run.calls), "failed": np.array(tally.failed)}


class Sampled:
    """`calls` and `failed` count what its answers needed, beyond the `stored` beams."""

    def __init__(self, network: Network, question: Question, stored: Tables) -> None:
        self._network, self._question, self.stored = network, question, stored
        self.calls, self.failed, self._doubts = 0, 0, list[Caution]()

    def rows(self) -> list[Result]:
        with counting_failures(logged=False) as tally:
            rows = self._question.answer(Population(self._network, self._beams_for))
        self.failed += tally.failed
        rough = Caution("target-not-reached", f"Few of the sampled beams decide this Pf: its CoV is over {_ROUGH}.")
        return [row.with_warnings(*self._doubts, *[rough] * is_rough(row)) for row in rows]

    def _beams_for(self, findings: Sequence[Known]) -> Beams:
        network, observations = self._network, observations_among(findings)
        asked = tuple(findings) == tuple(self._question.findings)
        if not asked and not network.has_graph:  # the prior, beside a posterior
            return self.stored
        run = Runner(network, self._question.models if asked else ())
        trial = np.random.default_rng(0).standard_normal((256, len(run.lasting)))
        check_lasting(run, observations, run.beams_at(trial, np.arange(len(trial)) % len(run.problems)))

        def read(beams: Beams) -> Beams:
            return self._read(run, beams, observations, self._question.inspected if asked else None)

        beams = read(self.stored) if "u" in self.stored and run.lasting == network.lasting else None
        if beams is None or (findings and _shortfall(network, beams, findings, _TARGET_COV) > 1):
            as_a_check = network.has_graph and not self._question.models
            beams = read(_enough(run, findings, read, None if as_a_check else _TARGET_COV))
        self.calls += run.calls
        self._doubts += _if_unlikely(network, beams, findings)
        return beams

    def _read(self, run: Runner, beams: Beams, observations: Sequence[Observation], inspected: Model | None) -> Beams:
        """The beams, with how well each fits, what an inspection would find, and the variables that rank them."""
        inputs, found = run.beams_at(beams["u"].T.astype(float), beams["states"]), dict(beams)
        values: dict[bytes, Array] = {}
        found["fit"], found["misfit"] = np.zeros((2, len(beams["states"])))
        for one in observations:
            if (key := one.model.identity()) not in values:
                values[key] = run(one.model, inputs, 0.0)
            found["fit"] += (logs := log_likelihood(one, values[key]))
            found["misfit"] -= 0 if one.equals is None else 2 * logs
        if inspected is not None:
            assert self._question.decision is not None
            found["inspected"] = run(inspected, inputs, self._question.decision.now)
        own = run.problems[0].variables
        lasting = (name for name in self._network.lasting if isinstance(own.get(name), Distribution))
        return found | {f"variable.{name}": inputs[name] for name in lasting if name != "start"}


def _enough(
    run: Runner, findings: Sequence[Known], read: Callable[[Beams], Beams], cov: float | None
) -> dict[str, Array]:
    """Beams for this CoV in every year, as a first sample judges it; or with no target, as many as are allowed."""
    network, sampler = run.network, Sampler(run, findings)
    most = min(_MOST_SLOW_BEAMS if network.is_slow else _MOST_BEAMS, _MOST_BEAM_YEARS // network.years)
    if cov is None:
        return sampler.followed(most)
    first = sampler.followed(_FIRST_BEAMS)
    if (shortfall := _shortfall(network, read(first), findings, cov)) <= 1:
        return first
    more = sampler.followed(int(np.clip(_FIRST_BEAMS * (1.2 * shortfall - 1), 1024, max(most - _FIRST_BEAMS, 1024))))
    counts = [len(beams["weights"]) for beams in (first, more)]
    for beams, count in zip((first, more), counts, strict=True):
        beams["weights"] = beams["weights"] * count / sum(counts)
        beams["sound"] = np.broadcast_to(beams["sound"], (max(len(first["sound"]), len(more["sound"])), count))
    return {name: np.concatenate([first[name], more[name]], axis=-1) for name in first}


def _weighted(network: Network, beams: Beams, findings: Sequence[Known]) -> Weighted:
    return Population(network, lambda _: beams).given(findings)


def _shortfall(network: Network, beams: Beams, findings: Sequence[Known], cov: float) -> float:
    """How many times as many beams would be needed."""
    try:
        belief = _weighted(network, beams, findings)
    except ImpossibleEvidence:
        return np.inf
    covs = belief.failure_cov()[np.cumsum(belief.of("failure"))[:-1] > _NEGLIGIBLE]
    return max((covs.max(initial=0) / cov) ** 2, _FEWEST / effective_count(belief.weights))


def _if_unlikely(network: Network, beams: Beams, findings: Sequence[Known]) -> list[Caution]:
    """By the misfit between the prior and the measurements: χ², as if the models were linear."""
    if not (count := len(observations_among(findings))):
        return []
    weights, squares = _weighted(network, beams, findings).weights, (beams["u"].astype(float) ** 2 - 1).sum(axis=0)
    if chdtrc(count, max(float((weights * (squares + beams["misfit"].clip(max=1e9))).sum()), 0.0)) > 1e-5:
        return []
    return [
        Caution("unlikely-evidence", "The observations were very unlikely beforehand. Check their units and errors.")
    ]
