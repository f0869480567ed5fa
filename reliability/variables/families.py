"""The named distributions, given by the mean and spread of the variable itself."""

import math
from typing import ClassVar

import numpy as np
import scipy
from scipy import special

from ..core import Array, InputError, unknown
from .distributions import Defined, Distribution
from .transforms import Transform, with_moments

# Past these shapes SciPy's incomplete functions lose their tails, and the limiting forms are good to 1e-3 of a std.
_NEARLY_NORMAL_GAMMA, _NEARLY_NORMAL_BETA = 1e7, 1e12


class Family(Defined):
    """Takes `mean` and one of `std` and `cov`.

    `lower` and `upper` truncate, and `shift` moves the origin of a positive family. The mean and
    spread remain those of the truncated or shifted variable.
    """

    _keys: ClassVar[tuple[str, ...]] = ("mean", "std", "cov", "lower", "upper")

    def __init__(self, mean: float | None = None, **parameters: float | None) -> None:
        given = {key: value for key, value in {"mean": mean, **parameters}.items() if value is not None}
        for key, value in given.items():
            if key not in self._keys:
                raise unknown(f"{type(self).__name__} parameter", key, self._keys)
            if not math.isfinite(value):
                raise InputError(f"{key} must be a finite number, not {value}")
        if given.get("lower", -math.inf) >= given.get("upper", math.inf):
            raise InputError(f"lower ({given['lower']:g}) must be below upper ({given['upper']:g})")
        self._given = {key: float(value) for key, value in given.items()}
        try:
            super().__init__()
        except (OverflowError, ZeroDivisionError):
            raise InputError(f"the parameters of {self!r} are too far apart in size") from None

    def parameter_values(self) -> dict[str, float]:
        return super().parameter_values() | ({"shift": 0.0} if "shift" in self._keys else {}) | self._given

    def _standard(self, mean: float, std: float) -> Transform:
        """The family's member with these moments, neither shifted nor truncated."""
        raise NotImplementedError

    def _moments(self) -> tuple[float, float]:
        given = self._given
        if "mean" not in given:
            raise InputError("mean is missing")
        if ("std" in given) == ("cov" in given):
            raise InputError("give exactly one of std and cov")
        for key in ("std", "cov"):
            if given.get(key, 1) <= 0:
                raise InputError(f"{key} must be positive, not {given[key]:g}; a plain number is a constant")
        if "cov" in given and given["mean"] == 0:
            raise InputError("cov means nothing when the mean is 0; give std")
        return given["mean"], given.get("std") or given["cov"] * abs(given["mean"])

    def _bounds(self) -> tuple[float, float]:
        return self._given.get("lower", -math.inf), self._given.get("upper", math.inf)

    def _define(self) -> tuple[Transform, float, float]:
        mean, std = self._moments()
        shift = self._given.get("shift", 0.0)
        if "shift" in self._keys and mean <= shift:
            raise InputError(f"the mean of a {type(self).__name__} must be above {shift:g}, not {mean:g}")

        def member(mean: float, std: float) -> Transform:
            standard = self._standard(mean - shift, std)
            return standard.affine(shift) if shift else standard

        lower, upper = self._bounds()
        if (lower, upper) == (-math.inf, math.inf):
            return member(mean, std), mean, std
        if not lower < mean < upper:
            raise InputError(f"the mean ({mean:g}) must lie between lower ({lower:g}) and upper ({upper:g})")

        def cut(change: Array) -> Transform:
            if "shift" in self._keys:
                centre = shift + (mean - shift) * math.exp(change[0])
            else:
                centre = mean + std * change[0]
            return member(centre, std * math.exp(change[1])).truncated(lower, upper)

        if (fitted := with_moments(cut, mean, std, 2 if "std" in self._keys else 1)) is None:
            raise InputError(
                f"no {type(self).__name__} cut to [{lower:g}, {upper:g}] has mean {mean:g} and standard "
                f"deviation {std:g}; these are the moments after truncation"
            )
        return fitted, mean, std if "std" in self._keys else fitted.moments()[1]

    def _restated(self, changes: dict[str, float]) -> dict[str, float]:
        """The given parameters, in a form to which `changes` can be added."""
        return dict(self._given)

    def replace(self, **changes: float) -> Distribution:
        """A copy with other parameters. A new mean keeps whichever of `std` and `cov` was given."""
        kept = self._restated(changes)
        if changes.keys() & {"std", "cov"}:
            kept = {key: value for key, value in kept.items() if key not in ("std", "cov")}
        return type(self)(**kept | changes)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v:g}' for k, v in self._given.items())})"


