"""Ranks that run a script in step pool their evaluations, so they must all be asking the same question."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..core import Array, Given, InputError, Model, identity_of, inputs_for
from ..variables import Distribution, Problem
from . import mpi
from .ranks.team import DIFFERENT_ANALYSES

_POINTS = np.array([0.3, -1.0, 1.5])  # in standard deviations, at most
_ROUNDING = 1e-6  # of a value, between processors
_TOLERANCE = 0.01  # of a value's range over the points: a solver that starts from its last answer differs by less


def require_same_model(problem: Problem, model: Model) -> None:
    """By its identity; or, where that differs, by its values at a few points.

    The same function may name a count of its calls, or a folder of each rank's own, and so have another identity.
    """
    if mpi.size() == 1 or len(set(mpi.from_every_rank(lambda: _identity(problem, model)))) == 1:
        return
    first = mpi.from_every_rank(lambda: _values(problem, model))
    if not all(_are_alike(first[0], other) for other in first):
        again = mpi.from_every_rank(lambda: _values(problem, model))
        if all(map(_are_alike, first, again)):  # or else it draws random numbers itself, and nothing can be told
            raise InputError(DIFFERENT_ANALYSES)


def agreed_options(options: Mapping[str, Any], *others: Any) -> dict[str, Any]:
    """The options, with the first rank's seed. Ranks that differ in any other, or in the `others`, are refused."""
    if mpi.size() == 1:
        return dict(options)
    own = _plain([{name: options[name] for name in sorted(options) if name != "seed"}, others]), options.get("seed")
    questions, seeds = zip(*mpi.from_every_rank(lambda: own), strict=True)
    if len(set(questions)) > 1:
        raise InputError(DIFFERENT_ANALYSES)
    return dict(options) if all(seed is None for seed in seeds) else {**options, "seed": seeds[0] or 0}


def _plain(value: Any) -> str:
    """Text that is the same on every rank: numbers to six digits, and most objects by their name alone."""
    if isinstance(value, Mapping):
        return _plain(list(value.items()))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_plain, value))}]"
    if isinstance(value, int | float):
        return f"{value:.6g}"
    if isinstance(value, str | Distribution):
        return repr(value)
    return str(getattr(value, "__qualname__", type(value).__qualname__))


def _identity(problem: Problem, model: Model) -> bytes:
    with suppress(Exception):
        return identity_of(model, problem.stated_model)
    return b"%d" % mpi.launcher_rank()


def _values(problem: Problem, model: Model) -> Array | None:
    """As (quantity, point): its outputs, and what was observed and found. None if it fails there."""
    with suppress(Exception, SystemExit), np.errstate(all="ignore"):
        inputs = problem.inputs_at(np.outer(_POINTS, np.sin(np.arange(1, problem.dimension + 1))))
        outputs = model.evaluate(inputs_for(model, inputs))
        rows: list[Any] = [outputs[name] for name in model.outputs]
        if isinstance(given := problem.stated_model, Given):
            rows.append(given.survival and given.survival.year)
            for seen in given.observations:
                observed = problem.with_model(seen.model)
                rows.append(observed.evaluate(inputs_for(observed, inputs))["g"])
                rows += seen.above, seen.below, seen.equals, seen.std, seen.detection, seen.false_alarm
        return np.array([np.broadcast_to(0.0 if row is None else row, _POINTS.shape) for row in rows], float)
    return None


def _are_alike(one: Array | None, other: Array | None) -> bool:
    if one is None or other is None:
        return True
    with np.errstate(all="ignore"):
        allowed = _ROUNDING * np.abs(one) + _TOLERANCE * np.ptp(one, axis=1, keepdims=True)
        return one.shape == other.shape and not np.any(np.abs(one - other) > allowed)
