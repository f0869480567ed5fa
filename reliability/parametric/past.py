"""What a structure has stood through stays as it was, whatever is asked of its future."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..core import Given, InputError, Survival
from ..variables import Problem


def years_stood(problem: Problem) -> int:
    model = problem.stated_model
    return model.survival.year if isinstance(model, Given) and model.survival else 0


def check_future(problem: Problem, year: int) -> None:
    if year <= (since := years_stood(problem)):
        raise InputError(f"it is known to have stood until year {since}, so ask for later years than that, not {year}")


def with_past_fixed(problem: Problem, names: Sequence[str], **period: Any) -> Problem:
    """The years survived keep these variables as they are now. `period` is a time and yearly loads for those years."""
    if not (isinstance(given := problem.stated_model, Given) and (survival := given.survival)):
        return problem
    if "yearly" in period and survival.yearly is not None and set(survival.yearly) != set(period["yearly"]):
        raise InputError(f"the survival has the yearly loads {list(survival.yearly)}, and the period has others")
    under = {name: problem.variables[name] for name in names if name != survival.time} | dict(survival.under)
    others = (seen for seen in given.stated if not isinstance(seen, Survival))
    fixed = Given(given.model, *others, replace(survival, under=under, **period))
    return Problem(fixed, problem.variables, correlation=problem.joint.pairs)
