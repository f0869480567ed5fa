"""What reading a study showed, as far as it bears on one analysis."""

from collections.abc import Iterator

from ...models import Expression
from ...models.twins import CHLORIDE_CONTENTS
from ...reliability import Distribution, Model
from ...reliability.core import Caution
from ...reliability.variables import typical_value
from ..plan import Analysis
from . import schema
from .declarations import Declarations
from .presets import about_chloride
from .unused import idle_inputs, passed_by, unbound_outputs, unread_variables


def doubts_about(analysis: Analysis, table: schema.AnalysisTable, study: Declarations) -> tuple[Caution, ...]:
    rivals = [(table.model_extra or {}).get(option.name) for option in analysis.method.options if option.kind is Model]
    doubts = [doubt for model in (table.model, *filter(None, rivals)) for doubt in study.wiring.doubts(model)]
    doubts += [doubt for name in table.given for doubt in study.evidence[name].doubts(table.model)]
    doubts += [doubt for name, doubt in study.declared.doubts.items() if name in analysis.cases[0].problem.variables]
    doubts += [*_about_chloride(analysis, study), *_about_moved_ends(analysis, study), *idle_inputs(study, table.model)]
    period, target = analysis.period, analysis.target
    if period and target and target.bracket and target.parameter == period.time:
        doubts.append(Caution("unused-input", "A service life is sought in every year, so the bracket is not used."))
    doubts += passed_by(study, table.model) if analysis.method.gives_beta else []
    return tuple(dict.fromkeys([*doubts, *unbound_outputs(study, table.model), *unread_variables(study)]))


def _about_chloride(analysis: Analysis, study: Declarations) -> Iterator[Caution]:
    """At the two ends of any sweep."""
    for part in (study.wiring.parts[name] for name in study.wiring.feeding(analysis.model)):
        if isinstance(part.model, Expression) or not {*CHLORIDE_CONTENTS} <= {spec.name for spec in part.model.inputs}:
            continue
        bases = {
            key: next(iter(powers), "a fraction")
            for key in CHLORIDE_CONTENTS
            if key in part.fed and (powers := part.fed[key].powers) is not None
        }
        from_presets = [key for key in part.by_name if key in study.declared.sources and key not in analysis.set]
        for case in (analysis.cases[0], analysis.cases[-1]):
            typical = {key: quantity.seen for key, quantity in part.fed.items()}
            for key in typical:
                if (variable := part.variable_behind(key)) in case.problem.variables:
                    typical[key] = typical_value(case.problem.variables[variable or ""])
            yield from about_chloride(typical, bases, from_presets, study.file)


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
