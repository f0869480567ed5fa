"""How deep corrosion has gone into a bar since it began, and when that cracks the cover."""

from collections.abc import Mapping

import numpy as np

from ...reliability import Input, InputError, Model
from ...reliability.core import Array, Batch, Theory, one_of
from ..twins import COVER, DIAMETER, TEMPERATURE, TIME
from . import equations

FARADAY = 0.0116  # mm of radius a year, for each µA/cm²
_TIMING = (
    TIME,
    Input("t_init", "year", "age at which corrosion starts", default=0.0, minimum=0),
    Input("crack_penetration", "mm", "penetration that cracks the cover", optional=True, minimum=0),
    Input("rate_cracked", "mm/year", "corrosion rate once the cover has cracked", optional=True, minimum=0, maximum=10),
)
_LAWS = {
    "current": (Input("icorr", "uA/cm^2", "corrosion current density", minimum=0),),
    "rate": (
        Input("rate", "mm/year", "corrosion rate while wet", minimum=0, maximum=2),
        Input("wetness", "", "share of the time that the steel corrodes", default=1.0, minimum=0, maximum=1),
    ),
    "resistivity": (
        Input("resistivity", "ohm*m", "resistivity of the concrete at 28 days", minimum=1),
        Input("ageing_resistivity", "", "exponent by which it rises in the first year", default=0.0),
        Input("k_humidity", "", "humidity factor on the resistivity", default=1.0, minimum=0),
        Input("k_chloride", "", "chloride factor on the resistivity", default=1.0, minimum=0),
        Input("k_temperature", None, "fall in resistivity for each °C above 20", default=0.0),
        Input("F_chloride", "", "chloride factor on the rate", default=1.0, minimum=0),
        TEMPERATURE,
    ),
    "vu-stewart": (
        COVER,
        Input("wc", "", "water-cement ratio", optional=True, minimum=0.1, maximum=1),
        Input("fc", "MPa", "compressive strength of the concrete", optional=True, maximum=1e3),
    ),
}


