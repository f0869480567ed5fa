"""Whether the tables are fine enough for an answer: their classes, and the samples that the findings leave."""

from collections.abc import Sequence

import numpy as np

from ..core import Array
from ..sampling.smc import effective_count
from .decision_terms import Inspection
from .findings import Finding
from .graph import Graph

_FEWEST = 40  # effective samples: with fewer, a probability of 0.1 is not known to within half of itself
_UNRANKED = 0.15  # the share of the variance that may lie within the classes


def too_coarse(
    graph: Graph, findings: Sequence[Finding], inspection: Inspection | None = None, now: int = 0
) -> list[str]:
    """A sentence for each reason to doubt the graph that its own tables show."""
    tables, doubts = graph.tables, []
    cell_priors = graph.network.cell_priors("propagation")
    classes = np.einsum("c,crs->rs", cell_priors, tables["classes"])
    carried = tables["carried"][..., [0, -1]].clip(*graph.network.load.from_standard([-8, 30]))
    if any(_share_within(carried[..., age], classes) > _UNRANKED for age in (0, 1)):
        doubts.append(f"Beams of one class of rate and strength differ widely{left_out(graph)}.")

    if measured := [finding for finding in findings if finding.kind in ("cover", "chloride")]:
        weights = graph.network.cell_priors("initiation")[:, None] * graph.given(findings).fits
        if (count := effective_count(weights)) < _FEWEST:
            kinds = " and ".join(dict.fromkeys(finding.kind for finding in measured))
            doubts.append(f"The measured {kinds} is so precise or unusual that only {count:.0f} stored samples fit it.")

    losses = [finding for finding in findings if finding.kind == "section-loss"]
    if losses or (inspection is not None and inspection.kind == "section-loss"):
        year = max((finding.year for finding in losses), default=max(now, 1))
        if _share_within(tables["loss"][..., year], classes.sum(axis=1)) > _UNRANKED:
            doubts.append("The network's rate does not rank the section loss, so a measured loss tells it too little.")
    for finding in losses:
        assert finding.std is not None
        believed = graph.given(findings).joint.sum(axis=2)
        values = graph.measurable(finding.kind, finding.year)
        # The next year of initiation, and the other members of the class, are what it cannot tell apart.
        blur = np.sqrt(values.var(axis=-1) + np.gradient(values.mean(axis=-1), axis=0) ** 2 / 12)
        if (width := float((believed * np.nan_to_num(blur)).sum())) > finding.std:
            doubts.append(
                f"The section loss of year {finding.year} is measured to {finding.std:g}, but the network's classes of "
                f"rate and years of initiation resolve only {width:.2g}."
            )
    return doubts


def left_out(graph: Graph) -> str:
    """The end of a sentence, with the lasting random variables that neither ranking reads."""
    network = graph.network
    ranked = {spec.name for role in ("rate", "strength") for spec in network.propagation[role].inputs}
    names = sorted(network.random_in("propagation") - ranked - {network.yearly})
    return f": rate and strength leave out {', '.join(names)}" if names else ": rate or strength may rank them wrongly"


def _share_within(values: Array, weights: Array) -> float:
    """Of the variance of `values`, which has each class's members along its last axis."""
    known = np.isfinite(values).all(axis=-1)
    values, weights = values[known], weights[known]
    if not weights.sum() > 0:
        return 0.0
    means = values.mean(axis=-1)
    within = np.average(values.var(axis=-1, ddof=1), weights=weights)
    between = np.average((means - np.average(means, weights=weights)) ** 2, weights=weights)
    return float(within / (within + between + 1e-9 * np.average(means**2, weights=weights) + 1e-300))
