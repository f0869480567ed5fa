"""The method bayes-net: every year's probability of failure at once, given what was found."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core import (
    Array,
    Beliefs,
    ImpossibleEvidence,
    InputError,
    Observation,
    OverTime,
    ProofLoad,
    Result,
    Rows,
    Survival,
    beta_of,
    is_costly,
    one_of,
)
from ..execution import Options, method
from ..variables import Problem
from .beliefs import Belief, Engine, sampled_estimate
from .findings import Finding, Known, stood_until
from .network import SLOW, Network

_FORMATS = (".bif", ".bifxml", ".xdsl", ".dsl", ".net", ".uai")
_RENAMED = {"start": "initiation"}
_CURVES = ("initiation", "chloride", "carbonation", "cracking", "failure", "point_in_time")


Evidence = Finding | Observation | Survival | ProofLoad


def table_calls(problem: Problem, options: Options) -> float:
    return 3e4 if is_costly(problem.model) else 2e5 if problem.model.cost >= SLOW else 4e5


def checked_findings(network: Network, evidence: Iterable[Evidence], export: str | Path | None) -> tuple[Known, ...]:
    """Raises InputError for a wrong argument, before the tables are waited for."""
    if not isinstance(network, Network):
        raise InputError(f"this method takes a Network, not a {type(network).__name__}")
    listed = evidence if isinstance(evidence, Iterable) else (evidence,)
    findings = tuple(known for one in listed for known in _as_known(network, one))
    for one in findings:
        if isinstance(one, Finding):
            network.check_evidence(one.kind, one.year)
        else:
            network.check_quantity(one.model)
    if export is not None:
        one_of("suffix for export", Path(export).suffix, _FORMATS)
        if not network.has_graph:
            raise InputError("export: without rate and strength the network is a sample of beams, and has no graph")
    return findings


def _as_known(network: Network, one: Evidence) -> list[Known]:
    """Survival and a proof load are of the network's own limit state."""
    if isinstance(one, Survival):
        if one.under or (one.yearly is not None and list(one.yearly) != [network.yearly]):
            raise InputError(f"in the network, survival is under its one yearly load {network.yearly}, as that is now")
        return [Finding("survival", one.year)] if one.year else []
    if isinstance(one, ProofLoad):
        if network.yearly not in one.loads or one.year is None:
            raise InputError(
                f"a proof load needs its year, and the value of {network.yearly}; give 0 if that was absent"
            )
        return [Observation(replace(one, time=network.time).margin(network.whole), above=0, year=one.year)]
    if not isinstance(one, Finding | Observation):
        raise InputError(f"the network's evidence is a list of Findings or Observations, not {one!r}")
    return [one]


def _plotted(outputs: Iterable[str]) -> dict[str, str]:
    groups = [name.replace("t_init", "initiation", 1) for name in outputs if name.startswith("t_init_")]
    return {name: f"Probability of {name}" for curve in (*_CURVES, *groups) for name in (curve, f"prior_{curve}")}


@method(
    "bayes-net",
    subject="network",
    takes_observations=True,
    calls=table_calls,
    plotted=_plotted,
    tabulated=("initiation", "cracking", "prior_failure"),
)
def bayes_net(
    network: Network,
    findings: Sequence[Evidence] = (),
    *,
    folder: str | Path | None = None,
    export: str | Path | None = None,
) -> Rows:
    """A result for each year: the probability of having failed by then, given the findings (Hackl and Köhler).

    Its `outputs` hold the probabilities of initiation, cracking and failure, each also before the findings.
    Given survival, the rows after it have its year as `since`, and their `pf` counts from there.

    Args:
        network: The beam and what corrodes it. `Network` has an example.
        findings: What inspections found: each a `Finding`, or anything that `Given` takes.
        folder: Where to keep the tables, for later processes to find.
        export: A file to write the network to, in the format of its suffix, such as .bif.
    """
    known = checked_findings(network, findings, export)
    from .inference import Question, answered  # most studies have no network, and need not load it

    return answered(network, Question(lambda engine: yearly_rows(engine, known), known), folder, export)


def yearly_rows(graph: Engine, findings: Sequence[Known]) -> list[Result]:
    """A row for each year. The last also has the lasting nodes' posteriors, and their relevance to failure."""

    def of(belief: Belief) -> dict[str, Array]:
        curves = {_RENAMED.get(event, event): np.minimum(np.cumsum(belief.of(event))[:-1], 1) for event in graph.events}
        return curves | {"point_in_time": belief.point_in_time()}

    posterior = graph.given([])
    found = prior = of(posterior)
    if findings:
        found = of(posterior := graph.given(findings))
    covs = posterior.failure_cov()
    found = found | {f"prior_{name}": curve for name, curve in prior.items()}
    failing, before = posterior.of("failure")[:-1], np.concatenate([[0.0], found["failure"][:-1]])
    rows = [
        Result(
            method="bayes-net",
            at={graph.network.time: index + 1},
            pf=float(pf),
            beta=beta_of(pf),
            time=OverTime("lifetime", float(failing[index] / max(1 - before[index], 1e-300))),
            sampling=None if covs is None else sampled_estimate(pf, covs[index]),
            outputs={name: float(curve[index]) for name, curve in found.items()},
        )
        for index, pf in enumerate(found["failure"])
    ]
    if stood := stood_until(findings):
        rows[stood:] = [row.replace(since=stood) for row in rows[stood:]]
    nodes = {
        name: dict(zip(states, posterior.of(name).tolist(), strict=True))
        for name, (states, _) in graph.network.nodes.items()
    }
    try:
        relevance = posterior.relevance()
    except ImpossibleEvidence:  # the beam cannot fail, or is known not to have
        relevance = None
    rows[-1] = rows[-1].replace(beliefs=Beliefs(nodes, relevance))
    return rows
