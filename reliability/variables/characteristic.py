"""A random variable that is given, as on a drawing, by its characteristic value."""

import math

import scipy
from scipy.special import ndtr, ndtri

from ..core import InputError
from .distributions import Defined
from .families import Family
from .transforms import Transform


class Characteristic(Defined):
    """A variable of a named family with a characteristic value, which code checks and partial factors refer to.

    Args:
        family: Such as `LogNormal` or `Gumbel`.
        characteristic: The value, in the variable's unit.
        fractile: The probability of being below it: 0.05 for a strength, or perhaps 0.98 for a load.
        parameters: The family's `cov` or `std`, and its `mean` if there is no `fractile`.

    Example:
        >>> from corrobeam.reliability import Normal
        >>> round(Characteristic(Normal, 30, fractile=0.05, std=5).mean, 1)
        38.2
    """

    def __init__(
        self, family: type[Family], characteristic: float, *, fractile: float | None = None, **parameters: float
    ) -> None:
        if not (isinstance(family, type) and issubclass(family, Family)):
            raise InputError(f"the family must be one such as LogNormal or Gumbel, not {family!r}")
        if not math.isfinite(characteristic):
            raise InputError(f"characteristic must be a finite number, not {characteristic}")
        if (fractile is None) != ("mean" in parameters):
            raise InputError("a characteristic value goes with either its fractile, such as 0.05, or the mean")
        self._family, self._parameters, self.characteristic = family, parameters, float(characteristic)
        self._law = family(**parameters) if fractile is None else self._with_fractile(fractile)
        self.fractile = float(ndtr(self._law.to_standard(characteristic))) if fractile is None else fractile
        super().__init__()

    def _define(self) -> tuple[Transform, float, float]:
        return self._law._transform, self._law.mean, self._law.std

    def parameter_values(self) -> dict[str, float]:
        return self._law.parameter_values() | {"characteristic": self.characteristic, "fractile": self.fractile}

    def _with_fractile(self, fractile: float) -> Family:
        if not 0 < fractile < 1:
            raise InputError(f"fractile is a probability between 0 and 1, such as 0.05, not {fractile:g}")

        def excess(mean: float) -> float:
            return float(self._family(mean, **self._parameters).from_standard(ndtri(fractile))) - self.characteristic

        excess(self.characteristic)  # lets the family name any parameter that is wrong
        try:
            return self._family(
                float(scipy.optimize.newton(excess, self.characteristic, rtol=1e-13, tol=1e-300)), **self._parameters
            )
        except (InputError, RuntimeError):
            raise InputError(
                f"no {self._family.__name__} of this spread has {self.characteristic:g} as its {fractile:g} fractile"
            ) from None

    def replace(self, **changes: float) -> "Characteristic":
        """A new mean or characteristic value takes the other with it, at the same fractile."""
        value, fractile = changes.pop("characteristic", None), changes.pop("fractile", None)
        spread = ("std", "cov") if changes.keys() & {"std", "cov"} else ()
        parameters = {key: given for key, given in self._parameters.items() if key not in spread} | changes
        if "mean" in changes and value is None:
            value = float(self._family(**parameters).from_standard(ndtri(fractile or self.fractile)))
            fractile = None
        elif "mean" not in changes and not (value is None and fractile is None and "mean" in parameters):
            parameters.pop("mean", None)
            fractile = self.fractile if fractile is None else fractile
        value = self.characteristic if value is None else value
        return Characteristic(self._family, value, fractile=fractile, **parameters)

    def __repr__(self) -> str:
        return f"{repr(self._law)[:-1]}, characteristic={self.characteristic:g})"