class Normal(Family):
    """The normal distribution.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; and optionally `lower` and `upper`, which truncate it.

    Example:
        >>> Normal(560, cov=0.1).std
        56.0
    """

    def _standard(self, mean: float, std: float) -> Transform:
        return _normal(mean, std)


class LogNormal(Family):
    """The lognormal distribution, given by its own moments and not its logarithm's.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; and optionally `lower` and `upper`, which truncate it, and `shift`, its least value.
    """

    _keys = (*Family._keys, "shift")

    def _standard(self, mean: float, std: float) -> Transform:
        sigma = math.sqrt(math.log1p((std / mean) ** 2))
        mu = math.log(mean) - sigma**2 / 2
        return Transform(lambda u: np.exp(mu + sigma * u), lambda x: (np.log(np.maximum(x, 0)) - mu) / sigma)


class Gumbel(Family):
    """Gumbel's distribution of maxima.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; and optionally `lower` and `upper`, which truncate it.
            Or just `location` and `scale`.

    Example:
        >>> round(Gumbel(location=10, scale=2).mean, 3)
        11.154
    """

    _keys = (*Family._keys, "location", "scale")

    def _moments(self) -> tuple[float, float]:
        if not self._given.keys() & {"location", "scale"}:
            return super()._moments()
        if self._given.keys() != {"location", "scale"} or self._given["scale"] <= 0:
            raise InputError("give a location and a positive scale, and nothing else; or mean and std")
        scale = self._given["scale"]
        return self._given["location"] + np.euler_gamma * scale, scale * math.pi / math.sqrt(6)

    def _restated(self, changes: dict[str, float]) -> dict[str, float]:
        if "scale" in self._given and changes.keys() & {"mean", "std", "cov"}:
            return {"mean": self.mean, "std": self.std}
        return dict(self._given)

    def _standard(self, mean: float, std: float) -> Transform:
        scale = std * math.sqrt(6) / math.pi
        return Transform(lambda u: -np.log(-special.log_ndtr(u)), lambda x: special.ndtri_exp(-np.exp(-x))).affine(
            mean - np.euler_gamma * scale, scale
        )


class Uniform(Family):
    """The uniform distribution.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; or, with no mean, `lower` and `upper`.
    """

    def _define(self) -> tuple[Transform, float, float]:
        if self._given.keys() == {"lower", "upper"}:
            lower, upper = self._bounds()
        elif self._given.keys() & {"lower", "upper"}:
            raise InputError("give lower and upper, or mean with std or cov, and not a mixture")
        else:
            mean, std = self._moments()
            lower, upper = mean - math.sqrt(3) * std, mean + math.sqrt(3) * std
        width = upper - lower
        transform = Transform.from_tails(
            lambda p: lower + width * p,
            lambda q: upper - width * q,
            lambda x: np.clip((x - lower) / width, 0, 1),
            lambda x: np.clip((upper - x) / width, 0, 1),
        )
        return transform, (lower + upper) / 2, width / math.sqrt(12)

    def _restated(self, changes: dict[str, float]) -> dict[str, float]:
        if changes.keys() & {"lower", "upper"}:
            return dict(zip(("lower", "upper"), self.support, strict=True))
        return {"mean": self.mean, "std": self.std} if "lower" in self._given else dict(self._given)


