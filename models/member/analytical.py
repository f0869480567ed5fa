"""The closed-form model of a member: it fails by the first of bending, shear and anchorage, anywhere."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...reliability import InputError
from ...reliability.core import Array, Batch, Caution, Failure, Mode, Multimodal, Theory, identity_of
from .along import worked
from .anchorage import anchorage, mean_bond
from .bending import bending
from .case import NEVER, Case, Checks
from .doubts import sparse_stirrups
from .drawing import Member
from .equations import member_theory
from .exposed import State
from .geometry import between, stacked
from .pieces import in_pieces
from .quantities import Keys
from .scope import MODES, scope_of
from .shear import shear
from .sketch import sketched
from .uncertainty import missing_uncertainty, uncertainties

_MOST_PITTED = 6
_DEEP = 2.0  # a span, in depths


class AnalyticalMember(Multimodal):
    """The factor on a member's variable loads at which it fails, by mean-value models. docs/members.md has them.

    Its inputs are the variables that the drawing names, and the optional model uncertainties `theta_bending`,
    `theta_shear`, `theta_anchorage` and, on all load effects, `theta_E`. Its outputs are `load_factor`,
    `g` = `load_factor` - 1, the `location` of failure in mm, `factor_MODE` for each mode alone, and `loss_NAME` for
    each group, with `t_init_NAME` and `crack_width_NAME` under an exposure. A factor of 100,000 means that the loads
    never cause that failure.

    Args:
        member: The drawing.
        modes: Which of "bending", "shear" and "anchorage" to check.
        redistribution: The share by which support moments are lowered, if the drawing does not give it.
        pde: False takes the formula for an exposure that asks for the PDE, which is otherwise refused.

    Example:
        >>> beam = Member(
        ...     spans=[6000], h=500, b=300, unit_weight=0,
        ...     bars={"main": {"area": 1000, "depth": 450}}, loads={"crane": {"point": "P", "at": 3000}},
        ... )
        >>> round(AnalyticalMember(beam, modes=["bending"])(fc=30, fy=540, P=100)["load_factor"], 3)
        1.512
    """

    vectorised = True

    def __init__(
        self, member: Member, *, modes: Sequence[str] = MODES, redistribution: Any = None, pde: bool = True
    ) -> None:
        if not isinstance(member, Member):
            raise InputError(f"member must be a Member, not {member!r}")
        if redistribution is not None:
            member = member.with_key("redistribution", redistribution)
        member = member.for_closed_form(pde)
        _refuse_what_needs_more(member)
        options = Keys("", {"modes": modes}, "modes")
        asked = {options.word("modes", mode, MODES) for mode in options.sequence("modes", 10)}
        anchored = any(bars.anchorage != "full" for bars in member.drawing.bars)
        self.member, self.asked = member, tuple(mode for mode in MODES if mode in asked)
        self.checked = tuple(mode for mode in self.asked if mode != "anchorage" or anchored)
        if not self.checked:
            raise InputError("modes: nothing is left to check" + "; every bar's anchorage is full" * bool(asked))
        taken = {spec.name for spec in member.inputs}
        self.inputs = member.inputs + tuple(spec for spec in uncertainties(MODES) if spec.name not in taken)
        self.outputs = {
            "load_factor": "",
            "g": "",
            "location": "mm",
            **{f"factor_{mode}": "" for mode in self.asked},
            **member.outputs,
        }
        self.cost, self.scope = 1e-5 * len(member.drawing.spans), member.scope(scope_of(member.drawing, self.checked))
        self._modes: dict[tuple[str, ...], tuple[Mode, ...]] = {}

    def check(self, typical: Mapping[str, float]) -> None:
        self.member.check(typical)
        super().check(typical)

    def identity(self) -> bytes:
        return identity_of(type(self), self.member, self.asked)

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        cautions = self.member.cautions(typical) + missing_uncertainty(self.checked, typical)
        if "shear" in self.checked:
            with np.errstate(all="ignore"):
                cautions += sparse_stirrups(self.member.as_built(typical))
        if "bending" in self.checked and np.isfinite(list(typical.values())).all():
            with np.errstate(all="ignore"):
                case, (check,) = self.checks({name: np.array([v]) for name, v in typical.items()}, ["bending"])
                cautions += _without_bars(self.member, case, check) + _deep(case)
        return cautions

    def theory(self) -> tuple[Theory, ...]:
        return (*self.member.theory(), member_theory(self.checked))

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        case, checks = self.checks({name: np.array([value]) for name, value in point.items()}, self.checked)
        theta = {name: point.get(f"theta_{name}", 1.0) for name in (*MODES, "E")}
        each = [worked(mode, case, check, theta) for mode, check in zip(self.checked, checks, strict=True)]
        return sketched(self.member, point) | {"checks": each}

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return in_pieces(self._outputs, inputs)

    def checks(self, inputs: Batch, modes: Sequence[str], state: State | None = None) -> tuple[Case, list[Checks]]:
        theta = {name: np.maximum(inputs.get(f"theta_{name}", 1.0), 1e-9) for name in (*MODES, "E")}
        case = Case(state.drawing() if state else self.member.by_stretch(inputs), load_uncertainty=theta["E"])
        bond = partial(mean_bond, case, uncertainty=theta["anchorage"])
        by_mode = {
            "bending": lambda: bending(case, case.mean_block, case.d, theta["bending"]),
            "shear": lambda: shear(case, theta["shear"]),
            "anchorage": lambda: anchorage(case, bond, case.mean_block, case.d, theta["bending"]),
        }
        return case, [by_mode[mode]() for mode in modes]

    def _outputs(self, inputs: Batch) -> dict[str, Array]:
        _, checks = self.checks(inputs, self.checked, state := self.member.state(inputs))
        factors = stacked(check.factors.min(axis=0) for check in checks)
        governing, location = factors.argmin(axis=0), np.zeros(1)
        for i, check in enumerate(checks):
            if (governing == i).any():
                location = np.where(governing == i, check.locate(check.factors.argmin(axis=0)), location)
        alone = dict(zip(self.checked, between(factors, -NEVER, NEVER), strict=True))
        least = between(factors.min(axis=0), -NEVER, NEVER)
        return {
            "load_factor": least,
            "g": least - 1,
            "location": location,
            **{f"factor_{mode}": alone.get(mode, np.full(1, NEVER)) for mode in self.asked},
            **self.member.condition(state),
        }

    def modes(self, given: Collection[str]) -> tuple[Mode, ...]:
        if (varying := tuple(self.member.varies_along(given))) not in self._modes:
            stated = self.member.drawing.spans[0].stated
            unit = stated.given if stated.given and stated.factor != 1 else "mm"
            alone = (_OneMode(self, mode, given) for mode in self.checked)
            self._modes[varying] = tuple(Mode(model.mode, model, model.places, unit) for model in alone)
        return self._modes[varying]

    def failure(self, point: Mapping[str, float], modes: Sequence[str] = ()) -> Failure:
        with np.errstate(all="ignore"):
            _, checks = self.checks({name: np.array([value]) for name, value in point.items()}, modes or self.checked)
            return first_failure(self.member, dict(zip(modes or self.checked, checks, strict=True)))


def first_failure(member: Member, checks: Mapping[str, Checks]) -> Failure:
    """For a batch of one."""
    mode = min(checks, key=lambda mode: checks[mode].factors.min())
    place = checks[mode].factors.argmin(axis=0)
    x = float(checks[mode].locate(place)[0])
    return Failure(mode, x, f"{checks[mode].labels[place[0]]} at {member.position(x)}")


def _without_bars(member: Member, case: Case, check: Checks) -> list[Caution]:
    """If what governs bending is a stretch with nothing drawn on its tension side."""
    place = check.factors.argmin(axis=0)
    x, hogs = check.locate(place), check.labels[place[0]] == "hogging"
    on_that_side = [s for s, depth in zip(case.bars, case.depths, strict=True) if (depth < case.drawing.h / 2) == hogs]
    for near in (np.clip(x + nudge, 0.0, case.nodes[-1]) for nudge in (-0.01, 0.01)):
        if not any(steel.reaches(near) for steel in on_that_side):
            message = (
                f"Bending is governed by {first_failure(member, {'bending': check}).place}, where no "
                f"{'top' if hogs else 'bottom'} bars are drawn. Concrete is given no tension, and bars must run d past "
                "the moment that needs them. Check the drawing."
            )
            return [Caution("no-bars-in-tension", message)]
    return []


def _deep(case: Case) -> list[Caution]:
    """A cantilever is half of a span that is twice as long."""
    drawing, ratios = case.drawing, [float((span / case.drawing.h)[0]) for span in case.drawing.spans]
    for i, ratio in enumerate(ratios):
        free = (i == 0 and drawing.ends[0] == "free") or (i == len(ratios) - 1 and drawing.ends[1] == "free")
        if ratio * (2 if free else 1) < _DEEP:
            message = (
                f"spans[{i}] is only {ratio:.2g} times the depth h, so it is a {'corbel' if free else 'deep beam'}. "
                "Plane sections overstate its bending strength, and β may be too high. Check it with struts and ties."
            )
            return [Caution("deep-beam", message)]
    return []


class _OneMode(Multimodal):
    """One mode of a member, with the limit state of each of its places as an output."""

    vectorised = True

    def __init__(self, whole: AnalyticalMember, mode: str, given: Collection[str]) -> None:
        self._whole, self.mode, self.inputs, self.cost = whole, mode, whole.inputs, whole.cost / 2
        # The number of places depends on which inputs there are, and not on their values.
        ones = {spec.name: np.ones(1) for spec in self.inputs if spec.required or spec.name in given}
        with np.errstate(all="ignore"):
            self.places = tuple(f"g[{i + 1}]" for i in range(len(whole.checks(ones, [mode])[1][0].factors)))
        self.outputs = dict.fromkeys(("g", *self.places), "")

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        g = in_pieces(lambda piece: {"g": self._whole.checks(piece, [self.mode])[1][0].factors - 1}, inputs)["g"]
        return {"g": g.min(axis=0), **dict(zip(self.places, g, strict=True))}

    def identity(self) -> bytes:
        return identity_of(type(self), self._whole, self.mode)

    def failure(self, point: Mapping[str, float]) -> Failure:
        return self._whole.failure(point, [self.mode])


def _refuse_what_needs_more(member: Member) -> None:
    drawing = member.drawing
    beyond = ["cutouts"] * bool(drawing.cutouts) + [f"bars.{bars.name}.path" for bars in drawing.bars if bars.path]
    if beyond:
        raise InputError(
            f"the member's {beyond[0]} is beyond the closed form, which takes a constant outline and straight bars; "
            "it needs a finite-element model"
        )
    if sum(bars.pitted for bars in drawing.bars) > _MOST_PITTED:
        raise InputError(
            f"at most {_MOST_PITTED} groups of bars can be pitted, since every order of breaking is tried; "
            "give the others pitted = false"
        )
