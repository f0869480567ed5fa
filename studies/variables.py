"""The [variables] table of a study, as constants and distributions in working units."""

import math
import re
from typing import Any

from ..reliability import (
    Beta,
    Distribution,
    Exponential,
    FromScipy,
    Gamma,
    Gumbel,
    InputError,
    LogNormal,
    Normal,
    Uniform,
    Weibull,
)
from ..reliability.errors import unknown
from . import schema
from .units import Conversion

FAMILIES = {
    family.__name__.lower(): family
    for family in (Normal, LogNormal, Gumbel, Uniform, Exponential, Gamma, Beta, Weibull)
}
_LARGEST_COV = 5.0


def check_name(name: str) -> None:
    if not re.fullmatch(r"[^\W\d]\w*", name) or name == "pi":
        raise InputError("a variable's name has letters, digits and _, starts with a letter, and is not pi")


def build_variable(table: schema.Variable, unit: Conversion) -> Distribution | float:
    given = table.given(without=frozenset({"unit", "dist"}))
    if table.dist is None:
        if given.keys() != {"value"}:
            raise InputError("give either value, for a constant, or dist with its parameters")
        return unit.to_working("value", given["value"])
    if "value" in given:
        raise InputError("value is for a constant; a distribution takes mean")
    if given.get("cov", 0) >= _LARGEST_COV:
        raise InputError(f"cov is a fraction, not a percentage: for {given['cov']:g} % write {given['cov'] / 100:g}")
    name = table.dist.strip().lower()
    if name.startswith("scipy."):
        return _from_scipy(name.rpartition(".")[2], given, unit)
    name = re.sub(r"[-_ ]", "", name)
    if name not in FAMILIES:
        raise unknown("distribution", table.dist, [*FAMILIES, "scipy.NAME"])
    if "parameters" in given:
        raise InputError("parameters is for a SciPy distribution")
    if name == "beta" and unit.factor != 1:
        given = {"lower": 0.0, "upper": 1 / unit.factor if unit.working == "" else 1.0} | given
    return FAMILIES[name](**{key: unit.to_working(key, value) for key, value in given.items()})


def _from_scipy(name: str, given: dict[str, Any], unit: Conversion) -> Distribution:
    from scipy import stats

    continuous = [key for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)]
    if name not in continuous:
        raise unknown("continuous SciPy distribution", name, continuous)
    if wrong := given.keys() - {"parameters", "lower", "upper"}:
        raise InputError(f"a SciPy distribution takes parameters, lower and upper, not {', '.join(sorted(wrong))}")
    family, parameters = getattr(stats, name), {"loc": 0.0, "scale": 1.0} | given.get("parameters", {})
    names = [*re.findall(r"\w+", family.shapes or ""), "loc", "scale"]
    if parameters.keys() != set(names):
        raise InputError(f"the parameters of scipy.{name} are {', '.join(names)}")
    for key in ("loc", "scale"):
        parameters[key] = unit.to_working(key, parameters[key])
    return FromScipy(
        family(**parameters),
        lower=unit.to_working("lower", given.get("lower", -math.inf)),
        upper=unit.to_working("upper", given.get("upper", math.inf)),
    )