class Weibull(Family):
    """Weibull's distribution of minima.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; and optionally `lower` and `upper`, which truncate it, and `shift`, its least value.
    """

    _keys = (*Family._keys, "shift")

    def _standard(self, mean: float, std: float) -> Transform:
        def excess(power: float) -> float:
            return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p((std / mean) ** 2)

        if not excess(1e-6) < 0 < excess(50):
            raise InputError(f"no Weibull has a coefficient of variation of {std / mean:g}")
        power = scipy.optimize.brentq(excess, 1e-6, 50, xtol=1e-15)
        return _power_of_exponential(mean / math.gamma(1 + power), power)


class Exponential(Family):
    """The exponential distribution, whose standard deviation follows from its mean.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: Optionally `lower` and `upper`, which truncate it, and `shift`, its least value.
    """

    _keys = ("mean", "lower", "upper", "shift")

    def _moments(self) -> tuple[float, float]:
        if "mean" not in self._given:
            raise InputError("mean is missing")
        return self._given["mean"], self._given["mean"] - self._given.get("shift", 0.0)

    def _standard(self, mean: float, std: float) -> Transform:
        return _power_of_exponential(mean, 1.0)


class Gamma(Family):
    """The gamma distribution.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; and optionally `lower` and `upper`, which truncate it, and `shift`, its least value.
    """

    _keys = (*Family._keys, "shift")

    def _standard(self, mean: float, std: float) -> Transform:
        if (shape := (mean / std) ** 2) > _NEARLY_NORMAL_GAMMA:
            # Wilson and Hilferty: the cube root of x / mean is normal, with mean 1 - c² and std c = 1 / (3 √shape).
            c = std / (3 * mean)
            return Transform(lambda u: mean * (1 - c**2 + c * u) ** 3, lambda x: (np.cbrt(x / mean) - 1 + c**2) / c)
        return Transform.from_tails(
            lambda p: special.gammaincinv(shape, p),
            lambda q: special.gammainccinv(shape, q),
            lambda x: special.gammainc(shape, np.maximum(x, 0)),
            lambda x: special.gammaincc(shape, np.maximum(x, 0)),
        ).affine(0.0, mean / shape)


class Beta(Family):
    """The beta distribution.

    Args:
        mean: That of the variable itself, after any cut or shift, in working units.
        parameters: `std` or `cov`; and its ends `lower` and `upper`, by default 0 and 1.
    """

    def _define(self) -> tuple[Transform, float, float]:
        mean, std = self._moments()
        lower, upper = self._given.get("lower", 0.0), self._given.get("upper", 1.0)
        total = (mean - lower) * (upper - mean) / std**2 - 1
        if not (lower < mean < upper and total > 0):
            raise InputError(f"no Beta on [{lower:g}, {upper:g}] has mean {mean:g} and std {std:g}")
        a, b = total * (mean - lower) / (upper - lower), total * (upper - mean) / (upper - lower)
        if min(a, b) > _NEARLY_NORMAL_BETA:
            return _normal(mean, std).truncated(lower, upper), mean, std

        def quantile(a: float, b: float, p: Array) -> Array:
            # SciPy's inversion gives up in the farthest tail, where the series' first term is exact.
            leading = np.exp((np.log(p * a) + special.betaln(a, b)) / a)
            return np.where(leading * (b + 1) < 1e-13, leading, special.betaincinv(a, b, p))

        unit = Transform.from_tails(
            lambda p: quantile(a, b, p),
            lambda q: 1 - quantile(b, a, q),
            lambda x: special.betainc(a, b, np.clip(x, 0, 1)),
            lambda x: special.betaincc(a, b, np.clip(x, 0, 1)),
        )
        return unit.affine(lower, upper - lower), mean, std


def _normal(mean: float, std: float) -> Transform:
    return Transform(lambda u: mean + std * u, lambda x: (x - mean) / std)


def _power_of_exponential(scale: float, power: float) -> Transform:
    return Transform(
        lambda u: scale * (-special.log_ndtr(-u)) ** power,
        lambda x: -special.ndtri_exp(-((np.maximum(x, 0) / scale) ** (1 / power))),
    )
