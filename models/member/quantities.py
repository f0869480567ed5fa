"""The numbers of a drawing. Each may be a constant, with or without a unit, a variable's name or an expression."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...reliability import InputError
from ...reliability.core import Array, unknown
from ..expressions.formula import Formula
from ..units import Conversion, conversion, pretty, remedy_for

# The nominal areas of ASTM A615, in in². A size stands for the round bar of that area.
_US_BARS = {3: 0.11, 4: 0.20, 5: 0.31, 6: 0.44, 7: 0.60, 8: 0.79, 9: 1.00, 10: 1.27, 11: 1.56, 14: 2.25, 18: 4.00}
_WITH_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?![eE][-+]?\d)[^\W\d].*|%)")


@dataclass(frozen=True)
class Measure:
    """What a number measures, in its working `unit`.

    A typical value outside [`minimum`, `maximum`] is a mistake, most likely of unit. Samples do go there, and are
    held within [`floor`, `ceiling`], where the mechanics still give a number.
    """

    unit: str | None
    minimum: float = -math.inf
    maximum: float = math.inf
    floor: float = -1e30
    ceiling: float = 1e30
    is_load: bool = False
    may_vary_along: bool = False


SPAN = Measure("mm", 100, 2e5, 1.0, 1e7)
SIZE = Measure("mm", 10, 1e5, 1e-3, 1e7)
DISTANCE = Measure("mm", 0, 1e5, 0.0, 1e7)
DEPTH = Measure("mm", 5, 1e5)
POSITION = Measure("mm")
DIAMETER = Measure("mm", 2, 200, 1e-6, 1e4)
AREA = Measure("mm^2", 0, 1e6, 0.0)
COUNT = Measure("", 0, 1e4, 0.0)
SHARE = Measure("", 0, 1, 0.0, 1.0)
LOSS = Measure("", 0, 1, 0.0, 1.0, may_vary_along=True)
SMALL_SHARE = Measure("", 0, 0.1, 0.0, 1.0)
REDISTRIBUTION = Measure("", 0, 0.5, 0.0, 1.0)
HARDENING = Measure("", 1, 2.5, 1.0, 10.0)
STRAIN = Measure("", 0.005, 0.5, 1e-4, 1.0)
CONCRETE = Measure("MPa", 1, 250, 1e-9, 1e4)
STEEL = Measure("MPa", 100, 2500, 1e-9, 1e5)
UNIT_WEIGHT = Measure("kN/m^3", 0, 100)
FORCE = Measure("kN", is_load=True)
LINE_LOAD = Measure("kN/m", is_load=True)
LOAD_FACTOR = Measure("", is_load=True)


class Quantity:
    """One number of the drawing. `place` is its key, such as "bars.outer.depth"; `names` are the variables read."""

    def __init__(self, place: str, given: Any, measure: Measure) -> None:
        self.place, self.measure, self.stated = place, measure, Conversion()
        self._formula: Formula | None = None
        self._constant = math.nan
        try:
            self._read(given)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        self.names: tuple[str, ...] = self._formula.names if self._formula else ()
        self.text = self._formula.text.strip() if self._formula else repr(self._constant)
        self.key = f"{self.text} as {measure}"  # the same for numbers that are written alike

    def _read(self, given: Any) -> None:
        if isinstance(given, Mapping) and given.keys() == {"value", "unit"} and isinstance(given["unit"], str):
            self._constant = _finite(given["value"]) * self._factor(given["unit"])
        elif isinstance(given, Mapping) and given.keys() & {"dist", "grade", "profile", "sheet"}:
            raise InputError("this is a variable's definition: move it to the variables, and give its name here")
        elif not isinstance(given, str):
            self._constant = _finite(given)
        elif (text := given.strip()).startswith("#") and self.measure is DIAMETER:
            sizes = {f"#{size}": area for size, area in _US_BARS.items()}
            if text not in sizes:
                raise InputError(f"there is no bar size {text}; choose from {', '.join(sizes)}")
            self._constant = 25.4 * math.sqrt(4 * sizes[text] / math.pi)
        elif re.fullmatch(r"C\d+/\d+|grade \d+", text, re.IGNORECASE):
            raise InputError(f"a grade is a random variable: define one with the grade '{text}', and name it here")
        elif match := _WITH_UNIT.fullmatch(text):
            self._constant = _finite(float(match[1])) * self._factor(match[2])
        else:
            self._formula = Formula(text)

    def _factor(self, unit: str) -> float:
        if self.measure.unit is None:
            raise InputError(f"only a variable can be in {unit} here: define one, and name it")
        self.stated = conversion(unit)
        if self.stated.working != self.measure.unit:
            remedy = remedy_for(self.stated.working, self.measure.unit)
            raise InputError(f"{unit} does not convert to {pretty(self.measure.unit) or 'a pure number'}{remedy}")
        return self.stated.factor

    @property
    def is_bare(self) -> bool:
        """Whether it is just one variable, which must then be in this quantity's unit."""
        return self.names == (self.text,)

    def unbounded(self, values: Mapping[str, Any]) -> Array:
        return np.array(self._formula(values) if self._formula else self._constant, dtype=float, ndmin=1)

    def __call__(self, values: Mapping[str, Any]) -> Array:
        """Its value for each sample, or a single one if they share it. A loss is (segment, sample)."""
        value = np.minimum(np.maximum(self.unbounded(values), self.measure.floor), self.measure.ceiling)
        return np.atleast_2d(value) if self.measure.may_vary_along else value

    def __repr__(self) -> str:
        return self.text


