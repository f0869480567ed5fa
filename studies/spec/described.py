"""What a study says of itself, as results.json holds it for the report: its inputs, models and observations."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from ...models import Expression
from ...models.surveys import MEASURES, VERDICTS
from ...models.units import BINDER, CONCRETE, Conversion
from ...reliability import Characteristic, Distribution, Observation, ProofLoad, RandomField
from ...reliability.core import System
from ..plan import Analysis, Observed
from . import schema
from .declarations import Declarations
from .kinds import KINDS
from .presets import unit_of
from .readings import is_a_percentage, value_of

_LIMITS = ("lower", "upper", "shift")
_NOT_COMPARED = ("refinement", "steps", "pde", "modes", "redistribution")  # options in which twins may differ


def stated(study: Declarations, name: str) -> dict[str, Any]:
    """A variable in its own unit, with the factor and offset that take it to the working one."""
    variable, unit, table = study.variables[name], study.units[name], study.file.variables.get(name)
    law = variable.margin if isinstance(variable, RandomField) else variable
    working: dict[str, Any] = {"value": law} if isinstance(law, float) else {}
    if isinstance(law, Distribution) and math.isfinite(law.mean + law.std):
        working = {"mean": law.mean, "std": law.std}
        working |= {"cov": law.std / abs(law.mean)} if law.mean and not unit.offset else {}
    if isinstance(law, Characteristic):
        working |= {"characteristic": law.characteristic, "fractile": law.fractile}
    own = {key: unit.from_working(key, value) for key, value in working.items()}
    if "mean" in own:
        written = table.stated() if table else {}
        written |= {key: study.overridden[path] for key in _LIMITS if (path := f"{name}.{key}") in study.overridden}
        own["family"] = written.get("dist", repr(law).partition("(")[0]).lower()
        own |= {key: written[key] for key in (*_LIMITS, "grade", "segments") if key in written}
        if isinstance(variable, RandomField) and variable.correlation_length:
            own["correlation_length"] = variable.correlation_length
    description = table.description if table else ""
    return {"description": description, "stated": own, "factor": unit.factor, "offset": unit.offset}


def described(study: Declarations, analyses: Mapping[str, Analysis]) -> dict[str, Any]:
    """Of the models, only those behind these analyses."""
    file = study.file
    rivals = [(file.analyses[name].model_extra or {}).get("other") for name in analyses]
    subjects = [*(analysis.model for analysis in analyses.values()), *filter(None, rivals)]
    used = {name for subject in subjects for name in study.wiring.feeding(subject)}
    used.update(
        name for analysis in analyses.values() for seen in analysis.given for name in study.evidence[seen].models
    )
    used.update(file.models if any(analysis.network for analysis in analyses.values()) else ())
    models = {name: _model(study, name, subjects) for name in file.models if name in used}
    told = {name: text for analysis in analyses.values() for name, text in analysis.observed.items()}
    return {
        **{key: getattr(file, key) for key in ("project", "author", "checker", "date")},
        **({"network": file.network.model_dump(exclude_unset=True)} if file.network else {}),
        "fits": list(dict.fromkeys(fitted.source for fitted in study.fitted.values())),
        "correlations": [list(pair) for pair in file.correlation.pairs],
        "members": {
            name: table for name, table in file.members.items() if any(m.get("member") == name for m in models.values())
        },
        "models": models,
        "observations": {
            name: {
                "description": told.get(name, table.description),
                "given": table.stated(without=frozenset({"description"})),
            }
            for name, table in file.observations.items()
        },
    }


def yearly_variables(file: schema.StudyFile) -> tuple[str, ...]:
    periods = (table.lifetime or table.time_integrated for table in file.analyses.values())
    named = [name for period in periods if period for name in period.yearly]
    named += [name for table in file.observations.values() for name in table.yearly or ()]
    return tuple(dict.fromkeys([*named, *([file.network.yearly] if file.network else [])]))


def _model(study: Declarations, name: str, subjects: list[str]) -> dict[str, Any]:
    table, part = study.file.models[name], study.wiring.parts[name]
    options = dict(table.model_extra or {})
    is_system = isinstance(part.model, System)
    fed_by: dict[str, list[str]] = {other: [] for other in options["members"]} if is_system else {}
    for other, _, output in (source.partition(".") for source in dict.fromkeys(part.sources) if "." in source):
        fed_by.setdefault(other, []).append(output)
    twin = next((other for other in subjects if _are_twins(study, other, name)), None)
    return {
        "kind": table.kind,
        "options": {} if isinstance(part.model, Expression) else options,
        "inputs": dict(table.inputs),
        "reads": [] if is_system else [source for source in dict.fromkeys(part.sources) if "." not in source],
        "defaults": {
            spec.name: [spec.default, spec.unit]
            for spec in part.model.inputs
            if spec.default is not None and spec.name not in {*table.inputs, *part.by_name, *study.variables}
        },
        "fed_by": fed_by,
        "units": {output: unit for output, unit in part.model.outputs.items() if unit},
        "stages": [asdict(stage) for stage in part.model.theory()],
        **({"member": options["member"]} if "member" in options else {}),
        **({"twin": twin} if twin else {}),
    }


def _are_twins(study: Declarations, closed: str, costly: str) -> bool:
    """Of one structure: the costly one reads the same variables, and no more but those of its own inputs' names."""
    tables = study.file.models[closed], study.file.models[costly]
    if KINDS[tables[1].kind].twin != tables[0].kind:
        return False
    whole = ({"limit_state": "capacity"} | (table.model_extra or {}) for table in tables)
    options = [{key: value for key, value in each.items() if key not in _NOT_COMPARED} for each in whole]
    mine, theirs = (
        {spec.name for spec in study.models[name].inputs} & study.variables.keys() for name in (closed, costly)
    )
    return options[0] == options[1] and mine <= theirs <= mine | set(study.wiring.parts[costly].by_name)


