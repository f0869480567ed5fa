"""The method `code-check`: a member's rating factor by a design code, to set beside its β."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...reliability import Chain, Characteristic, InputError, Model, Problem, Result
from ...reliability.core import (
    Array,
    Batch,
    Caution,
    Failure,
    Multimodal,
    describe,
    failure_of,
    one_of,
    outputs_at,
    workings_of,
)
from ...reliability.execution import Method, Option
from .analytical import AnalyticalMember, first_failure
from .by_code import rated_by_hand
from .case import NEVER, Checks
from .codes import CODES, CONCRETE_FACTOR, PERMANENT_FACTORS, STEEL_FACTOR, VARIABLE_FACTOR
from .parts import Traffic, quantities

_STRENGTH_FRACTILE = 0.05


def code_check(problem: Problem, *, code: str) -> Result:
    """The `rating_factor` of a member: the factor on its characteristic variable loads that a code allows.

    It takes the drawing and modes of the problem's `AnalyticalMember`, and the code's own rules and partial factors.
    A constant is its own characteristic value. A variable that has none is taken at its 5 % fractile if it is a
    strength, and otherwise at its mean. The outputs are also `location`, in mm, and `rating_MODE` for each mode.

    Args:
        problem: An `AnalyticalMember`, alone or at the end of a chain, and its variables.
        code: "en1992" for EN 1992-1-1:2004, or "bael91".

    Example:
        >>> from corrobeam.models import Member
        >>> beam = Member(
        ...     spans=[2800], h=280, b=150, fc=25, fy=500, unit_weight=0,
        ...     bars={"main": {"area": 226, "depth": 258}}, loads={"jack": {"point": 1, "at": 1400}},
        ... )
        >>> round(code_check(Problem(AnalyticalMember(beam)), code="bael91").outputs["rating_factor"], 1)
        22.0
    """
    model, rated = _by_code(problem.model, code)
    point, assumed = _characteristic_values(problem, rated)
    rules, fields = CODES[code], {name for field in problem.fields for name in field.coefficients}
    shown = {name: point[name] for name in problem.joint.names if name not in fields | rated.uncertainties}
    traffic = any(isinstance(load, Traffic) for load in rated.member.drawing.loads)
    steps = [
        f"{rules.title}, with partial factors of {CONCRETE_FACTOR:g} on concrete, {STEEL_FACTOR:g} on steel, "
        f"{PERMANENT_FACTORS[0]:g} or {PERMANENT_FACTORS[1]:g} on permanent loads and {VARIABLE_FACTOR:g} on variable "
        f"ones{f', but {rules.traffic_factor:g} on traffic' * (traffic and rules.traffic_factor != VARIABLE_FACTOR)}.",
        *[f"Random variables are taken as {describe(shown, 4)}, in working units."] * bool(shown),
        *(f"The field {field.name} is taken at its median all along." for field in problem.fields),
    ]
    return Result(
        method="code-check",
        calls=1,
        outputs=outputs_at(model, point),
        failure=failure_of(model, point),
        steps=steps,
        warnings=(*model.cautions(point), *assumed),
        scope=rated.scope,
    )


code_check.method = Method(  # type: ignore[attr-defined]
    name="code-check",
    run=code_check,
    options=(Option("code", str, tuple(CODES), required=f"name the code: {' or '.join(CODES)}"),),
    gives_beta=False,
    check=lambda problem, options: _by_code(problem.model, options["code"]),
    calls=lambda problem, options: 1,
    batches=lambda options: "none",
    plotted=lambda outputs: {"rating_factor": "rating factor"},
    workings=lambda problem, options: _workings(problem, options["code"]),
)


class _Rated(Multimodal):
    """One member at a time, at characteristic values."""

    def __init__(self, mean: AnalyticalMember, code: str) -> None:
        self.member, self._modes, self._code = mean.member, mean.checked, CODES[one_of("code", code, CODES)]
        self._mean, self.inputs, self.scope = mean, mean.inputs, mean.scope
        self.uncertainties = {spec.name for spec in mean.inputs} - {spec.name for spec in mean.member.inputs}
        self.outputs = {"rating_factor": "", "location": "mm", **{f"rating_{mode}": "" for mode in self._modes}}
        if self.scope is not None:
            self.scope = replace(self.scope, unchecked=(*self.scope.unchecked, "the code's rules of detailing"))

    def _checks(self, inputs: Batch) -> dict[str, Checks]:
        with np.errstate(all="ignore"):
            cases = self._code.checks(self.member.by_stretch(inputs), self._modes)
        return {
            mode: min((case[mode] for case in cases), key=lambda check: check.factors.min()) for mode in self._modes
        }

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        checks = self._checks(inputs)
        alone = {f"rating_{mode}": np.clip(check.factors.min(axis=0), -NEVER, NEVER) for mode, check in checks.items()}
        location = np.array([first_failure(self.member, checks).location])
        return {"rating_factor": np.min(list(alone.values()), axis=0), "location": location, **alone}

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return [caution for caution in self._mean.cautions(typical) if caution.code != "no-model-uncertainty"]

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        drawing = self.member.by_stretch({name: np.array([value]) for name, value in point.items()})
        return {"code": self._code.title, "checks": [rated_by_hand(self._code, drawing, mode) for mode in self._modes]}

    def failure(self, point: Mapping[str, float]) -> Failure:
        return first_failure(self.member, self._checks({name: np.array([value]) for name, value in point.items()}))


def _workings(problem: Problem, code: str) -> dict[str, Any]:
    model, rated = _by_code(problem.model, code)
    return workings_of(model, _characteristic_values(problem, rated)[0])


def _by_code(model: Model, code: str) -> tuple[Model, _Rated]:
    """The model with the code's rules in place of the mean values, behind whatever feeds the member."""
    if isinstance(model, AnalyticalMember):
        rated = _Rated(model, code)
        return rated, rated
    if not isinstance(model, Chain):
        raise InputError("a code check needs the drawing of one member: give it a model of the kind member-analytical")
    last, rated = _by_code(model.links[-1], code)
    return Chain(*model.links[:-1], last, outputs={name: name for name in last.outputs}), rated


