"""SciPy's discrete laws, as tables of their steps. Its own quantiles are slow, and give up in the far tail."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from scipy.special import expit, logit

from ..core import InputError
from .transforms import Steps

_MOST_VALUES = 2**21  # on each side of the median
_NEGLIGIBLE = 1e-10
# The one parameter that sets the mean without moving the values, with its map to any number and back.
_CHANCE, _RATE = ("p", logit, expit), ("mu", np.log, np.exp)
_SETS_THE_MEAN = {"binom": _CHANCE, "bernoulli": _CHANCE, "geom": _CHANCE, "nbinom": _CHANCE, "poisson": _RATE}


def is_discrete(law: Any) -> bool:
    """SciPy's newer laws all have both a pmf and a pdf."""
    newer = any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)
    return not isinstance(law, type) and (newer or (hasattr(law, "pmf") and hasattr(law, "ppf")))


def steps_of(law: Any, upper: float = np.inf) -> Steps:
    """`upper` is where it will be cut, which spares a long tail."""
    law, origin = _older(law), 0.0
    if hasattr(law, "dist"):
        # SciPy finds no probability at x unless x - loc is exactly whole.
        parameters = _parameters(law)
        origin = parameters.pop("loc", 0.0)
        if hasattr(law.dist, "xk"):
            return Steps(origin + np.asarray(law.dist.xk, float), np.asarray(law.dist.pk, float))
        law = law.dist(**parameters)
    if np.ndim(median := law.median()) or not np.isfinite(median + origin):
        raise InputError("SciPy refuses this distribution's parameters")
    least, most = law.support()
    most, reach = min(most, max(np.ceil(upper - origin), median)), 64
    while True:
        values = np.arange(max(least, np.floor(median) - reach), min(most, np.floor(median) + reach) + 1.0)
        weights = law.pmf(values)
        if (values[0] == least or weights[0] < 1e-300) and (values[-1] == most or weights[-1] < 1e-300):
            return Steps(origin + values, weights)
        if reach >= _MOST_VALUES:
            if weights.sum() > 1 - _NEGLIGIBLE:
                return Steps(origin + values, weights)
            raise InputError("this discrete distribution has millions of likely values; give it an upper bound")
        reach *= 8


def with_mean(law: Any, mean: float, cut: Callable[[Any], Steps]) -> Any:
    """The law of the same family and values that has this mean after the `cut`; None if no one parameter sets it."""
    law = _older(law)
    if (setting := _SETS_THE_MEAN.get(getattr(getattr(law, "dist", None), "name", ""))) is None:
        return None
    (name, to_number, from_number), parameters = setting, _parameters(law)

    def changed(number: float) -> Any:
        return law.dist(**parameters | {name: float(from_number(number))})

    def excess(number: float) -> float:
        return cut(changed(number)).moments()[0] - mean

    start = float(np.clip(to_number(parameters[name]), -30, 30))
    here = excess(start)
    direction = np.sign(here * (here - excess(start + 0.1)))
    for end in start + direction * np.array([1, 2, 4, 6, 9, 12, 18, 27]):
        if here * excess(end) <= 0:
            return changed(scipy.optimize.brentq(excess, start, end, xtol=1e-14)) if here else law
    raise InputError(f"no scipy.{law.dist.name} on these values has a mean of {mean:g}")


def _older(law: Any) -> Any:
    """Frozen, and of SciPy's older kind where that has the same law."""
    from scipy import stats

    if isinstance(law, stats.rv_discrete):
        if law.numargs:
            raise InputError(f"scipy.stats.{law.name} needs its parameters: {law.shapes}")
        return law()
    return stats.binom(law.n, law.p) if type(law) is getattr(stats, "Binomial", None) else law


def _parameters(law: Any) -> dict[str, Any]:
    shapes = re.findall(r"\w+", law.dist.shapes or "") if law.dist.numargs else []
    return dict(zip([*shapes, "loc"], law.args, strict=False)) | law.kwds
