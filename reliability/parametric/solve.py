"""Solving for the value of a parameter that gives a target β."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ..core import Caution, InputError, Result
from ..execution import agreed_analysis
from ..variables import Problem
from .carried import still_holding
from .following import Follower
from .past import about_observations, at_trial, with_past_fixed
from .shape import Shape
from .sweep import Analyse
from .trials import MAX_TRIALS, Met, Trials

_NEAR = 0.1  # in β: a trial this near the target shares its doubts with the answer


def solve(
    method: Analyse,
    problem: Problem,
    /,
    parameter: str,
    beta: float,
    *,
    bracket: tuple[float, float] | None = None,
    **options: Any,
) -> Result:
    """The result at the value of a parameter, given as `solved`, at which a method finds the target β.

    If β passes the target more than once, that is the first time in the bracket; or, with none, the first time from
    zero that it passes the same way as near the present value.

    Args:
        method: A method, such as `form`.
        problem: The model and its variables.
        parameter: A constant such as "tau", or a moment such as "P.mean".
        beta: The target.
        bracket: The range to search, in working units. By default the search starts from the present value.
        options: For the method.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=Normal(4, std=1), S=Normal(2, std=1))
        >>> round(solve(form, problem, "S.mean", 2.0).solved, 2)
        1.17
    """
    options = agreed_analysis(method, problem, options, [{}], parameter, beta, bracket)
    return first_crossing(partial(method, **options), problem, parameter, beta, bracket)


def first_crossing(
    analyse: Analyse,
    problem: Problem,
    parameter: str,
    beta: float,
    bracket: tuple[float, float] | None,
    stated: Callable[[float], float] = float,
) -> Result:
    """As `solve`. `stated` turns a value in working units into what is reported, in messages too."""
    return _search(analyse, problem, parameter, beta, bracket, stated)[0]


def first_fall(
    analyse: Analyse, problem: Problem, time: str, beta: float, bracket: tuple[float, float], ages: Sequence[float]
) -> Result | None:
    """Where a sweep over these `ages` first falls to the target, or jumps past it. None if it does neither."""
    result, is_crossed = _search(analyse, problem, time, beta, bracket, float, ages)
    return result if is_crossed else None


def _search(
    analyse: Analyse,
    problem: Problem,
    parameter: str,
    beta: float,
    bracket: tuple[float, float] | None,
    stated: Callable[[float], float],
    ages: Sequence[float] = (),
) -> tuple[Result, bool]:
    """The result, and whether the target is crossed. Any `ages` are tried first, and only a fall then counts."""
    if not math.isfinite(beta):
        raise InputError(f"the target β must be finite, not {beta}")
    if bracket is not None and not bracket[0] < bracket[1]:
        raise InputError(f"the bracket must be [low, high], not {list(bracket)}")
    start = problem.parameter(parameter)
    problem = with_past_fixed(problem, [parameter.partition(".")[0]])
    spent = 0
    if not ages and (follower := Follower.of(analyse, problem, parameter)) is not None:
        if (found := follower.to(beta, bracket)) is not None:
            shape = Shape(problem, parameter, beta, [found[0], *(bracket or (0.0, start))], found[1])
            if not shape.worth_trying(solved=True):
                return found[1].replace(solved=stated(found[0]), calls=follower.calls + shape.calls), True
            spent = shape.calls
        spent += follower.calls

    def changed(value: float) -> Problem:
        """A sweep's further rows must be made as its first ones were."""
        return problem.replace({parameter: value}) if ages else at_trial(problem, parameter, value)

    trials = Trials(lambda value: analyse(changed(value)), beta)
    if ages:
        trials.first_among([*ages, *(bracket or ())], True, backward=False)
    else:
        with suppress(Met):
            if (ends := bracket or _find_bracket(trials, start)) is not None:
                trials.close_in(*ends)
    root = trials.root_among(trials.results)

    # Without a bracket the parameter keeps its sign, so the first crossing is the one nearest to zero.
    tried = [*trials.results, *(bracket or [0.0])]
    low, high = min(tried), max(tried) if bracket or root is None else max(root, start, 0.0)
    known = [low, high, *(value for value in tried if low < value < high)]
    shape = Shape(problem, parameter, beta, known, None if root is None else trials.results[root])
    backward = bracket is None and high <= 0
    falling = True if ages else trials.falls_at(root) if bracket is None and root is not None else None
    turns = shape.worth_trying(solved=root is not None)
    first = trials.first_among([*turns, *trials.results], falling, backward)
    root = root if first is None else first
    result = _conclusion(trials, root, parameter, stated, backward, monotone=not turns)
    furthest = max(trials.results, key=lambda value: abs(value - start))
    result = result.with_warnings(*about_observations(problem, changed(furthest), parameter))
    calls = sum(row.calls for row in trials.results.values()) + shape.calls + spent
    return result.replace(calls=calls), root is not None


