"""What reading a study showed, as far as it bears on one analysis."""

import itertools
from collections.abc import Iterator

from ...models import Expression, Member
from ...models.expressions import Formula, Quantity, UnitCheck
from ...models.twins import CHLORIDE_CONTENTS
from ...models.units import pretty
from ...reliability import Distribution, Model
from ...reliability.core import Caution
from ...reliability.variables import typical_value
from ..plan import Analysis
from . import schema
from .bindings import Part
from .declarations import Declarations
from .presets import about_chloride
from .unused import idle_inputs, passed_by, unbound_outputs, unread_variables


def doubts_about(analysis: Analysis, table: schema.AnalysisTable, study: Declarations) -> tuple[Caution, ...]:
    rivals = [(table.model_extra or {}).get(option.name) for option in analysis.method.options if option.kind is Model]
    doubts = [doubt for model in (table.model, *filter(None, rivals)) for doubt in study.wiring.doubts(model)]
    ends = [None] if analysis.network else [analysis.cases[end].problem.variables for end in (0, -1)]
    doubts += [doubt for name in table.given for own in ends for doubt in study.evidence[name].doubts(table.model, own)]
    doubts += [doubt for name, doubt in study.declared.doubts.items() if name in analysis.cases[0].problem.variables]
    doubts += [*_about_chloride(analysis, study), *_about_moved_ends(analysis, study), *idle_inputs(study, table.model)]
    doubts += [*_about_the_past(analysis, table, study), *_about_the_age(table, study), *_about_changes(table, study)]
    period, target = analysis.period, analysis.target
    if period and target and target.bracket and target.parameter == period.time:
        doubts.append(Caution("unused-input", "A service life is sought in every year, so the bracket is not used."))
    doubts += passed_by(study, table.model) if analysis.method.gives_beta else []
    return tuple(dict.fromkeys([*doubts, *unbound_outputs(study, table.model), *unread_variables(study)]))


def _about_the_past(analysis: Analysis, table: schema.AnalysisTable, study: Declarations) -> Iterator[Caution]:
    """What `set` or `sweep` changes is also changed in what was withstood and observed. Solving sees to that itself."""
    changed = dict.fromkeys(path.partition(".")[0] for path in (*table.set, *table.sweep))
    read = {spec.name for spec in study.models[table.model].inputs}
    for name, variable in itertools.product(table.given, changed):
        evidence, is_load = study.evidence[name], study.roles.get(variable) == "load"
        told = f"Changing {variable} also changes it in the past that observations.{name} tells of"
        if evidence.table.kind in ("survival", "proof-load"):
            if is_load and variable not in evidence.table.loads:
                message = f"{told}, so a larger {variable} seems to prove more strength."
                yield Caution("past-changed", f"{message} Solving for it changes only the future.")
        elif evidence.table.kind is None and variable in evidence.inputs and variable in read:
            # Another law of a variable that was measured by itself is only another prior.
            is_prior = not isinstance(study.variables[variable], float) and (not is_load or len(evidence.inputs) == 1)
            message = f"{told}. To keep it as it was then, give that observation at = {{ {variable} = … }}."
            yield from () if is_prior else [Caution("past-changed", message)]


def _about_the_age(table: schema.AnalysisTable, study: Declarations) -> Iterator[Caution]:
    """An observation's year is put in place of a variable that is known to be the age, and so needs one."""
    times = set(study.surroundings.times)
    for name in table.given:
        seen = study.file.observations[name]
        if seen.kind in (None, "cover", "cores", "survival"):
            continue
        parts = [study.wiring.parts[other] for other in study.wiring.feeding(seen.model or table.model)]
        clocks = [Formula(part.as_fed(text)) for part in parts for text in _clocks(part)]
        unknown = [
            clock.text for clock in clocks if {*clock.names} & study.variables.keys() and not times & {*clock.names}
        ]
        # Only a model of the user's own can age by a variable that nothing declares to be the time.
        own = any(study.file.models[part.name].kind in ("expression", "python") for part in parts)
        if unknown or (seen.kind == "proof-load" and seen.year and own and not times & study.variables.keys()):
            where = f"in {unknown[0]}" if unknown else f"of models.{table.model}"
            message = (
                f'No variable {where} has role = "time", so observations.{name} is not taken back to its year. '
                "Give that role to the one that is the structure's age, if there is one."
            )
            yield Caution("unused-input", message)


