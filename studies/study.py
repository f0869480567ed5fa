"""A study, checked as a whole and ready to run."""

import inspect
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import reliability
from ..reliability import Distribution, InputError, Model, Problem, Result
from ..reliability.design_points import OPTIMIZERS
from ..reliability.errors import unknown
from ..reliability.evaluator import Evaluator
from ..reliability.first_order import SEARCHES
from ..reliability.nataf import Nataf, Pair
from ..reliability.parametric import Method, combinations
from ..reliability.problem import Variable, changed, split_parameter
from ..reliability.sampling import Stop
from ..reliability.second_order import FORMULAS
from . import schema
from .reading import located, parse
from .units import Conversion, conversion
from .variables import build_variable, check_name
from .wiring import Wiring

MAX_ROWS = 10_000
METHODS: dict[str, Method] = {
    "evaluate": reliability.evaluate,
    "form": reliability.form,
    "sorm": reliability.sorm,
    "mc": reliability.mc,
    "conditioned-mc": reliability.conditioned_mc,
    "importance": reliability.importance,
    "subset": reliability.subset,
    "directional": reliability.directional,
    "auto": reliability.auto,
}
_CHOICES = {"search": SEARCHES, "optimizer": tuple(OPTIMIZERS), "formula": FORMULAS}
_NOT_OPTIONS = frozenset({"model", "method", "title", "set", "sweep", "solve", "export"})


@dataclass(frozen=True)
class Row:
    at: Mapping[str, float]
    problem: Problem


@dataclass(frozen=True)
class Analysis:
    name: str
    table: schema.Analysis
    options: Mapping[str, Any]
    rows: tuple[Row, ...]


class Study:
    """Raises InputError for anything that can be found wrong without running a method."""

    def __init__(self, text: str, folder: Path) -> None:
        self.text, self.file = text, parse(text)
        self.units: dict[str, Conversion] = {}
        self.variables: dict[str, Variable] = {}
        for name, table in self.file.variables.items():
            with located(f"variables.{name}.unit"):
                self.units[name] = conversion(table.unit)
            with located(f"variables.{name}"):
                check_name(name)
                self.variables[name] = build_variable(table, self.units[name])
        self.pairs: list[Pair] = list(self.file.correlation.pairs)
        with located("correlation.pairs"):
            Nataf({name: v for name, v in self.variables.items() if isinstance(v, Distribution)}, self.pairs)
        working = {name: unit.working for name, unit in self.units.items()}
        self.models = Wiring(self.file.models, working, folder).models()
        _check_file_names("analyses", self.file.analyses)
        _check_file_names("figures", self.file.figures)
        self.analyses = {name: self._analysis(name, table) for name, table in self.file.analyses.items()}

    def run_row(self, analysis: Analysis, row: Row) -> Result:
        method, target = METHODS[analysis.table.method], analysis.table.solve
        if target is None:
            return replace(method(row.problem, **analysis.options), at=row.at)
        name, key = split_parameter(self.variables, target.parameter)
        unit, ends = self.units[name], target.bracket
        bracket = ends and (unit.to_working(key, ends[0]), unit.to_working(key, ends[1]))
        result = reliability.solve(
            method, row.problem, target.parameter, target.beta, bracket=bracket, **analysis.options
        )
        return replace(
            result, at=row.at, solved=None if result.solved is None else unit.from_working(key, result.solved)
        )

    def in_working_units(self, values: Mapping[str, float]) -> dict[str, float]:
        """Parameters are given in their variable's own unit."""
        parts = {path: split_parameter(self.variables, path) for path in values}
        return {path: self.units[name].to_working(key, values[path]) for path, (name, key) in parts.items()}

    def _analysis(self, name: str, table: schema.Analysis) -> Analysis:
        place = f"analyses.{name}"
        with located(f"{place}.model"):
            if table.model not in self.models:
                raise unknown("model", table.model, self.models)
        model = self.models[table.model]
        options = self._options(place, table, model)
        solved = [] if table.solve is None else [table.solve.parameter]
        for key, paths in (("set", table.set), ("sweep", table.sweep), ("solve.parameter", solved)):
            with located(f"{place}.{key}"):
                for path in paths:
                    variable, _ = split_parameter(self.variables, path)
                    if all(spec.name != variable for spec in model.inputs):
                        raise InputError(f"the model {table.model} does not depend on {variable}")
                    if key != "sweep" and path in table.sweep:
                        raise InputError(f"{path} is also swept")
        with located(f"{place}.sweep"):
            values = {path: _expanded(given) for path, given in table.sweep.items()}
            if (count := math.prod(map(len, values.values()))) > MAX_ROWS:
                raise InputError(f"a sweep may have {MAX_ROWS} rows, and this has {count}")
        rows = []
        for at in combinations(values):
            with located(f"{place}.sweep" if at else f"{place}.set"):
                variables = changed(self.variables, self.in_working_units(table.set | at))
            with located(f"{place}, with models.{table.model}"):
                rows.append(Row(at, self._problem(model, variables)))
                if table.method != "evaluate":
                    Evaluator.of_limit_state(rows[-1].problem)
        if table.solve is not None:
            with located(f"{place}.solve"):
                if table.method == "evaluate":
                    raise InputError("the method evaluate gives no β to solve for")
                if table.solve.bracket and not table.solve.bracket[0] < table.solve.bracket[1]:
                    raise InputError("the bracket must be [low, high]")
                rows[0].problem.replace({solved[0]: rows[0].problem.parameter(solved[0])})
        return Analysis(name, table, options, tuple(rows))

    def _options(self, place: str, table: schema.Analysis, model: Model) -> dict[str, Any]:
        with located(f"{place}.method"):
            if table.method not in METHODS:
                raise unknown("method", table.method, METHODS)
        accepted = inspect.signature(METHODS[table.method]).parameters
        options = table.given(without=_NOT_OPTIONS)
        for key, value in options.items():
            with located(f"{place}.{key}"):
                if key not in accepted:
                    raise InputError(f"the method {table.method} has no use for this option")
                if key in _CHOICES and value not in _CHOICES[key]:
                    raise unknown(key, value, _CHOICES[key])
        with located(place):
            Stop.checked(model, table.samples, table.target_cov, table.max_calls)
        return options | ({"seed": self.file.seed} if "seed" in accepted else {})

    def _problem(self, model: Model, variables: Mapping[str, Variable]) -> Problem:
        """Variables that the model does not read are left out, which leaves the others' law as it is."""
        names = {spec.name for spec in model.inputs}
        pairs = [pair for pair in self.pairs if names.issuperset(pair[:2])]
        return Problem(model, {name: v for name, v in variables.items() if name in names}, correlation=pairs)


def _expanded(given: list[float] | schema.Range) -> list[float]:
    if isinstance(given, list):
        return given
    steps = (given.stop - given.start) / given.step
    if not 0 <= steps < MAX_ROWS:
        raise InputError(f"a range must run upward, in at most {MAX_ROWS} steps")
    return [float(f"{given.start + i * given.step:.12g}") for i in range(int(steps + 1e-9) + 1)]


def _check_file_names(section: str, tables: Mapping[str, Any]) -> None:
    seen = set()
    for name in tables:
        if not re.fullmatch(r"\w[\w .+=,()-]{0,79}", name) or name.casefold() in seen:
            raise InputError(
                f"{section}.{name}: this name becomes a file's, so it must start with a letter or digit, hold "
                "up to 80 of those, spaces and _.+=,()-, and differ from the others in more than case; "
                "put any other text in title"
            )
        seen.add(name.casefold())
