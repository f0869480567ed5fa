"""A study's [observations]: those of an expression, and those of a kind that inspectors make."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...models import Expression
from ...models.expressions import Quantity, UnitCheck, amount_of, working_unit_of
from ...models.places import values_at
from ...models.units import BINDER, Conversion, pretty
from ...reliability import Chain, Finding, InputError, Model, Observation, ProofLoad, Survival
from ...reliability.core import Caution, identity_of, is_costly, located, one_of
from ...reliability.sampling import generator, normals
from ...reliability.variables import Variable, problem_among, typical_value
from .gauges import Surroundings
from .inspections import Inspected, Seen, withstood
from .presets import unit_of
from .readings import in_working_units, unit_meant, value_of
from .sheets import check_sheet_keys
from .variables import Variables
from .wiring import Wiring

_FOUND = {"equals": "measured as", "above": "found above", "below": "found at or below"}
_ERRORS = {"std": "error", "detection": "detection", "false_alarm": "false alarms"}
_SAMPLES = 512


class Evidence:
    """One table of [observations]. What it is of can depend on the limit state that it is given with."""

    def __init__(self, name: str, study: Surroundings) -> None:
        self._place, self.table = f"observations.{name}", study.file.observations[name]
        self._study = study
        self._inspected: Inspected | None = None
        self._seen: dict[str | None, Seen] = {}
        self._declared, self._changed = study.variables.values, dict[bytes, Seen]()
        with located(self._place):
            check_sheet_keys(self.table)
            if self.table.kind in ("survival", "proof-load"):
                self._seen[None] = withstood(self.table, study)
            elif self.table.kind is not None:
                self._inspected = Inspected(name, self.table, study)
            else:
                self._seen[None] = _of_an_expression(name, study)
        analyses = (table for table in study.file.analyses.values() if table.model in study.file.models)
        subjects: list[str | None] = [table.model for table in analyses if name in table.given]
        for subject in subjects or [None]:
            with suppress(InputError):  # the analysis raises it, unless it is the network's graph, which needs no model
                self.seen(subject)

    def seen(self, model: str | None) -> Seen:
        if self.table.kind is None:
            return self._seen[None]
        if model not in self._seen:
            with located(self._place):
                inspected = self._inspected
                self._seen[model] = inspected.seen(model) if inspected else withstood(self.table, self._study, model)
        return self._seen[model]

    def _under(self, model: str, variables: Mapping[str, Variable] | None) -> Seen:
        """What readings at several places say of one place depends on the prior, which `set` and `sweep` change."""
        seen = self.seen(model)
        if variables is None or self._inspected is None or not self._inspected.needs_prior:
            return seen
        read = self.inputs
        changed = {name: new for name, new in variables.items() if name in read and new is not self._declared[name]}
        if changed and (key := identity_of(model, changed)) not in self._changed:
            with located(self._place):
                self._changed[key] = self._inspected.seen(model, {**self._declared, **changed})
        return self._changed[key] if changed else seen

    def on(
        self, model: str, variables: Mapping[str, Variable] | None = None
    ) -> tuple[Observation | Survival | ProofLoad, ...]:
        """For `Given`, with the limit state of this name, and these variables if they are not as declared."""
        return self._under(model, variables).observations

    def findings(self, model: str) -> tuple[Finding, ...]:
        """For the network's graph. Only a measurement or a verdict has any."""
        return self._inspected.findings(model) if self._inspected else ()

    def _about(self, model: str) -> Seen:
        return self._inspected.for_the_graph if self._inspected and model not in self._seen else self.seen(model)

    def doubts(self, model: str, variables: Mapping[str, Variable] | None = None) -> list[Caution]:
        return (self._about(model) if variables is None else self._under(model, variables)).doubts

    def description(self, model: str) -> str:
        """In plain words, after the user's own."""
        own = self.table.description.strip()
        return f"{own}{'.' * (own[-1:] not in '.!?')} {self._about(model).description}".strip()

    @property
    def models(self) -> set[str]:
        """Those of the study that it reads."""
        return {name for seen in self._seen.values() for name in seen.models}

    @property
    def inputs(self) -> set[str]:
        observed = (one for seen in self._seen.values() for one in seen.observations if isinstance(one, Observation))
        return {spec.name for one in observed for spec in one.model.inputs}


