"""What both methods do: answer from the graph, check that, and sample whole beams where it is wrong."""

import math
from collections.abc import Sequence
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtri

from ..core import Caution, FailedCalls, ImpossibleEvidence, Result, Rows
from ..execution import mpi
from .assumptions import broken
from .findings import Finding
from .graph import Graph
from .network import Network
from .population import Population
from .resolution import left_out, too_coarse
from .sampled import Question, Sampled, is_rough
from .table_store import stored_beams, tables_of

_TOLERANCE = 0.1  # in β, between the network and sampling
_SAMPLED = "These results come from sampling whole beams instead, which does not assume that."

_graphs: WeakKeyDictionary[Network, Graph] = WeakKeyDictionary()


def answered(network: Network, question: Question, folder: str | Path | None, export: str | Path | None) -> Rows:
    """The first row has the calls that were needed, and every row the network's doubts."""
    tables = tables_of(network, None if folder is None else Path(folder))
    stored = stored_beams(tables)
    sampled, counted = Sampled(network, question, stored), tables if network.has_graph else stored
    network.table_calls = int(counted["calls"])

    def graph() -> Graph:
        if network not in _graphs or _graphs[network].tables is not tables:
            _graphs[network] = Graph(network, tables)
        return _graphs[network]

    def finished(found: list[Result], doubts: Sequence[Caution] = ()) -> Rows:
        doubts = [*doubts, *(Caution("network-assumption", t) for t in broken(tables, question.uses, shared=True))]
        doubts += _about_the_model(network)
        if failed := int(counted.get("failed", 0)) + sampled.failed:
            message = f"{failed} evaluation(s) failed. The network counts each as a failure under that load."
            doubts.append(Caution("failed-evaluations", message))
            found = [row.replace(evaluations=FailedCalls(failed)) for row in found]
        rows = Rows(row.replace(scope=network.whole.scope).with_warnings(*doubts) for row in found)
        rows[0] = rows[0].replace(calls=network.table_calls + sampled.calls)
        return rows

    if network.has_graph and not question.models:
        rows = mpi.on_first_rank(lambda: finished(*_Inquiry(graph(), question, sampled).settled()))
    else:
        rows = finished(sampled.rows())
    if export is not None:
        from .export import export as write  # pyAgrum is slow to load

        mpi.on_first_rank(lambda: write(graph(), Path(export)))
        rows[-1] = rows[-1].replace(files=(Path(export).name,))
    return rows


def _about_the_model(network: Network) -> list[Caution]:
    """Its own doubts; and a member's at the last age too, since some come only with its deterioration."""
    problem = network.likeliest()[1]
    doubts = problem.model.cautions(problem.means)
    late = [] if network.has_graph else problem.model.cautions(problem.means | {network.time: float(network.years)})
    return doubts + [doubt for doubt in late if all(doubt.code != other.code for other in doubts)]


