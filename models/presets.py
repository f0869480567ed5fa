"""Published statistics for the deterioration models, by exposure, mix and curing.

They were compiled by a model from public code and transcriptions, without the standards themselves at hand.
Each preset names its source: check it against your own copy.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from ..reliability import Beta, Gamma, Gumbel, InputError, LogNormal, Normal, Weibull
from ..reliability.core import Frozen, one_of, unknown
from ..reliability.variables import Variable

__all__ = ["PRESETS", "preset"]

Values = dict[str, Variable]
_HACKL = "DuraCrete (2000), as coded in J. Hackl's thesis software (hackl/core, 2013)"
_RATIONAL = "fib Bulletin 34, as coded in ganglix/rational-rc"
_MM2_PER_YEAR = 1e6 * 31_556_926  # in a m²/s
_RATIOS = (0.35, 0.40, 0.45, 0.50, 0.55, 0.60)


class Preset(Frozen[str, Variable]):
    """Variables by name, to merge with your own: `Problem(model, {**preset(...), "cover": 50})`."""

    source: str


def _pick[V](option: str, value: Any, table: Mapping[Any, V]) -> V:
    key = value.lower() if isinstance(value, str) else value
    if isinstance(key, list | dict) or key not in table:
        raise unknown(option, str(value), map(str, table))
    return table[key]


def _by_ratio(*values: float | None) -> dict[float, float | None]:
    return dict(zip(_RATIOS, values, strict=True))


def _shifted(shift: float, mean: float, std: float) -> LogNormal:
    return LogNormal(shift + mean, std=std, shift=shift)


def _beta(a: float, b: float, lower: float, upper: float) -> Beta:
    width = upper - lower
    std = width * math.sqrt(a * b / (a + b + 1)) / (a + b)
    return Beta(lower + width * a / (a + b), std=std, lower=lower, upper=upper)


def _duracrete_chloride(zone: str, wc: float, curing_days: int) -> Values:
    zones = {  # k_env, ageing, Cs over w/c, and the scatter about that line
        "submerged": ((1.325, 0.223), (0.30, 0.05), (10.348, 0.714), 0.580),
        "tidal": ((0.924, 0.155), (0.37, 0.07), (7.758, 1.360), 1.059),
        "splash": ((0.265, 0.045), (0.37, 0.07), (7.758, 1.360), 1.105),
        "atmospheric": ((0.676, 0.114), (0.65, 0.07), (2.565, 0.356), 0.405),
    }
    environment, ageing, slope, scatter = _pick("zone", zone, zones)
    D = _pick("wc", wc, {0.40: (220.92, 25.41), 0.45: (315.60, 32.51), 0.50: (473.40, 43.24)})
    curing: dict[int, Variable] = {1: _beta(1.667, 1.905, 1, 4), 3: _beta(2.148, 10.741, 1, 4), 7: 1.0}
    return {
        "Ccrit": Normal(0.48, std=0.15),
        "Cs": Normal(slope[0] * wc, std=math.hypot(slope[1] * wc, scatter)),
        "D": Normal(D[0], std=D[1]),
        "ageing": Beta(ageing[0], std=ageing[1]),
        "t_ref": 0.078,
        "k_env": Gamma(environment[0], std=environment[1]),
        "k_cure": _pick("curing_days", curing_days, curing | {28: _beta(4.445, 2.333, 0.4, 1)}),
        "k_test": Normal(0.832, std=0.024),
    }


def _fib_chloride(binder: str, wc: float, zone: str) -> Values:
    binders = {  # D in 1e-12 m²/s, and the ageing exponent. Two doubtful cells of the source are left out.
        "portland": (_by_ratio(None, 8.9, 10.0, 15.8, None, 25.0), Beta(0.30, std=0.12)),
        "fly-ash": (_by_ratio(None, 5.6, 6.9, 9.0, 10.9, 14.9), Beta(0.60, std=0.15)),
        "silica-fume": (_by_ratio(4.4, 4.8, None, None, 5.3, None), None),
        "slag": (_by_ratio(None, None, 1.9, 2.8, 3.0, 3.4), Beta(0.45, std=0.20)),
    }
    migration, ageing = _pick("binder", binder, binders)
    D = _pick(f"wc for {binder}", wc, {ratio: value for ratio, value in migration.items() if value})
    zones: dict[str, Variable] = {"submerged": 0.0, "spray": 0.0, "splash": Beta(8.9, std=5.6, upper=50)}
    return {
        "Ccrit": Beta(0.6, std=0.15, lower=0.2, upper=2.0),
        "D": Normal(D * 1e-12 * _MM2_PER_YEAR, cov=0.2),
        "ageing": ageing or 0.0,
        "t_ref": 0.0767,
        "activation": Normal(4800, std=700),
        "convection": _pick("zone", zone, zones),
    }


def _duracrete_carbonation(grade: int, sheltered: bool, curing_days: int) -> Values:
    mean, std = _pick("grade", grade, {45: (25, 2.23), 40: (5, 0.38), 35: (15, 0.89), 25: (35, 1.75)})
    spread, ageing = _pick("sheltered", sheltered, {True: (0.26, (0.199, 0.138)), False: (0.23, (0.265, 0.175))})
    curing: dict[int, Variable] = {1: _shifted(0.46, 2.52, 0.84), 3: _shifted(0.88, 0.87, 1.03), 7: 1.0}
    return {
        "CO2": Normal(6e-4, std=1e-4),
        "R_inverse": Normal(mean * 1e-11 * _MM2_PER_YEAR, cov=std / mean),
        "k_env_CO2": LogNormal(0.85, std=spread),
        "k_cure_CO2": _pick("curing_days", curing_days, curing | {28: _beta(1.86, 1.10, 0.35, 1)}),
        "k_test_CO2": Normal(0.983, std=0.023),
        "ageing_CO2": Beta(ageing[0], std=ageing[1], upper=0.5),
    }


def _fib_carbonation(binder: str, wc: float, curing_days: float) -> Values:
    binders = {  # in 1e-11 (m²/s)/(kg/m³)
        "portland": _by_ratio(None, 3.1, 5.2, 6.8, 9.8, 13.4),
        "fly-ash": _by_ratio(None, 0.3, 1.9, 2.4, 6.5, 8.3),
        "silica-fume": _by_ratio(3.5, 5.5, None, None, 16.5, None),
        "slag": _by_ratio(None, 8.3, 16.9, 26.6, 44.3, 80.0),
    }
    mean = _pick(f"wc for {binder}", wc, {k: v for k, v in _pick("binder", binder, binders).items() if v})
    if not isinstance(curing_days, int | float):
        raise InputError(f"curing_days must be a number, not {curing_days!r}")
    return {
        "CO2": Normal(8.2e-4, std=1e-4),
        "R_inverse": Normal(mean * 1e-11 * _MM2_PER_YEAR, cov=0.69 * mean**-0.22),
        "R_error": Normal(315.5, std=48),
        "k_test_CO2": Normal(1.25, std=0.35),
        "curing_days": float(curing_days),
        "b_cure": Normal(-0.567, std=0.024),
        "b_weather": Normal(0.446, std=0.163),
    }


def _duracrete_resistivity(chloride: bool, temperature: float, humidity: float | str) -> Values:
    """`humidity` is the relative humidity under a shelter, or "unsheltered"."""
    humidities: dict[float | str, Variable] = {
        "unsheltered": _shifted(0.79, 0.62, 0.33),
        0.5: _shifted(3.23, 6.70, 1.20),
        0.65: _shifted(2.41, 2.11, 1.14),
        0.8: _shifted(1.33, 1.43, 0.73),
        0.95: LogNormal(1.07, std=0.14),
        1.0: 1.0,
    }
    salted: Values = {"F_chloride": _shifted(1.09, 0.62, 1.35), "k_chloride": Normal(0.72, std=0.11)}
    if not isinstance(temperature, int | float):
        raise InputError(f"temperature must be a number, in °C, not {temperature!r}")
    return {
        "resistivity": Normal(77, std=12),
        "ageing_resistivity": Normal(0.23, std=0.04),
        "k_humidity": _pick("humidity", humidity, humidities),
        "temperature": float(temperature),
        "k_temperature": Normal(0.025, std=0.001) if temperature <= 20 else Normal(0.073, std=0.015),
        **_pick("chloride", chloride, {True: salted, False: {}}),
    }


def _duracrete_rate(exposure: str) -> Values:
    rates = {"wet": (4, 6), "cyclic": (30, 40), "airborne": (30, 40), "tidal": (70, 70)}
    mean, std = _pick("exposure", exposure, rates)
    wetness: Values = {"airborne": Normal(0.5, std=0.12), "tidal": Normal(1, std=0.25)}
    return {"rate": Weibull(mean / 1000, std=std / 1000), "wetness": wetness.get(exposure.lower(), 1.0)}


def _mc2020_rate(exposure: str) -> Values:
    rates = {"wet": (4, 6), "cyclic": (30, 40), "airborne": (30, 40), "tidal": (50, 100), "submerged": (4, 7)}
    mean, std = _pick(
        "exposure", exposure, rates | {"carbonation-sheltered": (2, 3), "carbonation-unsheltered": (5, 7)}
    )
    return {"rate": Weibull(mean / 1000, std=std / 1000)}


def _jts_rate(zone: str) -> Values:
    before, after = _pick("zone", zone, {"splash": (1.0, 0.20), "tidal": (0.5, 0.06), "atmospheric": (0.5, 0.05)})
    return {"icorr": before, "rate_cracked": after}


def _pitting(diameter: int, length: float = 500) -> Values:
    location, shape = _pick("diameter", diameter, {10: (5.08, 1.02), 16: (5.56, 1.16), 27: (6.55, 1.07)})
    if not (isinstance(length, int | float) and 10 <= length < math.inf):
        raise InputError(f"length must be 10 mm or more, not {length!r}")
    return {
        "pitting": Gumbel(location=location + math.log(length / 100) / shape, scale=1 / shape),
        "yield_loss": Beta(0.005, std=0.001, upper=0.017),
    }


def _beam_tests(model: str, corroded: bool) -> Values:
    """Test over prediction; docs/validation.md has the method."""
    found = {
        "analytical": {False: (1.170, 0.251), True: (1.010, 0.364)},
        "fe": {False: (1.168, 0.246), True: (1.011, 0.362)},
    }
    bias, cov = _pick("corroded", corroded, _pick("model", model, found))
    return {"theta_R": LogNormal(bias, cov=cov)}


def _member_tests(stirrups: bool, corroded: bool, short: bool = False, model: str = "analytical") -> Values:
    """Test over prediction; docs/validation.md has the method. `short` is for loads within 2.5 d of a support."""
    # Sound and corroded in bending; slender and short without stirrups; sound and corroded stirrups.
    found = {
        "analytical": ((1.178, 0.248), (1.019, 0.364), (1.061, 0.133), (1.296, 0.252), (1.134, 0.183), (1.133, 0.227)),
        "fe": ((1.131, 0.240), (1.079, 0.343), (1.146, 0.133), (1.748, 0.247), (1.102, 0.151), (1.023, 0.190)),
    }
    sound, rusted, slender, stocky, linked, rusted_links = _pick("model", model, found)
    bending, anchorage = _pick("corroded", corroded, {False: (sound, 0.17), True: (rusted, 0.30)})
    unreinforced = _pick("short", short, {False: slender, True: stocky})
    shear = _pick("stirrups", stirrups, {False: unreinforced, True: rusted_links if corroded else linked})
    return {
        "theta_bending": LogNormal(bending[0], cov=bending[1]),
        "theta_shear": LogNormal(shear[0], cov=shear[1]),
        "theta_anchorage": LogNormal(1.0, cov=anchorage),
    }


PRESETS: dict[str, tuple[Callable[..., Values], str]] = {
    "duracrete-chloride": (_duracrete_chloride, f"{_HACKL}; Portland cement, chloride in % of the binder"),
    "fib-chloride": (_fib_chloride, f"{_RATIONAL}; chloride in % of the cement; no ageing is given for silica fume"),
    "duracrete-carbonation": (_duracrete_carbonation, _HACKL),
    "fib-carbonation": (_fib_carbonation, _RATIONAL),
    "duracrete-resistivity": (_duracrete_resistivity, _HACKL),
    "duracrete-rate": (_duracrete_rate, "DuraCrete (2000), as coded in pistokla/PSF"),
    "mc2020-rate": (
        _mc2020_rate,
        "fib Model Code 2020, Table 30.1-6, as coded in fib's structuralcodes; the Weibull form is assumed",
    ),
    "beam-tests": (
        _beam_tests,
        (
            "corrobeam's own runs of the tests that Matthews, Palermo and Scott collected. The corroded beams' "
            "mean of 1.01 is two errors that cancel: sound beams carry 1.17 of the prediction, and corroded "
            "ones 0.86 of that"
        ),
    ),
    "member-tests": (
        _member_tests,
        "corrobeam's own runs of published tests in bending and shear. Those with stirrups are nearly all of short "
        "spans, and the six slender ones carried under 0.8 of the prediction on average. No tests of anchorage were "
        "run: its scatter is recalled from Mancini, Carbone, Bertagnoli and Gino (2018) for sound bars, and assumed "
        "for corroded ones",
    ),
    "jts-rate": (_jts_rate, "JTS 304-2019, from an unofficial transcription"),
    "pitting": (_pitting, "Stewart's pitting statistics, as coded in J. Hackl's thesis software (hackl/core, 2013)"),
}


def preset(name: str, /, **options: Any) -> Preset:
    """Published statistics, as variables by name in working units. Their `source` says where they are from.

    Args:
        name: One that `corrobeam models` lists.
        options: Those of that preset, such as the exposure and the mix.

    Example:
        >>> preset("duracrete-chloride", zone="splash", wc=0.4, curing_days=7)["Ccrit"]
        Normal(mean=0.48, std=0.15)
    """
    build, source = PRESETS[one_of("preset", name, PRESETS)]
    parameters = inspect.signature(build).parameters
    for option in options:
        one_of("option", option, parameters)
    if missing := [key for key, p in parameters.items() if p.default is p.empty and key not in options]:
        raise InputError(f"it needs {', '.join(missing)}")
    values = Preset(build(**options))
    values.source = source
    return values
