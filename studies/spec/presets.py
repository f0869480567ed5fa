"""A study's [presets], and what must hold where a value of the user's own takes the place of one of theirs."""

from collections.abc import Collection, Iterator, Mapping

from ...models import preset
from ...models.fits import FIT_SETTINGS
from ...models.twins import CHLORIDE_CONTENTS
from ...models.units import BINDER, CONCRETE, Conversion, Units, basis_in, conversion
from ...reliability import InputError
from ...reliability.core import Caution, located
from ...reliability.variables import Variable
from . import schema

_FIELD_AGE = 1.0  # years: a D of this age or more was measured on a structure
_LABORATORY_AGE = 0.1  # years: the presets' factors correct a test at 28 days
_USUAL = {"Cs": (1.0, 8.0), "Ccrit": (0.15, 2.5)}  # in % of binder; a share of the concrete is a seventh of that


def preset_variables(file: schema.StudyFile) -> tuple[dict[str, Variable], Units, dict[str, str]]:
    """Those that the study does not define itself, with their units and sources."""
    values: dict[str, Variable] = {}
    units, sources = Units(), {}
    for name, options in file.presets.items():
        with located(f"presets.{name}"):
            given = preset(name.lower(), **options)
            for key in (key for key in given if key not in file.variables):
                if key in values:
                    raise InputError(f"another preset also gives {key}; settle it by defining {key} under [variables]")
                values[key], sources[key] = given[key], given.source
                units[key] = conversion(basis_in(given.source) if key in CHLORIDE_CONTENTS else None)
    return values, units, sources


def unit_of(text: str | None, typical: float | None, mix: schema.MixTable | None) -> Conversion:
    """With the mix known, a share of the concrete becomes one of the binder."""
    unit = conversion(text, typical)
    return Conversion(text, BINDER, mix.density / mix.binder) if mix and unit.working == CONCRETE else unit


def about_fitted_values(
    typical: Mapping[str, float], from_presets: Collection[str], said_fitted: Collection[str]
) -> tuple[list[str], dict[str, Caution]]:
    """A preset's corrections of a laboratory's D do not belong on one that was fitted to the structure.

    Gives the corrections to leave out, and any doubt. `said_fitted` are the variables with `fitted = true`.
    """
    active = _corrections(typical, from_presets)
    if said_fitted and active and "D" in from_presets:
        message = (
            f"D is the preset's, but its corrections {', '.join(active)} are left out, since "
            f"{', '.join(said_fitted)} is fitted. Define them under [variables], and bind them only for this D."
        )
        return active, {"D": Caution("preset-on-fitted-value", message)}
    if said_fitted:
        return active, {}
    if not (active and {"D", "t_ref"} <= typical.keys() - {*from_presets} and typical["t_ref"] >= _FIELD_AGE):
        return [], {}
    message = (
        f"D is your own, at {typical['t_ref']:g} years, so it is taken to be the structure's, and the preset's "
        f"{', '.join(active)} are left out. Confirm that with fitted = true on D, or define them under [variables]."
    )
    return active, {"D": Caution("preset-on-fitted-value", message)}


def _corrections(typical: Mapping[str, float], from_presets: Collection[str]) -> list[str]:
    return [name for name, none in FIT_SETTINGS.items() if name in from_presets and typical.get(name, none) != none]


def about_chloride(
    typical: Mapping[str, float], bases: Mapping[str, str | None], from_presets: Collection[str], file: schema.StudyFile
) -> Iterator[Caution]:
    """For the values that reach a chloride model's inputs, however they came. `bases` are those of its contents."""
    if typical.get("t_ref", 0) > _LABORATORY_AGE and (active := _corrections(typical, from_presets)):
        message = (
            f"D is that at {typical['t_ref']:g} years, but the preset's {', '.join(active)} still act on it. If it "
            "was fitted to a profile, say so with fitted = true, and they are left out."
        )
        yield Caution("preset-on-fitted-value", message)
    known = {
        *bases.values(),
        *(basis_in(preset(name.lower(), **options).source) for name, options in file.presets.items()),
    }
    odd = [
        name
        for name, (low, high) in _USUAL.items()
        if not bases.get(name) and (typical[name] < low or typical[name] > high)
    ]
    # If both are odd alike, they are in another basis together.
    alike = len(odd) == len(_USUAL) and len({typical[name] < _USUAL[name][0] for name in odd}) == 1
    if BINDER in known and odd and not alike:
        message = (
            f"{odd[0]} = {typical[odd[0]]:.3g} names no basis, and is taken in % of binder, as the other contents are. "
            f'A share of the concrete is a seventh of that. Give it unit = "{BINDER}", or "{CONCRETE}" with [mix].'
        )
        yield Caution("chloride-basis", message)
