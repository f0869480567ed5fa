"""Observations of a kind: from what an inspector reports to evidence for any method."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...models import Survey
from ...models.places import Prior, field_behind, prior_of
from ...models.surveys import MEASURES, VERDICTS, at_age, exceeds, finding_of, gauge_of, law_of, needs_prior
from ...models.units import BINDER, pretty
from ...reliability import Finding, InputError, Model, Observation, ProofLoad, Survival
from ...reliability.core import Caution, identity_of, one_of
from ...reliability.variables import Variable, typical_value
from . import schema
from .gauges import Gauge, Gauges, Surroundings
from .positions import about_inches, depth_of
from .presets import unit_of
from .readings import (
    check_fits,
    in_working_units,
    range_of,
    read_readings,
    unit_meant,
    unit_of_content,
    up_to,
    value_of,
    working_unit,
)
from .sheets import SHEET_KEYS
from .wiring import Wiring

_OF_A_SURVEY = ("values", "equals", "above", "below", "found", "std", "scatter", "detection", "false_alarm")
_OF_ANY = ("kind", "description", "year")
_WHERE = ("expression", "model", "group", "x")
_OF_A_PROFILE = ("depth", "depth_unit", "skip_surface")
_NEVER = 1e-4  # a chance that the prior's samples cannot tell from none
_RESOLUTION = 0.01  # of Cs, for a chloride content in any basis


class Seen(NamedTuple):
    """One table's evidence, in working units. `models` are those of the study that it reads.

    `quantities` has what each survey measured, in its year. Its observation may be of that quantity's logarithm.
    """

    observations: tuple[Observation | Survival | ProofLoad, ...]
    description: str
    doubts: list[Caution]
    models: frozenset[str] = frozenset()
    quantities: tuple[Model, ...] = ()


def measured_variable(kind: str, file: schema.StudyFile, wiring: Wiring) -> str | None:
    """The variable in whose unit the network's measurement of this kind is given."""
    if file.network is None or (kind == "chloride" and file.network.chloride not in wiring.parts):
        return None
    if kind == "chloride":
        return wiring.parts[file.network.chloride or ""].variable_behind("Cs")
    return file.network.cover if kind == "cover" and file.network.cover in file.variables else None


def _check_keys(table: schema.ObservationTable, *allowed: str) -> None:
    if stray := [key for key in table.stated() if key not in (*_OF_ANY, *allowed)]:
        raise InputError(f"a {table.kind} observation takes no {stray[0]}")


def _time_of(gauge: Gauge, study: Surroundings) -> str:
    return study.time_among([spec.name for spec in gauge.model.inputs])


def withstood(table: schema.ObservationTable, study: Surroundings, subject: str | None = None) -> Seen:
    """Survival or a proof load, which are of whichever limit state they are given with: the model `subject`."""
    read = study.wiring.variables_read(subject) - table.loads.keys() if subject else set()
    units, year = study.variables.units, table.year
    time = study.time_among(read if table.kind == "proof-load" else [name for name in study.times if name in read][:1])
    _check_keys(table, "yearly" if table.kind == "survival" else "loads")
    if year is None and (table.kind == "survival" or time in study.variables.values):
        raise InputError(f"a {table.kind} observation needs its year: the structure's age at the time")
    if (year or 0) > 1000:
        raise InputError(f"year is the structure's age at the time, not a date such as {year:g}")
    for name in (*table.loads, *(table.yearly or ())):
        one_of("variable", name, study.variables.values)
    if table.kind == "survival":
        stood = Survival(int(year or 0), time=time, yearly=table.yearly)
        return Seen((stood,), f"It has stood for {stood.year} years.", [])
    proof = ProofLoad(units.to_working(table.loads), year=year, time=time)
    loads = " and ".join(
        f"{name} = {value:g} {pretty(units[name].given)}".strip() for name, value in table.loads.items()
    )
    return Seen((proof,), f"It carried a proof load of {loads}{'' if year is None else f' in year {year:g}'}.", [])