def _of_an_expression(name: str, study: Surroundings) -> Seen:
    table = study.file.observations[name]
    if table.expression is None:
        raise InputError("give a kind, or an expression")
    keys = table.stated(without=frozenset({"expression", "unit", "description"}))
    if keys.keys() & {"year", "found"}:
        raise InputError("year and found go with a kind; for an expression at another age, use at = { t = 20 }")
    if stray := [key for key in keys if key not in (*_FOUND, *_ERRORS, "at")]:
        raise InputError(f"{stray[0]} goes with a kind")
    unit = None if table.unit is None else unit_of(table.unit, value_of(keys), study.file.mix)
    wiring = study.wiring.with_expression("expression", table.expression)
    return _direct(name, wiring, keys, unit, study.variables, study.times)


def _direct(
    name: str,
    wiring: Wiring,
    keys: dict[str, Any],
    unit: Conversion | None,
    variables: Variables,
    times: Collection[str],
) -> Seen:
    text, part = (wiring.tables[""].model_extra or {})["g"], wiring.parts[""]
    quantity, doubts = part.quantities["g"], wiring.doubts("")
    if (working := unit.working if unit else working_unit_of(quantity)) is not None:
        # A formula may come out in no working unit, as MPa times mm² does.
        check = UnitCheck(text, part.quantity, working)
        if unit is not None:
            wiring = wiring.with_expression("expression", check.text)
        elif check.text != text:
            message = f"observations.{name} comes out as {amount_of(quantity)}, and is compared so. Give it a unit."
            doubts.append(Caution("observation-unit", message))
    model = wiring.models()[""]
    if at := keys.pop("at", None):
        read = {spec.name for spec in model.inputs}
        if idle := [key for key in at if one_of("variable", key, variables.values) not in read]:
            doubts.append(
                Caution("unused-input", f"observations.{name} does not depend on {idle[0]}, so at changes nothing.")
            )
        doubts += _about_at(name, at, variables)
        fixed = Expression(**{key: repr(value) for key, value in variables.units.to_working(at).items()})
        model = Chain(fixed, model, outputs={"g": "g"})
    alike = [own for own, _ in quantity.restated.values() if Quantity.of_unit(own.working).powers == quantity.powers]
    if unit is not None:
        if quantity.powers is not None and Quantity.of_unit(unit.working).powers != quantity.powers:
            raise InputError(f"unit: {unit.given} does not fit the expression")
    elif alike and len(quantity.plain) == len(quantity.typed):  # in k * t, the k may have a unit of its own
        own_first = text.strip("() ") in variables.values or alike[0].working == BINDER
        unit, about_unit = unit_meant(name, value_of(keys), alike[0], _sampled_range(model, variables), own_first)
        doubts += about_unit
    observation = Observation(model, **in_working_units(keys, unit))
    when = ", ".join(f"{key} = {value:g}" for key, value in (at or {}).items())
    found = next(
        f"{_FOUND[key]} {keys[key]:g} {pretty(unit.given if unit else None)}".strip() for key in _FOUND if key in keys
    )
    errors = ", ".join(f"{_ERRORS[key]} {keys[key]:g}" for key in _ERRORS if key in keys)
    description = f"{text}{f' at {when}' * bool(when)} was {found}{f' ({errors})' * bool(errors)}."
    year = next((value for key, value in variables.units.to_working(at or {}).items() if key in times), None)
    observation = replace(observation, year=year, description=description)
    return Seen((observation,), description, doubts, frozenset(wiring.feeding("").keys() - {""}))


def _about_at(name: str, at: Mapping[str, float], variables: Variables) -> Iterator[Caution]:
    """`at` is in each variable's own unit. An earlier value in the working unit would look just as likely."""
    for key, value in at.items():
        unit, now = variables.units[key], typical_value(variables.values[key])
        if unit.changes_values and value and now / 100 <= value <= now:
            message = f"observations.{name} has {key} = {value:g}, in {pretty(unit.given)} as {key} is declared."
            yield Caution("observation-unit", message)


def _sampled_range(model: Model, variables: Variables) -> tuple[float, float] | None:
    """Where the quantity lies beforehand, if it is cheap to find."""
    problem = problem_among(model, variables.values, ())
    if is_costly(problem.model):
        return None
    u = 1.3 * normals(generator(0, "range", 0), _SAMPLES, problem.dimension)
    values = values_at(problem, u)
    return (values.min(), values.max()) if len(values := values[np.isfinite(values)]) else None