def _clocks(part: Part) -> list[str]:
    """Each age that the model goes by, as a formula of its inputs."""
    if isinstance(member := getattr(part.model, "member", None), Member) and member.exposure:
        return [exposure.feeds[0].text("t") for exposure in member.exposure.exposures]
    return [spec.name for spec in part.model.inputs if spec.role == "time" and spec.name in part.fed]


def _about_changes(table: schema.AnalysisTable, study: Declarations) -> Iterator[Caution]:
    """A `--set` that the analysis undoes, and numbers that may be meant in the unit of a variable's sheet."""
    for path in (path for path in study.overridden if path in table.set):
        message = f"This analysis sets {path} = {table.set[path]:g} itself, so --set {path} does not change it."
        yield Caution("unused-input", message)
    bracketed = [table.solve.parameter] if table.solve and table.solve.bracket else []
    paths = (path.partition(".") for path in (*study.overridden, *table.set, *table.sweep, *bracketed))
    given = [name for name, _, key in paths if key not in ("cov", "correlation_length")]
    for seen in (study.evidence[name] for name in table.given):
        if seen.table.kind in (None, "cover", "cores") and not (seen.table.unit or seen.table.sheet):
            given += sorted(seen.inputs)
    for name in given:
        if name in study.fitted and (other := study.fitted[name].left_behind):
            message = (
                f"{name} is fitted to a sheet in {pretty(other)}, but the numbers that set or observe it are taken in "
                f'{pretty(study.units[name].given) or "fractions"}. To use the sheet\'s, give it unit = "{other}".'
            )
            yield Caution("observation-unit", message)


def _about_chloride(analysis: Analysis, study: Declarations) -> Iterator[Caution]:
    """At the two ends of any sweep."""
    for part in (study.wiring.parts[name] for name in study.wiring.feeding(analysis.model)):
        for feed in _chloride_feeds(part):
            fed = {key: _quantity(text, part) for key, text in feed.items()}
            bases = {
                key: next(iter(powers), "a fraction")
                for key in CHLORIDE_CONTENTS
                if key in fed and (powers := fed[key].powers) is not None
            }
            presets = (study.declared.sources.keys() - analysis.set).intersection(part.by_name)
            for case in (analysis.cases[0], analysis.cases[-1]):
                typical = {key: quantity.seen for key, quantity in fed.items()}
                for key, text in feed.items():
                    if (variable := part.variable_behind(text)) in case.problem.variables:
                        typical[key] = typical_value(case.problem.variables[variable or ""])
                yield from about_chloride(typical, bases, [key for key in feed if feed[key] in presets], study.file)


def _chloride_feeds(part: Part) -> Iterator[dict[str, str]]:
    """For each chloride model in this one, the formula of this one's inputs behind each input of that."""
    if isinstance(member := getattr(part.model, "member", None), Member):
        for _, feed in member.chloride_feeds():
            yield {key: key for key in feed.specs if key in part.fed} | {key: q.text for key, q in feed.bound.items()}
    elif not isinstance(part.model, Expression) and {*CHLORIDE_CONTENTS} <= {spec.name for spec in part.model.inputs}:
        yield {key: key for key in part.fed}


def _quantity(text: str, part: Part) -> Quantity:
    return part.fed[text] if text in part.fed else UnitCheck(text, part.fed.__getitem__).quantity


def _about_moved_ends(analysis: Analysis, study: Declarations) -> Iterator[Caution]:
    """A SciPy law is given another mean or std by moving and stretching it, which takes its natural ends along."""
    solved = analysis.target.parameter.partition(".")[0] if analysis.target else None
    for name, table in study.file.variables.items():
        laws = [case.problem.variables.get(name) for case in (analysis.cases[0], analysis.cases[-1])]
        if (
            not (table.dist or "").lower().startswith("scipy.")
            or not isinstance(laws[0], Distribution)
            or laws[0].discrete
        ):
            continue
        declared = study.declared.as_written[name]
        assert isinstance(declared, Distribution)
        for key, side in (("lower", -1), ("upper", 1)):
            end, near = declared.from_standard([37 * side, 25 * side])
            if getattr(table, key) is not None or not abs(end - near) < 1e-3 * declared.std:
                continue
            passed = any(
                side * (law.from_standard(5 * side) - end) > 0 for law in laws if isinstance(law, Distribution)
            )
            if passed or name == solved:
                shown = study.units[name].from_working(key, round(float(end), 9))
                message = f"Another mean or std moves the {key} end of {name} too. To keep it, set {key} = {shown:.4g}."
                yield Caution("end-moved", message)
