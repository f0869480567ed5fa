"""Choosing between doing nothing, repairing and restricting the load, and what an inspection is worth first."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from ..core import Array, Caution, Choice, InputError, OverTime, Result, Rows, beta_of
from ..execution import Option, method
from .bayes_net import Evidence, checked_findings, table_calls
from .beliefs import Engine, Measure, Prospects, sampled_estimate
from .decision_terms import Decision
from .findings import Finding
from .network import Network


@method(
    "decision",
    subject="network",
    options=(Option("decision", Decision, required="the method decision and the table decision go together"),),
    takes_observations=True,
    check=lambda network, options: options["decision"].check(network, options.get("findings", ())),
    calls=table_calls,
    tabulated=("cost", "admissible", "chosen", "inspection_value"),
    concludes=True,
)
def decide(
    network: Network,
    findings: Sequence[Evidence] = (),
    *,
    decision: Decision,
    folder: str | Path | None = None,
    export: str | Path | None = None,
) -> Rows:
    """A result for each option: doing nothing, each repair and each restriction of the load (Hackl and Köhler).

    Its `outputs` hold the discounted expected `cost`, and whether it is `admissible` and `chosen`. The chosen one
    also has the `inspection_value`.

    Args:
        network: The beam and what corrodes it.
        findings: What inspections found, up to `decision.now`, as `bayes_net` takes it.
        decision: The options and their costs.
        folder: Where to keep the tables, for later processes to find.
        export: A file to write the network to, such as "beam.bif".
    """
    found = checked_findings(network, findings, export)
    if not isinstance(decision, Decision):
        raise InputError(f"decision must be a Decision, not {decision!r}")
    decision.check(network, found)
    from .inference import Question, answered  # most studies have no network, and need not load it
    from .prospects import prospects_of

    known = (*found, Finding("survival", decision.now)) if decision.now else found
    options = [Measure(), *map(Measure, decision.repair_years), *(Measure(0, f) for f in decision.load_factors)]

    def answer(engine: Engine) -> list[Result]:
        prospects = prospects_of(engine.given(known), options, decision.now, decision.inspection)
        return _compared(options, prospects, decision)

    return answered(network, Question(answer, known, decision), folder, export)


def _compared(options: Sequence[Measure], prospects: Prospects, terms: Decision) -> list[Result]:
    """A row for each option."""
    failures, chances, covs = prospects
    standing = 1 - np.cumsum(failures, axis=-1) + failures
    worst = (failures / np.maximum(standing, 1e-300)).max(axis=-1)
    allowed = worst <= ndtr(-terms.beta_limit)
    costs = np.array([_cost(*case, terms) for case in zip(options, failures, standing, strict=True)])
    # If nothing meets the limit, the safest is the least bad.
    best = np.where(allowed.any(axis=0), np.where(allowed, costs, np.inf).argmin(axis=0), worst.argmin(axis=0))

    told, value = [f"The choice is to {_told(options[best[0]])}, at an expected cost of {costs[best[0], 0]:.4g}."], {}
    if terms.inspection is not None:
        informed = np.average(costs[best[1:], np.arange(1, len(chances))], weights=chances[1:])
        saved = float(costs[best[0], 0] - informed)
        value = {"inspection_value": saved if abs(saved) > 1e-9 * abs(informed) else 0.0}  # not rounding's sign
        verdict = "more" if value["inspection_value"] > terms.inspection.cost else "no more"
        told.append(
            f"A {terms.inspection.kind} inspection first is worth {value['inspection_value']:.4g}, "
            f"which is {verdict} than its cost of {terms.inspection.cost:g}."
        )
    doubt = (
        ()
        if allowed[:, 0].any()
        else (Caution("no-admissible-option", "No option meets beta_limit; the safest is marked."),)
    )
    return [
        Result(
            method="decision",
            at={"repair_year": option.repair_year, "load_factor": option.load_factor},
            time=OverTime("lifetime"),
            pf=(pf := min(float(failures[index, 0].sum()), 1.0)),
            beta=beta_of(pf),
            sampling=None if covs is None else sampled_estimate(pf, covs[index]),
            choice=Choice(float(worst[index, 0])),
            outputs={
                "cost": float(costs[index, 0]),
                "admissible": float(allowed[index, 0]),
                "chosen": float(index == best[0]),
            }
            | (value if index == best[0] else {}),
            steps=tuple(told) if index == best[0] else None,
            warnings=doubt,
        )
        for index, option in enumerate(options)
    ]


def _told(option: Measure) -> str:
    if option.repair_year:
        return f"repair in year {option.repair_year}"
    return "do nothing" if option.load_factor == 1 else f"restrict the load to {option.load_factor:.0%}"


def _cost(option: Measure, failures: Array, standing: Array, terms: Decision) -> Array:
    """Work is paid at the start of a year, if the beam still stands, and a failure at its end."""
    discount = (1 + terms.discount) ** -np.arange(failures.shape[-1] + 1.0)
    works = np.full(failures.shape[-1], terms.restriction_cost * (1 - option.load_factor))
    if option.repair_year:
        works[option.repair_year - terms.now - 1] += terms.repair_cost
    return terms.failure_cost * failures @ discount[1:] + standing @ (works * discount[:-1])