class Inspected:
    """A measurement or a verdict. A sheet may hold several surveys: one for each age, and each depth."""

    def __init__(self, name: str, table: schema.ObservationTable, study: Surroundings) -> None:
        self._name, self._table, self._study, self._kind = name, table, study, table.kind or ""
        _check_keys(table, *_OF_A_SURVEY, *_WHERE, *SHEET_KEYS, "unit", *_OF_A_PROFILE * (self._kind == "chloride"))
        self._keys = {key: value for key, value in table.stated().items() if key in _OF_A_SURVEY}
        if table.sheet is None and (stray := table.model_fields_set & {"depth_unit", "skip_surface"}):
            raise InputError(f"{stray.pop()} goes with sheet")
        if table.sheet and (self._kind == "cracking" or self._keys.keys() - {"std", "scatter"}):
            raise InputError("a sheet gives measured values, and goes with std and scatter only")
        self._sheet = read_readings(table, study.file.mix, study.read) if table.sheet else None
        variable = measured_variable(self._kind, study.file, study.wiring)
        self._surveys, doubts = self._in_the_unit_of(variable)
        self.for_the_graph = Seen(
            (), self._described([s.described("", self._basis(variable)) for s, _ in self._surveys]), doubts
        )

    @property
    def needs_prior(self) -> bool:
        return any(needs_prior(survey) for survey, _ in self._surveys)

    def seen(self, subject: str | None, variables: Mapping[str, Variable] | None = None) -> Seen:
        """`variables` take the place of the declared ones, as the prior of readings at several places."""
        gauges = Gauges(self._table, subject, self._study)
        found = [gauges.find(survey.year, depth) for survey, depth in self._surveys]
        surveys, doubts = self._in_the_unit_of(found[0].variable)
        observations = []
        for (survey, depth), gauge in zip(surveys, found, strict=True):
            model, prior = self._compared_with(survey, gauge, variables)
            where = gauge.where + ("" if depth is None else f" at a depth of {depth:g} mm")
            description = survey.described(where, self._basis(gauge.variable))
            law = law_of(survey, prior, self._weight)
            observations.append(Observation(model, **law, year=survey.year, description=description))
            doubts += self._doubts(survey, gauge, prior, variables or self._study.variables.values)
        table, study = self._table, self._study
        in_mm = working_unit(self._kind) == "mm" and not (table.unit or table.sheet or found[0].variable)
        doubts += about_inches(
            f"observations.{self._name}", table, in_mm, [*study.wiring.members.values()], study.variables
        )
        description = self._described([observation.description for observation in observations])
        quantities = tuple(
            at_age(gauge.model, _time_of(gauge, study), survey.year or 0.0)
            for (survey, _), gauge in zip(surveys, found, strict=True)
        )
        return Seen(tuple(observations), description, doubts, found[0].models, quantities)

    def findings(self, subject: str) -> tuple[Finding, ...]:
        if self._table.model_fields_set & {*_WHERE} or any(depth is not None for _, depth in self._surveys):
            raise InputError(
                f"the network's graph knows one place, at the bars: leave out {', '.join(_WHERE)} and depth"
            )
        gauges, findings = Gauges(self._table, subject, self._study), []
        for survey, _ in self._surveys:
            prior = self._compared_with(survey, gauges.find(survey.year, None))[1] if needs_prior(survey) else None
            findings.append(finding_of(survey, law_of(survey, prior, self._weight)))
        return tuple(findings)

    @property
    def _weight(self) -> float:
        """The surveys of one sheet share their places, so together they count as one; or a profile's as two."""
        depths = {depth for _, depth in self._surveys}
        return min(len(depths), 2) / len(self._surveys)

    def _compared_with(
        self, survey: Survey, gauge: Gauge, variables: Mapping[str, Variable] | None = None
    ) -> tuple[Model, Prior | None]:
        study, variables = self._study, variables or self._study.variables.values
        model = gauge_of(survey, gauge.model, _time_of(gauge, study))
        if not (needs_prior(survey) or self._kind in ("cover", "cores") or survey.found):
            return model, None
        unplaced = needs_prior(survey) and self._table.x is None and self._table.expression is None
        if unplaced and (field := field_behind(model, variables)):
            raise InputError(
                f"{field} is a random field, so readings from all along the member would be taken for its worst place. "
                "Give each place its own observation, with x"
            )
        read = {spec.name: variables[spec.name] for spec in model.inputs if spec.name in variables}
        if (key := identity_of(model, read)) not in study.priors:
            study.priors[key] = prior_of(model, variables, tuple(study.file.correlation.pairs))
        return model, study.priors[key]

    def _basis(self, variable: str | None) -> str | None:
        """Of the model's chloride contents. One that names none has that of the threshold."""
        if self._kind != "chloride":
            return None
        units = self._study.variables.units
        own = units[variable].working if variable else None
        return units["Ccrit"].working if own is None and "Ccrit" in units else own

    def _in_the_unit_of(self, variable: str | None) -> tuple[list[tuple[Survey, float | None]], list[Caution]]:
        """Each survey with its depth. Readings that name no unit are in that of the variable behind them."""
        table, variables, keys, doubts = self._table, self._study.variables, self._keys, list[Caution]()
        mix, unit = self._study.file.mix, None
        if table.unit is not None and self._kind == "chloride":
            unit = unit_of_content(table.unit, self._basis(variable), mix)
        elif table.unit is not None:
            unit = unit_of(table.unit, value_of(keys), mix)
        stated = self._sheet.unit if self._sheet else unit.working if unit else None
        if stated is not None:
            check_fits(stated, self._basis(variable) if self._kind == "chloride" else working_unit(self._kind))
            if self._kind == "chloride" and self._basis(variable) is None and stated != BINDER:
                own = variable or "Cs"
                message = f"observations.{self._name} is in {pretty(stated) or '%'}, but {own} names no basis."
                doubts.append(Caution("chloride-basis", message))
        elif variable is not None:
            usual = (up_to if self._kind == "chloride" else range_of)(variables.values[variable])
            unit, doubts = unit_meant(self._name, value_of(keys), variables.units[variable], usual, own_first=True)
        more: dict[str, Any] = {}
        if self._kind == "chloride" and variable is not None:
            more["resolution"] = _RESOLUTION * typical_value(variables.values[variable])
        if self._sheet is None:
            survey = Survey(self._kind, year=table.year, **in_working_units(keys, unit), **more)
            return [(survey, depth_of(table))], doubts
        more |= in_working_units(keys, self._sheet.written)
        return [(Survey(self._kind, one.values, year=one.year, **more), one.depth) for one in self._sheet.sets], doubts

    def _described(self, surveys: list[str]) -> str:
        if len(surveys) > 8:
            surveys = [*surveys[:6], f"And {len(surveys) - 6} more such."]
        return " ".join([*surveys, *([f"From {self._table.sheet}.", *self._sheet.account] if self._sheet else [])])

    def _doubts(
        self, survey: Survey, gauge: Gauge, prior: Prior | None, variables: Mapping[str, Variable]
    ) -> Iterator[Caution]:
        place, read = f"observations.{self._name}", [spec.name for spec in gauge.model.inputs]
        constant = all(isinstance(variables.get(name, 0.0), float) for name in read)
        if constant or (self._kind in ("cover", "cores") and prior and np.ptp(prior.values) == 0):
            yield Caution("unused-input", f"{place} is of a quantity that is not random, and so cannot change it.")
        elif gauge.unexposed:
            message = (
                f"{place} is{gauge.where}, where no exposure acts, and so changes nothing. Check x and their ends."
            )
            yield Caution("unused-input", message)
        elif survey.found and prior and prior.chance_of_holding < _NEVER:
            message = (
                f"{place} found {VERDICTS[self._kind].name}{gauge.where}, which the study all but rules out in that "
                "year, so it may count only as a false alarm. Check its group, the faces exposed, and the variables."
            )
            yield Caution("readings-outside-prior", message)
        elif exceeds(survey, prior):
            message = (
                f"The readings of {place} lie further out, or further apart, than the study's variables allow, so the "
                "update does not follow them fully. Check their unit; then widen the variables, or fit them to a sheet."
            )
            yield Caution("readings-outside-prior", message)
        fitted, own = self._study.file.variables.get(gauge.variable or ""), self._table.sheet
        if own and fitted and fitted.sheet and self._study.read(own).samefile(self._study.read(fitted.sheet)):
            message = (
                f"{gauge.variable} is fitted to {own}, and {place} reads it too. The same readings would count twice."
            )
            yield Caution("used-twice", message)
        ages = self._kind in VERDICTS or MEASURES[self._kind].ages
        if self._table.expression is not None and ages and not {*read} & {*self._study.times}:
            message = f'{place} reads no variable with role = "time", so its year changes nothing.'
            yield Caution("unused-input", message)


def planned(kind: str, year: float, subject: str, study: Surroundings, **keys: Any) -> Observation:
    """For an inspection that is yet to be made: its model and errors, at the mean reading or with the verdict "found".

    `keys` are those of an observation's table, such as group and std.
    """
    table = schema.ObservationTable.model_validate({"kind": kind, "year": float(year), **keys})
    if kind in VERDICTS:
        outcome: dict[str, Any] = {"found": True}
    else:
        gauge = Gauges(table, subject, study).find(year, depth_of(table))
        model = at_age(gauge.model, _time_of(gauge, study), year)
        prior = prior_of(model, study.variables.values, tuple(study.file.correlation.pairs))
        typical = prior.moments(0.0, np.inf)[0] if prior else 0.0
        outcome = {
            "equals": study.variables.units[gauge.variable].from_working("", typical) if gauge.variable else typical
        }
    (observation,) = Inspected("inspection", table.model_copy(update=outcome), study).seen(subject).observations
    assert isinstance(observation, Observation)
    return replace(observation, description="")