def _characteristic_values(problem: Problem, rated: _Rated) -> tuple[dict[str, float], list[Caution]]:
    drawing = rated.member.drawing
    in_mpa = [q for q in quantities(drawing) if q.measure.unit == "MPa"]
    strengths = {name for q in in_mpa for name in q.names}
    variable = tuple(load for load in drawing.loads if not load.permanent)
    loads = {name for q in quantities(variable) if q.measure.is_load for name in q.names}
    point, notes = problem.means, []
    for name, margin in problem.joint.margins.items():
        if isinstance(margin, Characteristic):
            point[name] = margin.characteristic
        elif name in strengths:
            low, high = tails = margin.from_standard(ndtri(_STRENGTH_FRACTILE) * np.array([1, -1]))
            values = dict.fromkeys(strengths, 1.0) | problem.means | {name: tails}
            weakens = any(np.diff(q(values))[0] < 0 for q in in_mpa if name in q.names)
            point[name] = float(high if weakens else low)
            notes.append(f"{name} is taken at its {95 if weakens else 5} % fractile, {point[name]:.4g}")
        elif name in loads:
            notes.append(f"{name} is taken at its mean, {point[name]:.4g}")
    if (derived := sorted((strengths | loads) - point.keys())) and problem.dimension:
        means = [name for name, margin in problem.joint.margins.items() if not isinstance(margin, Characteristic)]
        if set(means) - strengths - loads - rated.uncertainties:
            notes.append(f"{', '.join(derived)} comes from variables that are at their means if they have none")
    message = f"Characteristic values are missing: {'; '.join(notes)}. Give characteristic and fractile, or a grade."
    return point, [Caution("assumed-characteristic", message)] if notes else []
