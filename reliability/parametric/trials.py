"""The analyses that `solve` has made, and where among them β passes the target."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise

import scipy

from ..core import InputError, ModelError, Result, beta_of
from ..design_point import never_fails

MAX_TRIALS = 40
_TOLERANCE = 1e-5  # in β


class Met(Exception):
    """A trial meets the target, or the search cannot go on."""


class Trials:
    def __init__(self, analyse: Callable[[float], Result], target: float) -> None:
        self._analyse, self.target = analyse, target
        self.results: dict[float, Result] = {}
        self.refusal: InputError | None = None

    @property
    def unanswered(self) -> list[float]:
        return [value for value in self.results if math.isnan(self._signed(value))]

    def excess(self, value: float) -> float:
        """β less the target; NaN where the value is not allowed or the analysis gives no β. Raises `Met` at zero."""
        if value not in self.results:
            try:
                self.results[value] = self._analyse(value)
            except InputError as error:
                self.refusal = self.refusal or error
                return math.nan
        excess = self._excess(self.results[value])
        if abs(excess) <= self._tolerance(value) / 4:
            raise Met
        return excess

    def close_in(self, low: float, high: float) -> None:
        def required(value: float) -> float:
            self.excess(value)
            if math.isnan(signed := self._signed(value)):
                raise Met
            return signed

        with suppress(Met):
            for end in (low, high):
                self.excess(end)
            if self._signed(low) * self._signed(high) < 0:
                scipy.optimize.brentq(required, low, high, xtol=1e-7 * abs(high - low), maxiter=MAX_TRIALS, disp=False)

    def miss(self, value: float) -> float:
        beta = self.results[value].beta
        return math.inf if beta is None else abs(beta - self.target)

    def meets(self, value: float) -> bool:
        return self.miss(value) <= max(self._tolerance(value), 5e-4)

    def root_among(self, values: Iterable[float]) -> float | None:
        return min(filter(self.meets, values), key=self.miss, default=None)

    def falls_at(self, root: float) -> bool | None:
        """Whether β falls through the target there, as the value rises. None if no other trial tells."""
        if not (clear := [value for value in self.results if self._side(value)]):
            return None
        nearest = min(clear, key=lambda value: abs(value - root))
        return (self._side(nearest) > 0) == (nearest < root)

    def first_among(self, values: Iterable[float], falling: bool | None, backward: bool) -> float | None:
        """Tries the values in order until β passes the target, that way if one is given, and closes in there.

        The value found may not meet the target, if β jumps.
        """
        before = None
        for value in sorted(set(values), reverse=backward):
            with suppress(Met, ModelError):  # the study did not ask for these values
                self.excess(value)
            if not self._side(value):
                continue
            if before is not None and self._side(before) != self._side(value):
                low, high = sorted((before, value))
                if falling in (None, self._side(low) > 0):
                    return self._crossing(low, high)
            before = value
        return None

    def crossings_apart_from(self, root: float, backward: bool) -> list[tuple[float, float]]:
        """Pairs of values with another crossing between them. Once β has fallen to the target, what follows is moot."""
        clear = [value for value in sorted(self.results) if self._side(value)]
        others = [(a, b) for a, b in pairwise(clear) if self._side(a) != self._side(b) and not a <= root <= b]
        if self.falls_at(root) != backward:
            return [(a, b) for a, b in others if (a > root if backward else b < root)]
        return others

    def _crossing(self, low: float, high: float) -> float:
        def within() -> list[float]:
            return sorted(value for value in self.results if low <= value <= high)

        if self.root_among(within()) is None:
            self.close_in(low, high)
        if (root := self.root_among(within())) is not None:
            return root
        return next(value for value in within() if not self._signed(value) * self._signed(low) > 0)

    def _side(self, value: float) -> int:
        """1 above the target and -1 below; 0 if unknown, or too near for sampling to tell."""
        signed = self._signed(value)
        if math.isnan(signed) or self.miss(value) <= max(3 * self._tolerance(value), 5e-4):
            return 0
        return 1 if signed > 0 else -1

    def _signed(self, value: float) -> float:
        if (result := self.results.get(value)) is None:
            return math.nan
        if result.status == "no-design-point":
            return 1.0 if never_fails(result) else -1.0
        return self._excess(result)

    def _excess(self, result: Result) -> float:
        if result.beta is not None:
            return result.beta - self.target
        # With no failure, or nothing else, the interval may still show on which side the target lies.
        bound = beta_of(result.ci[result.pf == 0]) if result.ok and result.ci else None
        if bound is not None and (bound > self.target) == (result.pf == 0):
            return math.copysign(1.0, bound - self.target)
        return math.nan

    def _tolerance(self, value: float) -> float:
        """Sampling cannot place β more closely than its own standard error."""
        ci = self.results[value].ci
        high, low = (beta_of(p) for p in ci) if ci else (None, None)
        return 4 * _TOLERANCE if high is None or low is None else max((high - low) / 4, 4 * _TOLERANCE)
