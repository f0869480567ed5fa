"""What a study declares and never reads. Each such thing is a doubt in the answer, since it was meant to act."""

import difflib
import json
from collections.abc import Iterable, Iterator, Mapping

from ...models.expressions import Formula
from ...models.units import CONCRETE, basis_in
from ...reliability import Input, InputError
from ...reliability.core import Caution
from ...reliability.variables import typical_value
from ..methods import METHODS
from .declarations import Declarations
from .kinds import KINDS, Constructed
from .members import would_read
from .schema import ModelTable


def check_slips(study: Declarations) -> None:
    """Refuse a variable that nothing reads, where that can only be a slip."""
    unset = {
        spec.name.lower(): spec.name
        for model in study.models.values()
        for spec in model.inputs
        if spec.name not in study.variables and not spec.advisory
    }
    for name in (name for name in study.unused_variables if name in study.file.variables):
        close = difflib.get_close_matches(name.lower(), unset, 1, 0.8)
        if close and not close[0][-1].isdigit():
            raise InputError(f"variables.{name}: no model reads it; did you mean '{unset[close[0]]}'?")
        if (reader := _would_read(study, name)) and reader[1].along and typical_value(study.variables[name]):
            raise InputError(f"variables.{name}: no model reads it. {reader[0]}")


def _would_read(
    study: Declarations, name: str, among: Mapping[str, ModelTable] | None = None
) -> tuple[str, Input] | None:
    """A sentence on the option with which one of the models would take this variable, and its input."""
    for model, table in (among or study.file.models).items():
        kind = KINDS[table.kind]
        for variant in kind.variants if issubclass(kind, Constructed) else ():
            for spec in kind.constructor(**variant).inputs:  # type: ignore[attr-defined]
                if (
                    spec.name == name
                    and name not in table.inputs
                    and not variant.items() <= (table.model_extra or {}).items()
                ):
                    options = ", ".join(f"{key} = {json.dumps(value)}" for key, value in variant.items())
                    return f"models.{model} would, with {options}.", spec
    return None


def unread_variables(study: Declarations) -> list[Caution]:
    """For every answer, since there is no telling which they were meant for."""
    if not (names := study.unused_variables):
        return []
    listed = ", ".join(name if name in study.file.variables else f"the preset's {name}" for name in names)
    hints = dict.fromkeys(reader[0] for name in names[:20] if (reader := _would_read(study, name)))
    hints |= dict.fromkeys(hint for name in names[:20] if (hint := would_read(study.wiring.members, name)))
    return [Caution("unused-input", " ".join([f"No model reads {listed}, so no result depends on that.", *hints]))]


def passed_by(study: Declarations, model: str) -> list[Caution]:
    """Variables that the study reads somewhere, and that look meant for this limit state, but do not reach its g."""
    doubts, whole, own = [], study.models[model], study.wiring.parts[model]
    along = {spec.name for other in study.models.values() for spec in other.inputs if spec.along}
    feeding, read = study.wiring.feeding(model), {spec.name for spec in whole.inputs}
    for name in (name for name in study.file.variables if name not in read and typical_value(study.variables[name])):
        if name in along and (reader := _would_read(study, name, feeding)):
            doubts.append(Caution("unused-input", f"{name} does not act on this model. {reader[0]}"))
    analyses = study.file.analyses.values()
    reported = any(
        table.model == model and not METHODS[table.method].gives_beta for table in analyses if table.method in METHODS
    )
    parts = study.wiring.parts.values()
    read_on = any(model in part.upstream for part in parts) or any(
        model in seen.models for seen in study.evidence.values()
    )
    aside = [name for name in own.by_name if name in study.variables and name not in own.model.inputs_of("g")]
    aside = [name for name in aside if not any(name in part.sources for part in parts if part is not own)]
    if aside and not (reported or read_on or own.bindings):
        message = f"{', '.join(aside)} is read only by outputs of models.{model} that its g does not use."
        doubts.append(Caution("unused-input", message))
    return doubts