def _finite(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(
            f'give a number, a variable\'s name, an expression, or a number and unit such as "30 ft", not {value!r}'
        )
    if not math.isfinite(value):
        raise InputError(f"it must be finite, not {value}")
    return float(value)


class Keys:
    """One table of the drawing, read key by key, with errors that name the key."""

    def __init__(self, place: str, table: Any, known: str) -> None:
        self._prefix = f"{place}." if place else ""
        if not isinstance(table, Mapping):
            raise InputError(f"{place}: give a table, with keys from {', '.join(known.split())}")
        # `from` is no keyword argument in Python, so `from_` does as well.
        self._table = {"from" if k == "from_" else k: v for k, v in table.items() if v is not None}
        for key in self._table:
            if key not in known.split():
                raise self.error(key, unknown("key", str(key), known.split()))

    def __contains__(self, key: str) -> bool:
        return key in self._table

    def place(self, key: str) -> str:
        return f"{self._prefix}{key}".rstrip(".")

    def error(self, key: str, cause: object) -> InputError:
        return InputError(f"{self.place(key)}: {cause}")

    def raw(self, key: str, default: Any = None) -> Any:
        if key not in self._table and default is None:
            raise self.error(key, "it is missing")
        return self._table.get(key, default)

    def number(self, key: str, measure: Measure, default: float | str | None = None) -> Quantity:
        return Quantity(self.place(key), self.raw(key, default), measure)

    def optional(self, key: str, measure: Measure) -> Quantity | None:
        return self.number(key, measure) if key in self else None

    def sequence(self, key: str, most: int, default: Any = None) -> list[Any]:
        given = self.raw(key, default)
        if not isinstance(given, list | tuple | np.ndarray) or len(given) > most:
            raise self.error(key, f"give a list, in square brackets, of at most {most}")
        return list(given)

    def numbers(self, key: str, measure: Measure, most: int, default: Any = None) -> tuple[Quantity, ...]:
        listed = enumerate(self.sequence(key, most, default))
        return tuple(Quantity(f"{self.place(key)}[{i}]", item, measure) for i, item in listed)

    def flag(self, key: str, default: bool = False) -> bool:
        if not isinstance(value := self._table.get(key, default), bool):
            raise self.error(key, f"give true or false, not {value!r}")
        return value

    def word(self, key: str, value: Any, choices: tuple[str, ...]) -> str:
        by_lower = {choice.lower(): choice for choice in choices}
        if not isinstance(value, str) or value.strip().lower() not in by_lower:
            raise self.error(key, unknown("choice", str(value), choices))
        return by_lower[value.strip().lower()]

    def named(self, key: str, most: int) -> list[tuple[str, Any]]:
        """The entries of a table of tables, each with its name."""
        given = self._table.get(key, {})
        if not isinstance(given, Mapping) or len(given) > most:
            raise self.error(key, f"give a table of at most {most} entries, each under its own name")
        if given and not any(isinstance(entry, Mapping) for entry in given.values()):
            raise self.error(key, f"give each entry a name of your own, as in {key}.NAME = {{ … }}")
        for name in given:
            if not isinstance(name, str) or not re.fullmatch(r"[\w-]+", name):
                raise self.error(key, f"a name has letters, digits, _ and -, unlike {name!r}")
        return list(given.items())

    def refuse(self, keys: str, reason: str) -> None:
        for key in keys.split():
            if key in self:
                raise self.error(key, reason)