def _conclusion(
    trials: Trials, root: float | None, parameter: str, stated: Callable[[float], float], backward: bool, monotone: bool
) -> Result:
    def shown(value: float) -> str:
        return f"{stated(value):.4g}"

    results, target = trials.results, trials.target
    if not results:
        assert trials.refusal is not None
        raise trials.refusal
    answered = [value for value, result in results.items() if result.beta is not None]
    if root is not None and trials.meets(root):
        near = [row for row in results.values() if row.beta is not None and abs(row.beta - target) < _NEAR]
        could_hide = not monotone and trials.falls_at(root) != backward
        earlier = [value for value in results if could_hide and (value > root if backward else value < root)]
        doubts = still_holding(results[root], near, [results[value] for value in earlier])
        if others := trials.crossings_apart_from(root, backward):
            listed = "; ".join(f"between {shown(a)} and {shown(b)}" for a, b in others[:3])
            message = f"β also passes {target:g} with {parameter} {listed}, so it is not met all along one side."
            doubts.append(Caution("several-crossings", message))
        if gaps := [value for value in earlier if value in trials.unanswered]:
            message = f"There is no β at {parameter} = {shown(gaps[0])}, so an earlier crossing is not ruled out."
            doubts.append(Caution("several-crossings", message))
        return results[root].replace(solved=stated(float(root))).with_warnings(*doubts)
    best = results[value := min(answered or results, key=lambda value: trials.miss(value))]
    if root is not None:
        best = results[root]
        message = (
            f"No value of {parameter} was found to give β = {target:g}: at {shown(root)}, β jumps past it, "
            "or has no value. That is where the target is first crossed."
        )
    elif answered:
        message = (
            f"No value of {parameter} from {shown(min(results))} to {shown(max(results))} was found to "
            f"give β = {target:g}. The nearest is β = {best.beta:.3f}, at {shown(value)}."
        )
    else:
        cause = best.message or " ".join(caution.message for caution in best.warnings)
        message = f"No value of {parameter} that was tried gives a β. {cause}"
    doubts = list(best.warnings) if answered else []
    return Result(method=best.method, status="no-solution", message=message, warnings=doubts, scope=best.scope)


def _find_bracket(trials: Trials, start: float) -> tuple[float, float] | None:
    """Follow secants toward the target, without changing the parameter's sign."""
    usable = (x for x in (start, *(f * (start or 1.0) for f in (2, 0.5, 8, 0.1))) if not math.isnan(trials.excess(x)))
    if (first := next(usable, None)) is None:
        return None
    here, step = first, 0.1 * (first or 1.0)
    for _ in range(MAX_TRIALS):
        there = here + step
        if first and there / here < 0.1:
            there = here / 10
        before, after = trials.excess(here), trials.excess(there)
        if math.isnan(after):
            if abs(step := (there - here) / 3) < 1e-4 * abs(here or 1.0):
                return None
            continue
        if before * after < 0:
            return min(here, there), max(here, there)
        if abs(after) > abs(before):
            here, there, before, after = there, here, after, before
        if first and not 1e-4 < there / first < 1e6:
            return None
        secant = after / (before - after) if before != after else math.inf
        here, step = there, (there - here) * min(1.1 * secant, 8.0)
    return None