def idle_inputs(study: Declarations, model: str) -> Iterator[Caution]:
    """Inputs that are given, to no other model, and have no effect for want of another."""
    parts = study.wiring.parts
    for part in (parts[name] for name in study.wiring.feeding(model)):
        given = {spec.segment_of or spec.name for spec in part.model.inputs if spec.name in part.fed}
        for spec in part.model.inputs:
            if (
                spec.acts_with
                and spec.name in given
                and spec.acts_with not in given
                and part.fed[spec.name].seen != spec.default
            ):
                shared = any(spec.name in other.sources for other in parts.values() if other is not part)
                if spec.name in part.bindings or not shared:
                    yield Caution(
                        "unused-input", f"In models.{part.name}, {spec.name} does nothing without {spec.acts_with}."
                    )


def unbound_outputs(study: Declarations, model: str) -> list[Caution]:
    """Another model's output that has the name of one of this one's inputs, and is not bound to it."""
    parts, feeding, doubts = study.wiring.parts, study.wiring.feeding(model), []
    idle = _idle_models(study)
    for part in (parts[name] for name in feeding):
        for other in (other for other in parts.values() if other is not part and part.name not in other.upstream):
            own_inputs = {spec.name for spec in other.model.inputs}
            for spec in part.model.inputs:
                if (
                    spec.name not in other.model.outputs
                    or spec.name in part.bindings
                    or f"{other.name}.{spec.name}" in part.sources
                ):
                    continue
                if spec.along and other.name in part.upstream:
                    continue  # its loss is already in the area that it gives
                # A model that passes a variable on, such as fy, may be meant to leave it as it is.
                passed_over = other.name in idle or (other.name in part.upstream and spec.name not in own_inputs)
                if passed_over or (spec.name not in study.variables and spec.default is not None):
                    instead = f"the variable {spec.name}" if spec.name in study.variables else "none"
                    message = (
                        f"models.{other.name} gives {spec.name}, but models.{part.name} takes {instead}. "
                        f'To join them, bind {spec.name} = "{other.name}.{spec.name}" in its inputs.'
                    )
                    doubts.append(Caution("unused-input", message))
    return doubts


def idle_tables(study: Declarations) -> list[Caution]:
    """Of the study as a whole: models, observations and correlations that reach no analysis."""
    analyses = study.file.analyses.values()
    read = [
        {spec.name for spec in study.models[table.model].inputs} | _observed(study, table.given) for table in analyses
    ]
    idle = {
        "uses the model": _idle_models(study),
        "is given": [name for name in study.evidence if all(name not in table.given for table in analyses)],
        "reads both of the correlated": [
            f"{a} and {b}" for a, b, _ in study.file.correlation.pairs if not any({a, b} <= names for names in read)
        ],
        "uses the table": ["[network]"] * (study.file.network is not None and not study.networks),
        "has a content in % of concrete, to convert by": ["[mix]"] * _mix_is_idle(study),
    }
    return [Caution("unused-input", f"No analysis {what} {', '.join(names)}.") for what, names in idle.items() if names]


def _mix_is_idle(study: Declarations) -> bool:
    units = (table.unit for tables in (study.file.variables, study.file.observations) for table in tables.values())
    from_sheets = study.file.fits or any(table.sheet for table in study.file.observations.values())
    return study.file.mix is not None and not from_sheets and CONCRETE not in (basis_in(unit or "") for unit in units)


def _observed(study: Declarations, given: Iterable[str]) -> set[str]:
    return {variable for name in given for variable in study.evidence[name].inputs}


def _idle_models(study: Declarations) -> list[str]:
    named = [name for evidence in study.evidence.values() for name in evidence.models]
    for table in study.file.analyses.values():
        named += [table.model, *(table.model_extra or {}).values()]
    if network := study.file.network:
        texts = (text for text in (network.rate, network.strength, network.loss) if text)
        named += [network.chloride or "", network.carbonation or "", network.cracking or ""]
        named += [name.partition(".")[0] for text in texts for name in Formula(text).names]
    used = {
        used for name in named if isinstance(name, str) and name in study.models for used in study.wiring.feeding(name)
    }
    return [name for name in study.models if name not in used]
