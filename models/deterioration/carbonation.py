"""Carbonation. Every law has the form depth = scale t^power, in mm and years."""

from collections.abc import Callable

import numpy as np

from ...reliability import Input, Model
from ...reliability.core import Array, Batch, Theory, one_of
from ..twins import COVER, TEMPERATURE, TIME
from . import equations

RESISTANCE_UNIT = "mm^2/year/(kg/m^3)"
_TRANSPORT = (
    Input("CO2", "kg/m^3", "carbon dioxide in the air", minimum=0, maximum=0.5),
    Input("R_inverse", RESISTANCE_UNIT, "inverse carbonation resistance", minimum=1),
    Input("k_test_CO2", "", "test-method factor", default=1.0, minimum=0),
)
_HUMIDITY = Input("RH", "", "relative humidity, as a fraction", minimum=0, maximum=1)


def _duracrete(x: Batch) -> tuple[Array, Array]:
    """√(2 k_e k_c k_t CO2 R⁻¹ t) (1 year / t)^n."""
    names = ("k_env_CO2", "k_cure_CO2", "k_test_CO2", "CO2", "R_inverse")
    return np.sqrt(2 * np.prod([np.maximum(x[name], 0) for name in names], axis=0)), 0.5 - x["ageing_CO2"]


def _fib(x: Batch) -> tuple[Array, Array]:
    """√(2 k_e k_c (k_t R⁻¹ + ε) CO2 t) (0.0767 / t)^w, with w = (p_SR ToW)^b_w / 2 (fib Bulletin 34)."""
    environment = ((1 - np.clip(x["RH"], 0, 1) ** 5) / (1 - 0.65**5)) ** 2.5
    curing = (x["curing_days"] / 7) ** x["b_cure"]
    transport = np.maximum(x["k_test_CO2"] * x["R_inverse"] + x["R_error"], 0) * np.maximum(x["CO2"], 0)
    wetting = np.maximum(x["driving_rain"] * x["rainy_days"], 0)
    weather = np.where(wetting > 0, wetting ** x["b_weather"] / 2, 0.0)
    return np.sqrt(2 * environment * curing * transport) * 0.0767**weather, 0.5 - weather


def _cecs(x: Batch) -> tuple[Array, Array]:
    """3 K_CO2 K_kl K_kt K_ks K_F T^0.25 RH^1.5 (1 - RH) (58 / fcu - 0.76) √t (CECS 220)."""
    humidity = np.clip(x["RH"], 0, 1)
    factors = x["k_CO2"] * x["k_corner"] * x["k_casting"] * x["k_stress"] * (1 + 13.34 * x["fly_ash"] ** 3.3)
    climate = np.maximum(x["temperature"], 0) ** 0.25 * humidity**1.5 * (1 - humidity)
    return 3 * factors * climate * np.maximum(58 / np.maximum(x["fcu"], 1e-3) - 0.76, 0), np.full_like(humidity, 0.5)


def _root_time(x: Batch) -> tuple[Array, Array]:
    """K √t."""
    return np.maximum(x["K"], 0), np.full_like(x["K"], 0.5)


def _measured(x: Batch) -> tuple[Array, Array]:
    """K √t, through a depth that was measured at some age."""
    return _root_time({"K": x["carbonated"] / np.sqrt(np.maximum(x["t_carbonated"], 1e-9))})


_LAWS: dict[str, tuple[Callable[[Batch], tuple[Array, Array]], tuple[Input, ...]]] = {
    "root-time": (_root_time, (Input("K", "mm/year^0.5", "carbonation depth over √t", minimum=0, maximum=50),)),
    "measured": (
        _measured,
        (
            Input("carbonated", "mm", "carbonation depth that was measured", minimum=0, maximum=500),
            Input("t_carbonated", "year", "age at which it was measured", minimum=0.01, maximum=1000),
        ),
    ),
    "duracrete": (
        _duracrete,
        (
            *_TRANSPORT,
            Input("k_env_CO2", "", "environment factor", default=1.0, minimum=0),
            Input("k_cure_CO2", "", "curing factor", default=1.0, minimum=0),
            Input("ageing_CO2", "", "exponent by which wetting slows carbonation", default=0.0, maximum=0.5),
        ),
    ),
    "fib": (
        _fib,
        (
            *_TRANSPORT,
            _HUMIDITY,
            Input("R_error", RESISTANCE_UNIT, "error term of the accelerated test", default=0.0),
            Input("curing_days", "", "days of curing", default=7.0, minimum=0.1),
            Input("b_cure", "", "exponent of the curing factor", default=-0.567),
            Input("driving_rain", "", "probability of driving rain", default=0.0, minimum=0, maximum=1),
            Input("rainy_days", "", "share of days with 2.5 mm of rain", default=0.0, minimum=0, maximum=1),
            Input("b_weather", "", "exponent of the weather function", default=0.446),
        ),
    ),
    "cecs": (
        _cecs,
        (
            _HUMIDITY,
            TEMPERATURE,
            Input("fcu", "MPa", "characteristic cube strength", minimum=1, maximum=1e3),
            Input("k_CO2", "", "√(CO2 in % / 0.03)", default=1.0, minimum=0),
            Input("k_corner", "", "1.4 at a corner, otherwise 1", default=1.0, minimum=0),
            Input("k_casting", "", "factor for casting and curing", default=1.2, minimum=0),
            Input("k_stress", "", "1.1 in tension, 1 in compression", default=1.0, minimum=0),
            Input("fly_ash", "", "share of fly ash in the binder", default=0.0, minimum=0, maximum=1),
        ),
    ),
}
CARBONATION_LAWS = tuple(_LAWS)


class Carbonation(Model):
    """The carbonation depth by a `law`; g = cover - remainder - depth.

    Args:
        law: That of "duracrete" (2000), "fib" Bulletin 34, or "cecs" 220. Or K √t: "root-time" takes K, and "measured"
            takes a depth and its age.
    """

    outputs = {"depth": "mm", "t_init": "year", "g": "mm"}

    def __init__(self, *, law: str) -> None:
        self.law = one_of("law", law, _LAWS)
        self._law, own = _LAWS[law]
        self.inputs = (COVER, TIME, *own, Input("remainder", "mm", "cover still sound when corrosion starts", 0.0))

    def theory(self) -> tuple[Theory, ...]:
        return (equations.of_carbonation(self.law),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        scale, power = self._law(inputs)
        power = np.maximum(power, 1e-3)  # the front does not retreat
        depth, margin = scale * np.maximum(inputs["t"], 0) ** power, inputs["cover"] - inputs["remainder"]
        t_init = np.where(margin <= 0, 0.0, (margin / scale) ** (1 / power))
        return {"depth": depth, "t_init": t_init, "g": margin - depth}
