"""Ranks that run a script in step pool their evaluations, so they must all be asking the same question."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..core import Array, InputError, Model, inputs_for
from ..variables import Distribution, Problem
from . import mpi
from .ranks.team import DIFFERENT_ANALYSES

_ROUNDING = 1e-6  # of a model's value, between processors


def require_same_model(problem: Problem, model: Model) -> None:
    """By its identity; or, where that differs, by its value at one point.

    The same function may name a count of its calls, or a folder of each rank's own, and so have another identity.
    """
    if mpi.size() == 1 or len(set(mpi.from_every_rank(lambda: _identity(model)))) == 1:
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


def _identity(model: Model) -> bytes:
    with suppress(Exception):
        return model.identity()
    return b"%d" % mpi.launcher_rank()


def _values(problem: Problem, model: Model) -> Array | None:
    """Near the medians, but off them, where two models are apt to meet. None if it fails there."""
    with suppress(Exception, SystemExit), np.errstate(all="ignore"):
        u = 0.3 * np.sin(np.arange(1, problem.dimension + 1))
        outputs = model.evaluate(inputs_for(model, problem.inputs_at(u[None])))
        return np.concatenate([np.ravel(outputs[name]) for name in model.outputs], dtype=float)
    return None


def _are_alike(one: Array | None, other: Array | None) -> bool:
    if one is None or other is None:
        return True
    return one.shape == other.shape and np.allclose(one, other, _ROUNDING, 0, equal_nan=True)
