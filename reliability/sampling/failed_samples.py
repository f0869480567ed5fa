"""How a sampled model fails. Whatever fails by one mode fails as a whole, so a mode's Pf is its share of failures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core import Array, Failure, Mode, Model, Result, beta_of, failure_of, is_costly, modes_of
from ..core.modes import failure_by, tells_failure
from ..design_point import against_form
from ..execution import Evaluator

_KEPT, _KEPT_IF_COSTLY = 2000, 50
_ENOUGH = 10  # samples' worth, which leaves a mode's β in doubt by about 0.1


@dataclass(frozen=True)
class FailedSamples:
    """At most `room` failed points that stand for them all, by priority sampling (Duffield, Lund and Thorup).

    Which are kept depends on the points alone: not on the order in which they come, and on no random stream.
    """

    room: int
    u: Array
    weights: Array

    @classmethod
    def none(cls, model: Model, dimension: int) -> "FailedSamples":
        """With no room, unless the model can tell how it fails."""
        room = (_KEPT_IF_COSTLY if is_costly(model) else _KEPT) if tells_failure(model) else 0
        return cls(room, np.empty((0, dimension)), np.empty(0))

    def of(self, u: Array, weights: Array | float = 1.0, among: Array | bool = True) -> "FailedSamples":
        """These points, or those `among` them, in place of its own."""
        if not self.room:
            return self
        weights = np.broadcast_to(weights, len(u))
        counts = among & (weights > 0)
        u, weights = u[counts], weights[counts]
        kept = np.argsort(-_priorities(u, weights), kind="stable")[: self.room + 1]
        return FailedSamples(self.room, u[kept], weights[kept])

    def plus(self, *others: "FailedSamples") -> "FailedSamples":
        if not self.room:
            return self
        parts = (self, *others)
        return self.of(np.vstack([part.u for part in parts]), np.concatenate([part.weights for part in parts]))

    def shares(self) -> tuple[Array, Array]:
        """The points, and the share of all failures that each stands for. The one too many sets the least weight."""
        least = _priorities(self.u, self.weights)[self.room :].max(initial=0.0)
        weights = np.maximum(self.weights[: self.room], least)
        return self.u[: self.room], weights / weights.sum()


def _priorities(u: Array, weights: Array) -> Array:
    """The far decimals of a point are as good as a uniform number."""
    return weights / np.maximum((97 * u.sum(axis=1)) % 1, 1e-12)


@dataclass(frozen=True)
class _Share:
    """One mode's Pf at each of its places, its samples' squared weights, and a typical failure at some places."""

    by_place: Array
    squares: float
    typical: Mapping[int, Failure | None]

    def plus(self, later: "_Share") -> "_Share":
        return _Share(self.by_place + later.by_place, self.squares + later.squares, {**self.typical, **later.typical})

    def entry(self, most: float) -> dict[str, Any]:
        pf = min(float(self.by_place.sum()), most)
        if not (pf and self.squares):
            return dict.fromkeys(("beta", "pf", "location", "place")) | {"samples": 0}
        samples, where = pf**2 / self.squares, self.typical[max(self.typical, key=lambda place: self.by_place[place])]
        known = samples * min(1, (1 - pf) / pf) >= _ENOUGH - 1e-6
        return {
            "beta": beta_of(pf) if known else None,
            "pf": pf if known else None,
            "location": where and where.location,
            "place": where and where.place,
            "samples": round(samples),
        }


@dataclass(frozen=True)
class ModeShares:
    """Each mode's part of a Pf. Those of events that exclude each other, such as failing first in a year, add up."""

    modes: Mapping[str, _Share] = field(default_factory=dict)
    typical: Failure | None = None  # of a model that can say how it fails, but has no modes to take one by one

    @classmethod
    def among(cls, evaluator: Evaluator, failed: FailedSamples, pf: float, alike: float = 1.0) -> "ModeShares":
        """`alike` of the samples are worth one independent one. Looking at them again adds nothing to the calls."""
        if not (len(failed.u) and pf > 0):
            return cls()
        (u, shares), problem = failed.shares(), evaluator.problem
        inputs = problem.inputs_at(u)

        def typical_of(model: Model, weights: Array) -> Failure | None:
            there = np.flatnonzero(weights > 0)
            centre = np.average(u[there], axis=0, weights=weights[there])
            typical = there[np.linalg.norm(u[there] - centre, axis=1).argmin()]
            return failure_of(model, {name: float(values[typical]) for name, values in inputs.items()})

        def share_of(mode: Mode) -> _Share:
            outputs = Evaluator(problem, mode.model).outputs(inputs, mode.places or ["g"], exploring=True)
            g = np.nan_to_num(np.array(list(outputs.values())), nan=np.inf)
            places, weights = g.argmin(axis=0), pf * shares * (g.min(axis=0) <= 0)
            by_place = np.bincount(places, weights, len(g))
            if not by_place.any():
                return _Share(by_place, 0.0, {})
            where = typical_of(mode.model, weights * (places == by_place.argmax()))
            return _Share(by_place, alike * float((weights**2).sum()), {int(by_place.argmax()): where})

        modes = {mode.name: share_of(mode) for mode in modes_of(evaluator.model, problem.means)}
        return cls(modes, None if modes else typical_of(evaluator.model, shares))

    def plus(self, later: "ModeShares") -> "ModeShares":
        both = {name: own.plus(later.modes[name]) for name, own in self.modes.items() if name in later.modes}
        return ModeShares({**self.modes, **later.modes, **both}, later.typical or self.typical)

    def failure(self, pf: float) -> Failure | None:
        """Of a whole whose Pf is this."""
        if not any(share.typical for share in self.modes.values()):
            return self.typical
        governing = max(self.modes, key=lambda name: self.modes[name].by_place.sum())
        return failure_by(governing, {name: share.entry(pf) for name, share in self.modes.items()})


def borne_out(first_order: Result, ci: tuple[float, float]) -> Failure | None:
    """FORM's modes, which reach further into the tails than samples do, unless sampling contradicts its β."""
    return None if first_order.beta is None or against_form(first_order.beta, ci) else first_order.failure
