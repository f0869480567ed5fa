"""How many ranks a study can use, from its work and the longest chain of steps that must follow each other."""

import math
from collections.abc import Mapping

from ...reliability.core import is_costly
from ..plan import Analysis, Plan
from .cost import Cost

_ROUNDS = {"none": 8, "small": 15, "large": 20}  # batches one after another, for one β
_TRIALS = 4  # analyses one after another, for a solution
_LONGEST_CLOSED_FORM = 3.0  # seconds: any more is large samples, which the ranks share


def ranks_remark(plan: Plan, costs: Mapping[str, Cost], unshared: float) -> str:
    """`unshared` are the seconds of the start and the report."""
    work = sum(cost.seconds for cost in costs.values())
    chain = max((_longest_chain(plan.analyses[name], cost) for name, cost in costs.items()), default=0.0)
    well, half = (useful_ranks(work, chain, unshared, efficiency) for efficiency in (0.8, 0.5))
    if well < 2:
        return "Ranks: it is too short, or too much a single search, to keep two busy."
    return f"Ranks: it can use about {_rounded(well):,} at 80 % efficiency, or {_rounded(half):,} at 50 %."


def useful_ranks(work: float, chain: float, unshared: float, efficiency: float) -> int:
    """The most ranks n for which (unshared + work) / n over the time on n ranks is `efficiency` or more.

    Greedy scheduling takes between max(work / n, chain) and their sum (Brent's bound), and this takes a value between.
    """

    def is_efficient(ranks: int) -> bool:
        return (unshared + work) / ranks >= efficiency * (unshared + math.hypot(work / ranks, chain))

    ranks = 1
    while is_efficient(more := math.ceil(1.05 * ranks)):
        ranks = more
    return ranks


def _longest_chain(analysis: Analysis, cost: Cost) -> float:
    """The seconds of one case on any number of ranks."""
    period, method, seconds = analysis.period, analysis.method, cost.seconds / len(analysis.cases)
    planning = cost.planning / len(analysis.cases)
    if period is not None and (method.linearises or period.measure == "time-integrated"):
        seconds, planning = seconds / len(period.each_year), planning / len(period.each_year)
    trials = _TRIALS if analysis.target and not (period and analysis.target.parameter == period.time) else 1
    model = max((case.problem.model for case in analysis.cases), key=lambda model: model.cost)
    rounds = _ROUNDS[method.batches(analysis.options)]
    if period is not None and period.measure == "lifetime" and method.yearly_sampler:
        rounds *= len(period.each_year)
    chain = planning + trials * (rounds * model.cost + 0.1 if is_costly(model) else _LONGEST_CLOSED_FORM)
    return min(seconds, max(chain, is_costly(model) * seconds / method.at_once(analysis.options)))


def _rounded(ranks: int) -> int:
    return int(float(f"{ranks:.2g}"))
