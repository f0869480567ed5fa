"""From an analysis's table to the plain values that running it needs."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...models.units import Units
from ...reliability import Finding, Given, InputError, Model, Observation, Problem, Survival
from ...reliability.bayes import checked_findings
from ...reliability.core import is_costly, located, one_of, whole_number
from ...reliability.execution import Evaluator, Method, Options
from ...reliability.parametric import MAX_YEARS, check_future, check_period, combinations, years_stood
from ...reliability.sampling import TWIN
from ...reliability.variables import Variable, split_parameter
from ..methods import METHODS, those_that
from ..plan import Analysis, Case, Period, Target
from . import schema
from .declarations import Declarations
from .doubts import doubts_about
from .network import evidence_for, read_inspection
from .options import read_options
from .variables import with_stated_parameters

MAX_ROWS = 10_000
_FOR_ANY_METHOD = frozenset({"model", "method", "title", "target_beta", "reference_period", "given", "export"})


def read_analysis(name: str, table: schema.AnalysisTable, study: Declarations) -> Analysis:
    place, file = f"analyses.{name}", study.file
    with located(f"{place}.model"):
        model = study.models[one_of("model", table.model, study.models)]
    with located(f"{place}.given"):
        if len({one_of("observation", other, file.observations) for other in table.given}) < len(table.given):
            raise InputError("an observation is listed twice, and would count twice")
    with located(f"{place}.method"):
        method = METHODS[one_of("method", table.method, METHODS)]
    analysis = Analysis(
        name=name,
        title=table.title or name,
        model=table.model,
        method=method,
        options=read_options(place, method, table.model_extra or {}, lambda other: _rival(study, other, model)),
        cases=(),
        units=study.units,
        target_beta=file.target_beta if table.target_beta is None else table.target_beta,
        reference_period=table.reference_period or file.reference_period,
        set=table.set,
        given=tuple(table.given),
        export=table.export,
        on_failure=table.on_failure or file.on_failure,
        timeout=table.timeout or file.timeout,
    )
    analysis = (_on_network if method.subject == "network" else _on_problem)(place, analysis, table, study)
    observed = {name: study.evidence[name].description(table.model) for name in table.given}
    return replace(analysis, observed=observed, doubts=doubts_about(analysis, table, study))


def _acting(model: Model) -> list[str]:
    return [spec.name for spec in model.inputs if not spec.advisory]


def _rival(study: Declarations, name: str, model: Model) -> Model:
    rival, shared = study.models[one_of("model", name, study.models)], _acting(model)
    if extra := [name for name in _acting(rival) if name in study.variables and name not in shared]:
        raise InputError(f"{name} reads {', '.join(extra)}, which the analysis's own model does not")
    return rival


def _on_network(place: str, analysis: Analysis, table: schema.AnalysisTable, study: Declarations) -> Analysis:
    network, options = study.network(table.model), dict(analysis.options)
    findings: list[Finding | Observation] = []
    with located(place):
        if extra := table.stated(without=_FOR_ANY_METHOD):
            raise InputError(f"the method {table.method} has no use for {', '.join(extra)}")
        for name in table.given:
            with located(f"given: {name}"):
                findings += evidence_for(network, study.evidence[name], table.model)
        checked_findings(network, (), "graph.bif" if table.export else None)
    if "decision" in options:
        with located(f"{place}.decision"):
            written = schema.DecisionTable.model_validate((table.model_extra or {})["decision"])
            inspection = read_inspection(network, written, table.model, study.surroundings)
        options["decision"] = replace(options["decision"], inspection=inspection)
    with located(place):
        analysis.method.check(network, {**options, "findings": findings})
    return replace(
        analysis, options=options, cases=(Case({}, network.likeliest()[1]),), network=network, findings=tuple(findings)
    )


def _on_problem(place: str, analysis: Analysis, table: schema.AnalysisTable, study: Declarations) -> Analysis:
    method, model = analysis.method, study.models[table.model]
    if table.given:
        with located(f"{place}.given"):
            model = _given(method, table, study)
    _check_parameters(place, table, model, study)
    cases = _cases(place, table, method, model, study)
    problem, options = cases[0].problem, dict(analysis.options)
    with located(place):
        method.check(problem, options)
        if method.gives_beta:
            _check_conditions(problem)
    with located(f"{place}.solve"):
        if table.solve and table.solve.annual and not table.lifetime:
            raise InputError("only a lifetime has an annual rate")
        target = _target(table.solve, method, problem, study.units) if table.solve else None
    with located(f"{place}.{'lifetime' if table.lifetime else 'time_integrated'}"):
        period = _period(table, method, options, problem)
        if period and (unit := study.units[period.time]).working not in (None, "year", ""):
            raise InputError(f"{period.time} is in {unit.given}, which is no time")
    if (
        TWIN in method.options
        and TWIN.name not in options
        and (not table.lifetime or method.follows_beams == "confirmed")
    ):
        options |= {TWIN.name: twin} if (twin := study.wiring.twin(table.model)) else {}
    return replace(
        analysis,
        options=options | ({"seed": study.file.seed} if method.takes_seed else {}),
        cases=tuple(cases),
        target=target,
        period=period,
        at_an_age=any(study.roles.get(variable) == "time" for variable in problem.variables),
    )


def _check_conditions(problem: Problem) -> None:
    """A condition that holds where the beam is safe is a limit state of sorts. One that fails at the means is not."""
    for caution in problem.model.cautions(problem.means):
        if (
            caution.code == "g-is-a-condition"
            and not is_costly(problem.model)
            and problem.model(**problem.means)["g"] <= 0
        ):
            raise InputError(f"{caution.message} As it is, it would fail at the means")


def _given(
    method: Method, table: schema.AnalysisTable, study: Declarations, variables: Mapping[str, Variable] | None = None
) -> Model:
    if not method.takes_observations:
        raise InputError(f"use one of the methods {those_that(lambda m: m.takes_observations)}")
    found = [seen for name in table.given for seen in study.evidence[name].on(table.model, variables)]
    return Given(
        study.models[table.model],
        *(_with_its_loads(seen, table, study) if isinstance(seen, Survival) else seen for seen in found),
    )


def _with_its_loads(survival: Survival, table: schema.AnalysisTable, study: Declarations) -> Survival:
    """The time and the yearly loads are those of the analysis's period, or else those of the study's other periods."""
    tables = [table] if table.lifetime or table.time_integrated else study.file.analyses.values()
    periods = [period for other in tables if (period := other.lifetime or other.time_integrated)]
    stated = {(period.time, tuple(sorted(period.yearly))) for period in periods}
    if not stated and (network := study.file.network):
        stated = {(network.time, (network.yearly,))}
    if survival.yearly is not None:
        return replace(survival, time=min(stated)[0]) if stated else survival
    if len(stated) != 1:
        raise InputError(
            "survival needs to know which loads were drawn afresh each year: give this analysis a lifetime, or the "
            "study's lifetimes the same yearly"
        )
    ((time, yearly),) = stated
    return replace(survival, time=time, yearly=yearly)


def _check_parameters(place: str, table: schema.AnalysisTable, model: Model, study: Declarations) -> None:
    solved = [] if table.solve is None else [table.solve.parameter]
    for key, paths in (("set", table.set), ("sweep", table.sweep), ("solve.parameter", solved)):
        with located(f"{place}.{key}"):
            for path in paths:
                variable, _ = split_parameter(study.variables, path)
                if all(spec.name != variable for spec in model.inputs):
                    raise InputError(f"the model {table.model} does not depend on {variable}")
                if key != "sweep" and path in table.sweep:
                    raise InputError(f"{path} is also swept")


def _beside(changes: Mapping[str, float], at: Mapping[str, float]) -> dict[str, float]:
    """Both together. A swept `std` or `cov` takes the place of either that was set."""
    spreads = {path: path.partition(".")[0] for path in (*changes, *at) if path.endswith((".std", ".cov"))}
    swept = {spreads[path] for path in at if path in spreads}
    return {path: value for path, value in changes.items() if spreads.get(path) not in swept} | dict(at)


def _cases(place: str, table: schema.AnalysisTable, method: Method, model: Model, study: Declarations) -> list[Case]:
    with located(f"{place}.sweep"):
        values = {path: _expanded(given) for path, given in table.sweep.items()}
        if (count := math.prod(map(len, values.values()))) > MAX_ROWS:
            raise InputError(f"a sweep may have {MAX_ROWS} rows, and this has {count}")
    cases = []
    for at in combinations(values):
        with located(f"{place}.sweep" if at else f"{place}.set"):
            variables = with_stated_parameters(study.variables, study.units, _beside(table.set, at))
        with located(f"{place}, with models.{table.model}"):
            own = _given(method, table, study, variables) if table.given else model
            cases.append(Case(at, study.problem_of(own, variables)))
            if method.gives_beta and not table.given:
                Evaluator.of_limit_state(cases[-1].problem)
    if not table.refinements:
        return cases
    with located(f"{place}.refinements"):
        if table.given or "refinement" in study.variables or table.refinements != sorted(set(table.refinements)):
            raise InputError("they must rise, and go with neither given nor a variable of that name")
        meshes = {level: study.wiring.refined(table.model, level) for level in table.refinements}
    return [
        Case({**case.at, "refinement": level}, study.problem_of(mesh, case.problem.variables))
        for case in cases
        for level, mesh in meshes.items()
    ]


def _expanded(given: list[float] | schema.Range) -> list[float]:
    if isinstance(given, list):
        return given
    steps = (given.stop - given.start) / given.step
    if not 0 <= steps < MAX_ROWS:
        raise InputError(f"a range must run upward, in at most {MAX_ROWS} steps")
    return [float(f"{given.start + i * given.step:.12g}") for i in range(int(steps + 1e-9) + 1)]


def _target(table: schema.SolveTable, method: Method, problem: Problem, units: Units) -> Target:
    if not method.gives_beta:
        raise InputError(f"the method {method.name} gives no β to solve for")
    path, bracket = table.parameter, None
    if table.bracket:
        low, high = (units.to_working({path: end})[path] for end in table.bracket)
        if not low < high:
            raise InputError("the bracket must be [low, high]")
        bracket = low, high
    problem.replace({path: problem.parameter(path)})
    return Target(path, table.beta, bracket, table.annual)


def _period(table: schema.AnalysisTable, method: Method, options: Options, problem: Problem) -> Period | None:
    if (period := table.lifetime or table.time_integrated) is None:
        return None
    check_period(problem, period.time, period.yearly)
    if table.lifetime and table.time_integrated:
        raise InputError("choose one of lifetime and time_integrated")
    if period.time in table.set or period.time in table.sweep:
        raise InputError(f"it sets {period.time} itself, which cannot also be set or swept")
    if not method.gives_beta or (table.lifetime and not method.takes_lifetime):
        raise InputError(f"use one of the methods {those_that(lambda other: other.takes_lifetime)}")
    if table.lifetime and isinstance(period.years, list):
        raise InputError("years is the number of years, not a list: there is a row for each")
    if table.lifetime and ("radius" in options or table.export):
        raise InputError("a lifetime has neither a radius nor an export")
    for year in (period.years or [0]) if isinstance(period.years, list) else [period.years]:
        problem.replace({period.time: whole_number("years", year, 1, MAX_YEARS)})
        check_future(problem, year)
    years = tuple(period.years) if isinstance(period.years, list) else period.years
    return Period(
        "lifetime" if table.lifetime else "time-integrated",
        period.time,
        years,
        tuple(period.yearly),
        years_stood(problem),
    )
