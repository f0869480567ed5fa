"""Converting what a user gives to the working units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..reliability import InputError
from ..reliability.core import unknown

__all__ = ["BINDER", "CONCRETE", "Conversion", "Units", "basis_in", "conversion", "dimensions", "pretty", "remedy_for"]

BINDER, CONCRETE = "% of binder", "% of concrete"  # the two bases of a chloride content
WORKING_UNITS = (
    *("", "mm", "mm^2", "mm^3", "mm^4", "1/mm", "MPa", "kN", "kN*m", "kN/m", "kN/m^3", "kN*m^2"),
    *(
        "year",
        "1/year",
        "mm/year",
        "mm^2/year",
        "mm/year^0.5",
        "uA/cm^2",
        "kg/m^3",
        "ohm*m",
        "mV",
        "degC",
        "mm^2/year/(kg/m^3)",
    ),
)
_COMMON = "mm cm m in ft Pa kPa MPa GPa psi ksi N kN MN kip s day year percent degC kg uA ohm".split()  # noqa: SIM905
# As engineers mean them. To pint, a mil is an angle, kn a knot, and pa a trillionth of a year.
_HABITS = {
    "kNm": "kN*m",
    "Nmm": "N*mm",
    "Nm": "N*m",
    "MNm": "MN*m",
    "y": "year",
    "kn": "kN",
    "pa": "Pa",
    "mil": "thou",
    "mils": "thou",
    "mpy": "(thou/year)",
    "kips": "kip",
    "klf": "(kip/ft)",
    "plf": "(lbf/ft)",
    "ksf": "(kip/ft^2)",
    "psf": "(lbf/ft^2)",
    "kcf": "(kip/ft^3)",
    "pcf": "(lbf/ft^3)",
}
# Loading pint takes a third as long as a whole short study, so the commonest units do without it.
_READY: dict[str, dict[str, float]] = {
    "mm": {"m": 1e3, "cm": 10, "in": 25.4, "ft": 304.8},
    "mm^2": {"m^2": 1e6, "cm^2": 100, "in^2": 645.16, "mm2": 1, "cm2": 100, "mm²": 1, "cm²": 100},
    "MPa": {"N/mm^2": 1, "N/mm2": 1, "N/mm²": 1, "GPa": 1e3, "ksi": 6.8947572931684, "psi": 6.8947572931684e-3},
    "kN": {"N": 1e-3, "MN": 1e3, "kip": 4.4482216152605},
    "kN*m": {"kNm": 1},
    "year": {"years": 1},
    "mm^2/year": {"m^2/s": 3.15576e13},
    "": {"%": 0.01},
}
_BASIS = re.compile(r"(?i)%.*?\b(binder|cement|concrete|sample)\b")
_MULTIPLES = {"m": (1e3, {"mm": 1}), "cm": (10.0, {"mm": 1}), "kN": (1e3, {"N": 1}), "MPa": (1.0, {"N": 1, "mm": -2})}
_AMBIENT = (200.0, 400.0)  # K
# Names and small powers only: pint would otherwise work out any arithmetic that it is given.
_FACTOR = r"(1|[^\W\d²³⁴]+|%|‰|°[CF])((\^|\*\*)?\(?-?\d(\.5)?\)?|[²³⁴])?"
_UNIT = re.compile(rf"\(?{_FACTOR}\)?((\s*[*/·.]\s*|\s+)\(?{_FACTOR}\)?)*")


@dataclass(frozen=True)
class Conversion:
    """A value in the `given` unit is `offset + factor * value` in the `working` one."""

    given: str | None = None
    working: str | None = None
    factor: float = 1.0
    offset: float = 0.0

    @property
    def changes_values(self) -> bool:
        return (self.factor, self.offset) != (1, 0)

    def to_working(self, key: str, value: float) -> float:
        if key in ("correlation_length", "fractile"):
            return value
        if key == "cov":
            if self.offset:
                raise InputError(f"a cov has no meaning in {self.given}; give std")
            return value
        return self.factor * value + (0.0 if key in ("std", "scale") else self.offset)

    def from_working(self, key: str, value: float) -> float:
        if key in ("cov", "correlation_length", "fractile"):
            return value
        return (value - self.to_working(key, 0.0)) / self.factor


class Units(dict[str, Conversion]):
    """Each variable's. A parameter, such as "P.mean", is given and reported in its variable's own unit."""

    def to_working(self, parameters: Mapping[str, float]) -> dict[str, float]:
        parts = {path: path.partition(".") for path in parameters}
        return {path: self[name].to_working(key, parameters[path]) for path, (name, _, key) in parts.items()}

    def from_working(self, path: str, value: float) -> float:
        name, _, key = path.partition(".")
        return self[name].from_working(key, value)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def basis_in(text: str) -> str | None:
    """The basis that a unit or a heading gives to a chloride content, if it gives one."""
    found = _BASIS.search(text)
    return found and (BINDER if found[1].lower() in ("binder", "cement") else CONCRETE)


def conversion(unit: str | None, typical: float | None = None) -> Conversion:
    """Kelvins become °C, unless the `typical` value is no temperature of a structure, as an activation is not."""
    if unit is None:
        return Conversion()
    text = unit.strip()
    if text in WORKING_UNITS or text == "-":
        return Conversion(unit, text.strip("-"))
    if basis := basis_in(text):
        return Conversion(unit, basis)
    if text in ("K", "kelvin") and typical is not None and not _AMBIENT[0] <= typical <= _AMBIENT[1]:
        return Conversion(unit, "K")
    for ready, factors in _READY.items():
        if text in factors:
            return Conversion(unit, ready, float(factors[text]))
    if not _UNIT.fullmatch(text):
        raise InputError(f"cannot read the unit '{unit}'; write it like mm^2/year or kN*m")
    spelt = re.sub(r"[A-Za-z]+", lambda word: _HABITS.get(word[0], word[0]), text)
    spelt = re.sub(r"(?<=[A-Za-z])\.(?=[A-Za-z])", "*", re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", spelt))
    registry = _registry()
    try:
        parsed = registry.Unit(spelt)
        working = next((u for u in WORKING_UNITS if registry.Unit(u).is_compatible_with(parsed)), None)
        if working is not None:
            zero, one = (registry.Quantity(x, parsed).m_as(working) for x in (0.0, 1.0))
            return Conversion(unit, working, float(f"{one - zero:.14g}"), zero)
    except Exception as error:  # pint raises many kinds
        names = getattr(error, "unit_names", None)
        raise unknown("unit", names[0] if names else unit, _COMMON) from None
    raise InputError(f"the unit '{unit}' converts to none of the working units: {', '.join(WORKING_UNITS[1:])}")


def dimensions(working: str) -> tuple[dict[str, float], float]:
    """A working unit as powers of mm, N, year and the like, and its size in those."""
    powers: dict[str, float] = {}
    size = 1.0
    for sign, name, power in re.findall(r"(/?)([^\d*/^.][^*/^]*)\^?([\d.]*)", working.replace("/(kg/m^3)", "*m^3/kg")):
        exponent = float(power or 1) * (-1 if sign else 1)
        factor, parts = _MULTIPLES.get(name, (1.0, {name: 1}))
        size *= factor**exponent
        powers |= {part: powers.get(part, 0) + count * exponent for part, count in parts.items()}
    return {name: power for name, power in powers.items() if power}, size


def remedy_for(given: str | None, needed: str | None) -> str:
    """Advice to end an error with, where one working unit is commonly given for another; or nothing."""
    is_on_area = (given, needed) == ("MPa", "kN/m")
    return ". Multiply a load on an area by the width that it acts on, and give that" if is_on_area else ""


def pretty(unit: str | None) -> str:
    text = unit or ""
    for plain, typeset in (("^2", "²"), ("^3", "³"), ("^4", "⁴"), ("*", "·"), ("uA", "µA"), ("degC", "°C")):
        text = text.replace(plain, typeset)
    return text