class _Inquiry:
    def __init__(self, graph: Graph, question: Question, sampled: Sampled) -> None:
        self.graph, self.network, self.question, self._sampled = graph, graph.network, question, sampled.rows
        self._stored = sampled.stored

    def settled(self) -> tuple[list[Result], list[Caution]]:
        graph, question, terms = self.graph, self.question, self.question.decision
        wrong = broken(graph.tables, question.uses, shared=False)
        if wrong and self._stored:
            return self._sampled(), [Caution("network-assumption", f"{text} {_SAMPLED}") for text in wrong]
        try:
            rows = question.answer(graph)
        except ImpossibleEvidence:
            if not self._stored:
                raise
            message = f"The network's stored samples are assumed to reach the findings, but none does. {_SAMPLED}"
            return self._sampled(), [Caution("network-too-coarse", message)]
        findings = [one for one in question.findings if isinstance(one, Finding)]
        coarse = too_coarse(graph, findings, *((terms.inspection, terms.now) if terms else ()))
        if not self._stored:
            doubts = [Caution("network-assumption", f"{text} Its results may be far off.") for text in wrong]
            return rows, [*doubts, *(Caution("network-too-coarse", text) for text in coarse), *self._at_two_ages()]
        if coarse or self._stored_beams_differ(rows):
            sampled = self._sampled()
            if difference := _difference(rows, sampled, _TOLERANCE / 2):
                cause = " ".join(coarse) or f"Its classes or its yearly steps are too coarse{left_out(graph)}."
                message = f"{difference} {cause} These results come from sampling whole beams instead."
                return sampled, [Caution("network-sampling-disagree", message)]
            if coarse and any(row.warnings for row in sampled if is_rough(row)):
                return rows, [Caution("network-too-coarse", text) for text in coarse]
        return rows, []

    def _stored_beams_differ(self, rows: list[Result]) -> bool:
        try:
            return bool(_difference(rows, self.question.answer(Population(self.network, lambda _: self._stored))))
        except ImpossibleEvidence:
            return True

    def _at_two_ages(self) -> list[Caution]:
        """All that models too slow for whole beams can afford: the prior, in the likeliest static states."""
        instant = self.graph.given([], self.network.likeliest()[0]).point_in_time()
        for year, low, high in self.graph.tables["check"]:
            ours, highest, lowest = map(_beta, (instant[int(year) - 1], low, high))
            if not lowest - _TOLERANCE <= ours <= highest + _TOLERANCE:
                message = (
                    f"At year {year:g} the network gives β = {ours:.2f}, but sampling the same models {lowest:.2f} to "
                    f"{highest:.2f}. Its classes or its yearly steps are too coarse{left_out(self.graph)}."
                )
                return [Caution("network-sampling-disagree", message)]
        return []


def _beta(pf: float) -> float:
    """Probabilities too small, or too near 1, to matter are all alike."""
    return -float(ndtri(np.clip(pf, 1e-12, 1 - 1e-3)))


def _difference(rows: Sequence[Result], sampled: Sequence[Result], tolerance: float = _TOLERANCE) -> str | None:
    """The worst way in which the graph's rows lie outside the sample's errors, in words."""
    found = []
    for index, (row, other) in enumerate(zip(rows, sampled, strict=True)):
        ours, theirs, cov = row.outputs or {}, other.outputs or {}, other.cov or 0.0
        place = "At " + ", ".join(f"{name} = {value:g}" for name, value in row.at.items())
        beta, pf = _beta(row.pf or 0), other.pf or 0
        spread = math.exp(min(2.5 * cov, 50))
        excess = max(_beta(pf * spread) - beta, beta - _beta(pf / spread)) / tolerance
        found.append((excess, f"{place} the network gives β = {beta:.2f}, but sampling {_beta(pf):.2f}."))
        if "inspection_value" in ours:
            value, chosen = (
                ours["inspection_value"],
                next(s for s in sampled if "inspection_value" in (s.outputs or {})),
            )
            right = (chosen.outputs or {})["inspection_value"]
            allowed = 0.1 * abs(right) + (0.005 + (chosen.cov or 0)) * ours["cost"] + 1e-300
            message = f"The network values the inspection at {value:.3g}, but sampling at {right:.3g}."
            found.append((abs(value - right) / allowed, message))
        for event in sorted(ours.keys() & {"initiation", "cracking"}):
            # The network rounds an event to its year twice, so it may be one year out.
            near = [(s.outputs or {})[event] for s in sampled[max(index - 1, 0) : index + 2]] + [0.0] * (index == 0)
            excess = max(min(near) - ours[event], ours[event] - max(near)) / (0.04 + 2 * cov)
            message = f"{place} the network gives {event} a probability of {ours[event]:.2f}"
            found.append((excess, f"{message}, but sampling {theirs[event]:.2f}."))
    excess, message = max(found)
    return message if excess > 1 else None
