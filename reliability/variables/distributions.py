"""Random variables, each defined by its map from a standard normal one."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import Array, InputError, identity_of
from .transforms import Steps, Transform


class Distribution:
    """A random variable, as the base of the named families.

    Args:
        transform: The map from a standard normal variable to this one, and its inverse.
        mean: That of the variable itself.
        std: Likewise.
    """

    def __init__(self, transform: Transform, mean: float, std: float) -> None:
        self._transform, self._mean, self._std = transform, float(mean), float(std)

    @property
    def mean(self) -> float:
        return self._mean

    @property
    def std(self) -> float:
        return self._std

    @property
    def discrete(self) -> bool:
        """Whether it takes only separate values, so that g is a staircase in it."""
        return isinstance(self._transform, Steps)

    @cached_property
    def support(self) -> tuple[float, float]:
        """The values at u = -37 and 37, past which double precision holds no probability."""
        lower, upper = self.from_standard([-37.0, 37.0])
        return float(lower), float(upper)

    def from_standard(self, u: ArrayLike) -> Array:
        """The value with the same probability of not being exceeded as the standard normal `u`."""
        with np.errstate(all="ignore"):
            return self._transform.forward(np.asarray(u, dtype=float))

    def to_standard(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return self._transform.inverse(np.asarray(x, dtype=float))

    def largest_of(self, count: int) -> "Distribution":
        """The largest of `count` independent draws."""
        return _Largest(self, count)

    def parameter_values(self) -> dict[str, float]:
        """The present value of each parameter, under the name that `replace` takes."""
        cov = {"cov": self.std / abs(self.mean)} if self.mean else {}
        return {"mean": self.mean, "std": self.std, **cov, "lower": self.support[0], "upper": self.support[1]}

    def replace(self, **changes: float) -> "Distribution":
        """The same shape, moved and stretched to another `mean`, `std` or `cov`."""
        mean, std = self._moments_after(changes)
        if (mean, std) == (self.mean, self.std):
            return self
        if self.discrete:
            raise InputError(f"{self!r} is discrete, and another mean or spread would move it off its values")
        return _Moved(self, mean, std)

    def _moments_after(self, changes: Mapping[str, float]) -> tuple[float, float]:
        if wrong := set(changes) - {"mean", "std", "cov"}:
            raise InputError(f"only mean, std and cov of {self!r} can be changed, not {', '.join(wrong)}")
        if changes.keys() >= {"std", "cov"}:
            raise InputError("give exactly one of std and cov")
        mean = changes.get("mean", self.mean)
        std = changes["cov"] * abs(mean) if "cov" in changes else changes.get("std", self.std)
        if not (0 < std < math.inf and 0 < self.std < math.inf):
            raise InputError(f"{self!r} cannot be given a standard deviation of {std:g}")
        return mean, std

    def identity(self) -> bytes:
        """A digest of its moments and fractiles, or of every step."""
        if isinstance(self._transform, Steps):
            return identity_of(self._transform.values, self._transform.edges)
        return identity_of(self.mean, self.std, self.support, self.from_standard(np.linspace(-8, 8, 65)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={self.mean:g}, std={self.std:g})"


def mean_or_median(law: Distribution) -> float:
    """The median stands in where a heavy tail leaves no mean."""
    return law.mean if math.isfinite(law.mean) else float(law.from_standard(0.0))


class Defined(Distribution):
    """One whose map follows from its attributes. A copy makes the map afresh, since closures do not pickle."""

    def __init__(self) -> None:
        super().__init__(*self._define())

    def _define(self) -> tuple[Transform, float, float]:
        """The map, the mean and the standard deviation."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_transform", "support")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._transform = self._define()[0]


class _Derived(Defined):
    def __repr__(self) -> str:
        return f"Distribution(mean={self.mean:g}, std={self.std:g})"


class _Largest(_Derived):
    def __init__(self, each: Distribution, count: int) -> None:
        self._each, self._count = each, count
        super().__init__()

    def _define(self) -> tuple[Transform, float, float]:
        transform = self._each._transform.largest_of(self._count)
        return transform, *transform.moments()


class _Moved(_Derived):
    def __init__(self, shape: Distribution, mean: float, std: float) -> None:
        self._shape, self._mean, self._std = shape, mean, std
        super().__init__()

    def _define(self) -> tuple[Transform, float, float]:
        scale = self.std / self._shape.std
        return self._shape._transform.affine(self.mean - scale * self._shape.mean, scale), self.mean, self.std