def observed(study: Declarations, analysis: Analysis) -> Iterator[Observed]:
    """The quantity behind each of an analysis's observations. Survival has none."""
    for name in analysis.given if analysis.network is None else ():
        table, found = study.evidence[name].table, study.evidence[name].seen(analysis.model)
        for index, seen in enumerate(found.observations):
            if isinstance(seen, ProofLoad):
                yield Observed(
                    name, "that it carries the proof load", seen.margin(study.models[analysis.model]), above=0.0
                )
            elif isinstance(seen, Observation) and table.kind in VERDICTS:
                yield Observed(name, f"of {VERDICTS[table.kind].name}", seen.model, below=0.0)
            elif isinstance(seen, Observation):
                label = seen.description.partition(":")[0] if table.kind else table.expression or ""
                quantity = found.quantities[index] if table.kind else seen.model
                yield Observed(name, label, quantity, _unit(study, table, seen), seen.above, seen.below)


def _unit(study: Declarations, table: schema.ObservationTable, seen: Observation) -> Conversion:
    written = value_of(table.stated())
    if table.unit is not None and (table.kind != "chloride" or is_a_percentage(table.unit)):
        return unit_of(table.unit, written, study.file.mix)
    if table.kind is not None:
        bases = (study.units[spec.name].working for spec in seen.model.inputs if spec.name in study.units)
        basis = next((basis for basis in bases if basis in (BINDER, CONCRETE)), None)
        return Conversion(basis if MEASURES[table.kind].unit is None else MEASURES[table.kind].unit)
    # With no unit, it was read in that of a variable behind it, or else in the working one.
    own = (study.units[spec.name] for spec in seen.model.inputs if spec.name in study.units)
    taken = value_of({key: value for key, value in vars(seen).items() if value is not None})
    fits = (
        unit
        for unit in own
        if unit.changes_values and written and taken and math.isclose(unit.to_working("", written), taken)
    )
    source, _, output = (table.expression or "").strip().partition(".")
    bare = study.models[source].outputs.get(output) if output and source in study.models else None
    if not output and source in study.variables:
        bare = study.described(source)["unit"]
    return next(fits, Conversion(bare))
