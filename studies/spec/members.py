"""The [members] tables of a study, as drawings."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...models import Member
from ...models.expressions import Quantity, UnitCheck
from ...models.twins import CHLORIDE_CONTENTS
from ...models.units import BINDER, CONCRETE, pretty
from ...reliability import InputError, Profile, RandomField
from ...reliability.core import Caution
from ...reliability.variables import typical_value
from .variables import Variables

# For each law of carbonation, a variable that no other reads.
_TELLING = {"root-time": "K", "measured": "carbonated", "fib": "R_error", "duracrete": "k_env_CO2"}
# The key of an exposure with which it would read a variable.
_READ_WITH = {
    "pitting": 'form = "pitting"',
    "icorr": 'law = "current"',
    "rate": 'law = "rate"',
    "resistivity": 'law = "resistivity"',
    "wc": 'law = "vu-stewart"',
    "Cs": 'agent = "chloride"',
    **{name: f'agent = "carbonation", carbonation = "{law}"' for law, name in _TELLING.items()},
}


def read_members(tables: Mapping[str, Mapping[str, Any]], variables: Variables | None = None) -> dict[str, Member]:
    members = {}
    for name, table in tables.items():
        place = f"members.{name}."
        try:
            members[name] = member = Member(**_with_carbonation_laws(table, variables))
        except InputError as error:
            raise InputError(f"{place}{error}") from None
        member.place = place
        if variables:
            member.doubts = tuple(_about_units(member, variables))
            _check_bases(member, variables)
            member.keep_even(_even(member, variables))
    return members


def _with_carbonation_laws(table: Mapping[str, Any], variables: Variables | None) -> Mapping[str, Any]:
    """An exposure that names no law of carbonation takes the one whose variables it has, if only one's are there."""
    if variables is None or not isinstance(exposures := table.get("exposure"), Mapping):
        return table

    def completed(name: str, keys: Any) -> Any:
        if not isinstance(keys, Mapping) or str(keys.get("agent")).lower() != "carbonation" or "carbonation" in keys:
            return keys
        own = keys["inputs"] if isinstance(keys.get("inputs"), Mapping) else {}
        bound, defined = ([law for law, key in _TELLING.items() if key in names] for names in (own, variables.values))
        if len(laws := bound or defined) != 1:
            raise InputError(
                f"exposure.{name}.carbonation: name the law, as root-time (K √t), measured, duracrete, fib or cecs"
            )
        return {**keys, "carbonation": laws[0]}

    return {**table, "exposure": {name: completed(name, keys) for name, keys in exposures.items()}}


def _even(member: Member, variables: Variables) -> list[str]:
    """The inputs that nothing here can make vary along the member, and those beside which a Cs_2 is no segment."""
    any_field = any(isinstance(value, RandomField | Profile) for value in variables.values.values())
    numbered = {spec.segment_of for spec in member.inputs if spec.name in variables.values}
    return [spec.name for spec in member.inputs if spec.along and (not any_field or spec.name in numbered)]


def _check_bases(member: Member, variables: Variables) -> None:
    """A content in an expression has its basis too."""
    for place, feed in member.chloride_feeds():
        names = [name for key in CHLORIDE_CONTENTS for name in feed.names(key) if name in variables.values]
        bases = {variables.units[name].working: name for name in names}
        if bases.keys() >= {BINDER, CONCRETE} and any(feed.variable(key) is None for key in CHLORIDE_CONTENTS):
            raise InputError(
                f"{place}: give {bases[CONCRETE]} and {bases[BINDER]} one basis, or say how much binder there is: "
                "mix = { binder = 350 }, in kg/m³"
            )


def would_read(members: Mapping[str, Member], variable: str) -> str | None:
    """A sentence on how an exposed member would come to read this variable."""
    if (name := next((name for name, member in members.items() if member.exposure), None)) is None:
        return None
    if variable == "cover":
        return f'A group of members.{name} has the cover that its depth leaves, unless it has cover = "cover".'
    return f"An exposure of members.{name} would, with {_READ_WITH[variable]}." if variable in _READ_WITH else None


def _about_units(member: Member, variables: Variables) -> Iterator[Caution]:
    """Follows the variables' units through each expression of the drawing. A lone variable is checked as an input."""

    def quantity_of(name: str) -> Quantity:
        if name not in variables.values:
            return Quantity()
        return Quantity.of_variable(name, variables.units[name], typical_value(variables.values[name]))

    for key, text, unit in member.expressions():
        check = UnitCheck(text, quantity_of, unit)
        if check.text != text:
            raise InputError(
                f"{member.place}{key}: in working units this does not come out in {pretty(unit) or 'a pure number'}; "
                f'if the variables\' units are right, write "{check.text}"'
            )
        if check.doubts:
            yield Caution("units-in-formula", f"In {member.place}{key}: {' '.join(check.doubts)}")