class Corrosion(Model):
    """The mean `penetration` into a bar (mm of radius), by the `law` for its rate:

    - "current": 0.0116 icorr, from a constant or measured current;
    - "rate": rate × wetness, as tabulated by exposure class;
    - "resistivity": 0.882 F_chloride / ρ mm a year, with ρ in Ω·m (DuraCrete);
    - "vu-stewart": a current 0.85 i₁ T^-0.29 with i₁ = 37.8 (1 - w/c)^-1.64 / cover (Mohammadi Farsani and
      Keshtegar, eqs. 16-19). The literature reads that cover in "cm" or in "mm", which differ tenfold, so
      `cover_unit` has no default. `integrated=False` multiplies the last current by T, as the paper does.

    With `crack_penetration`, `t_crack` is the age at which the cover cracks, g = 1 - t / t_crack, and from then
    on `rate_cracked`, if given, is the rate. Without it, they are the same for the start of corrosion.

    Args:
        law: One of those four.
        cover_unit: For "vu-stewart": "cm" or "mm".
        integrated: For "vu-stewart": whether the falling current is integrated over time.
    """

    outputs = {"penetration": "mm", "t_crack": "year", "g": ""}

    def __init__(self, *, law: str, cover_unit: str | None = None, integrated: bool = True) -> None:
        self.law, self.integrated = one_of("law", law, _LAWS), integrated
        self.inputs = (*_LAWS[law], *_TIMING)
        if law == "vu-stewart":
            if cover_unit is None:
                raise InputError('vu-stewart needs cover_unit: "cm", as printed, gives ten times the current of "mm"')
            self._cover_scale = 10.0 if one_of("cover_unit", cover_unit, ("cm", "mm")) == "cm" else 1.0
        elif cover_unit is not None or not integrated:
            raise InputError("cover_unit and integrated belong to the law vu-stewart")

    def _growth(self, x: Batch) -> tuple[Array, float]:
        """(scale, power): the penetration T years after corrosion starts is scale T^power."""
        if self.law == "current":
            return FARADAY * np.maximum(x["icorr"], 0), 1.0
        if self.law == "rate":
            return np.maximum(x["rate"], 0) * np.clip(x["wetness"], 0, 1), 1.0
        if self.law == "resistivity":
            resistivity = x["resistivity"] * (1 / 0.0767) ** x["ageing_resistivity"] * x["k_humidity"] * x["k_chloride"]
            warmth = np.maximum(1 + x["k_temperature"] * (x["temperature"] - 20), 0)
            return 0.882 * x["F_chloride"] * warmth / np.maximum(resistivity, 1e-3), 1.0
        # Bolomey's formula passes w/c = 1 in very weak concrete, where the current is unbounded.
        ratio = x["wc"] if "wc" in x else 27 / np.maximum(x["fc"] + 7.4 + 13.5, 1)
        first = 37.8 * np.maximum(1 - ratio, 1e-3) ** -1.64 / np.maximum(x["cover"] / self._cover_scale, 1e-3)
        return FARADAY * 0.85 * first / (0.71 if self.integrated else 1.0), 0.71

    def theory(self) -> tuple[Theory, ...]:
        in_cm = self.law == "vu-stewart" and self._cover_scale != 1
        return (equations.of_corrosion(self.law, "cm" if in_cm else "mm", self.integrated),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        scale, power = self._growth(inputs)
        t, t_crack = inputs["t"], np.maximum(inputs["t_init"], 0)
        penetration = scale * np.maximum(t - t_crack, 0) ** power
        if "crack_penetration" in inputs:
            critical = np.maximum(inputs["crack_penetration"], 1e-12)
            t_crack = t_crack + (critical / scale) ** (1 / power)
            if "rate_cracked" in inputs:
                cracked = critical + np.maximum(inputs["rate_cracked"], 0) * (t - t_crack)
                penetration = np.where(t > t_crack, cracked, penetration)
        return {"penetration": penetration, "t_crack": t_crack, "g": 1 - t / np.maximum(t_crack, 1e-9)}

    def current(self, inputs: Batch, t_crack: Array) -> Array:
        """The current density at the age t, in µA/cm². `t_crack` is that of `evaluate`."""
        scale, power = self._growth(inputs)
        elapsed = inputs["t"] - np.maximum(inputs["t_init"], 0)
        rate = scale * (power if self.integrated else 1.0) * np.maximum(elapsed, 1e-9) ** (power - 1)
        if "rate_cracked" in inputs:
            rate = np.where(inputs["t"] > t_crack, np.maximum(inputs["rate_cracked"], 0), rate)
        return (elapsed > 0) * rate / FARADAY

    def check(self, typical: Mapping[str, float]) -> None:
        super().check(typical)
        if "rate_cracked" in typical and "crack_penetration" not in typical:
            raise InputError("rate_cracked needs crack_penetration, to know when the cover cracks")
        if self.law == "vu-stewart" and not typical.keys() & {"wc", "fc"}:
            raise InputError("vu-stewart needs wc, or fc to estimate it from")


class Cracking(Model):
    """The penetration that cracks the cover, in mm, for a cover c and a bar diameter φ, by the `law`:

    - "alonso": 0.00753 + 0.00932 c/φ (Alonso et al.);
    - "cecs": 0.012 c/φ + 0.00084 fcu + 0.018 (JTS 304, after CECS 220);
    - "shayanfar": 0.080 c/φ, which is their time 80 c / (φ r) for a rate r in µm a year (eq. 3).

    Args:
        law: One of those three.
    """

    outputs = {"crack_penetration": "mm"}
    _COEFFICIENTS = {"alonso": (0.00753, 0.00932), "cecs": (0.018, 0.012), "shayanfar": (0.0, 0.080)}

    def __init__(self, *, law: str) -> None:
        self.law = one_of("law", law, self._COEFFICIENTS)
        self._constant, self._slope = self._COEFFICIENTS[law]
        strength = (
            [Input("fcu", "MPa", "characteristic cube strength", minimum=1, maximum=1e3)] if law == "cecs" else []
        )
        self.inputs = (COVER, DIAMETER, *strength)

    def theory(self) -> tuple[Theory, ...]:
        return (equations.of_cracking(self.law),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        by_cover = self._slope * np.maximum(inputs["cover"], 0) / inputs["diameter"]
        return {"crack_penetration": self._constant + by_cover + 0.00084 * inputs.get("fcu", 0.0)}
