"""The kinds of model that a study can name, each with its options."""

import importlib.util
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field, create_model

from ... import fem, models
from ...fem.own_mesh import files_beside
from ...models import Expression
from ...reliability import InputError, Model, Parallel, Series
from ...reliability.core import Caution, located, one_of
from .formulas import with_own_outputs
from .python_functions import FunctionOfFiles
from .schema import Count, Keyword, Table


@dataclass(frozen=True)
class Context:
    """What a model may need from the rest of its study."""

    read: Callable[[str | Path], Path]
    names: tuple[str, ...]
    model: Callable[[str], Model]
    doubt: Callable[[Caution], None]
    members: Mapping[str, models.Member]


class Kind(Table):
    """The options of one kind of model, and how to build it from them."""

    twin: ClassVar[str | None] = None  # the kind that is its closed form
    opaque: ClassVar[bool] = False  # whether nothing is known of the units that it expects

    def build(self, context: Context) -> Model:
        raise NotImplementedError


class ExpressionKind(Kind):
    """A limit state g, or other outputs, written as text."""

    g: str | None = None
    outputs: dict[str, str] = Field(default={})

    def build(self, context: Context) -> Model:
        for key, text in self.outputs.items():
            with located(f"outputs.{key}"):
                Expression(text)
        with located("g"):
            if "g" in self.outputs and self.g is not None:
                raise InputError("it is also among the outputs")
            texts, doubts = with_own_outputs(self.outputs | ({} if self.g is None else {"g": self.g}), context.names)
            for doubt in doubts:
                context.doubt(doubt)
            return Expression(**texts)


class PythonKind(Kind):
    """Your own function, as "file.py:name". `files` lists the data that it reads, to be stored with the results."""

    opaque = True
    function: str
    vectorized: bool = False
    cost: float | None = Field(default=None, gt=0)
    files: list[str] = Field(default=[])

    def build(self, context: Context) -> Model:
        with located("function"):
            return FunctionOfFiles(
                self.function,
                self.files,
                context.read,
                vectorized=self.vectorized,
                variables=context.names,
                cost=self.cost,
            )


class Constructed(Kind):
    """A kind whose options are the keywords of its model."""

    constructor: ClassVar[Callable[..., Model]]
    variants: ClassVar[Sequence[dict[str, Any]]]  # the options that change its inputs, for `corrobeam models`

    def build(self, context: Context) -> Model:
        return _constructed(type(self).constructor, self.stated(), context)


def _constructed(constructor: Callable[..., Model], options: dict[str, Any], context: Context) -> Model:
    if constructor.__module__.startswith("corrobeam.fem") and importlib.util.find_spec("dolfinx") is None:
        raise InputError("this model needs DOLFINx 0.11, which is not installed")
    if options.get("mesh") is None:
        return constructor(**options)
    model = constructor(**options | {"mesh": (mesh := context.read(options["mesh"]))})
    for file in files_beside(mesh):
        context.read(Path(options["mesh"]).parent / file)
    return model


def kind_of(
    model: type[Model], variants: Sequence[dict[str, Any]] = ({},), twin: str | None = None, **options: Any
) -> type[Kind]:
    """Each option is given as its type, and is required if the model has no default for it."""
    defaults = {name: p.default for name, p in inspect.signature(model).parameters.items()}
    fields: dict[str, Any] = {
        name: (kind, ... if defaults[name] is inspect.Parameter.empty else defaults[name])
        for name, kind in options.items()
    }
    kind: type[Constructed] = create_model(f"{model.__name__}Options", __base__=Constructed, **fields)
    kind.constructor, kind.variants, kind.twin = model, variants, twin
    return kind


class MemberKind(Kind):
    """The load factor at which a drawn member fails in bending, shear or anchorage, by closed forms.

    `member` names a [members.NAME] table, whose variables are the inputs, with the optional model uncertainties
    theta_bending, theta_shear, theta_anchorage and theta_E. The outputs are load_factor, g, location (mm), factor_MODE
    and loss_NAME. docs/members.md has every key.
    """

    member: str
    modes: list[Keyword] = Field(default=["bending", "shear", "anchorage"])
    redistribution: float | str | None = None
    pde: bool = True

    def build(self, context: Context) -> Model:
        with located("member"):
            member = context.members[one_of("member", self.member, context.members)]
        return models.AnalyticalMember(member, modes=self.modes, redistribution=self.redistribution, pde=self.pde)


class FEMemberKind(Kind):
    """A drawn member as a stress field, by finite elements: bars that slip, cutouts and redistribution.

    It reads the same [members.NAME] table and model uncertainties as member-analytical. The outputs are load_factor, g,
    location (mm), ultimate_deflection (mm) and loss_NAME. With limit_state = "deflection" or "crack-width" they are
    deflection, crack_width and g, against the input deflection_limit or crack_limit. docs/member-fe.md has more.
    """

    twin = "member-analytical"
    member: str
    limit_state: Keyword = "capacity"
    refinement: Count = 1
    mesh: str | None = None

    def build(self, context: Context) -> Model:
        with located("member"):
            member = context.members[one_of("member", self.member, context.members)]
        return _constructed(fem.FEMember, self.stated() | {"member": member}, context)


class MemberExposureKind(Kind):
    """What an inspector would find on a drawn member at the age t, with no structural analysis.

    Each group has the outputs cover_NAME, t_init_NAME, t_crack_NAME, margin_NAME, C_NAME, icorr_NAME, penetration_NAME,
    crack_width_NAME and loss_NAME: the worst along it, or those at the input at_x. C is the chloride at the input
    at_depth, carbonation is the depth of that, and g is the least margin to corrosion. docs/exposure.md has more.
    """

    member: str
    pde: bool = True

    def build(self, context: Context) -> Model:
        with located("member"):
            member = context.members[one_of("member", self.member, context.members)]
        return models.MemberExposure(fem.with_pde_ingress(member) if self.pde else member, pde=self.pde)


class SeriesKind(Kind):
    """A system that fails when any of its members does."""

    members: list[str]

    def build(self, context: Context) -> Model:
        with located("members"):
            return Series(*map(context.model, self.members), names=self.members)


class ParallelKind(SeriesKind):
    """A system that fails when all of its members do."""

    def build(self, context: Context) -> Model:
        with located("members"):
            return Parallel(*map(context.model, self.members), names=self.members)


_SPAN: dict[str, Any] = {"full_span": bool, "segments": Count | None, "limit_state": Keyword}
_SPANS: list[dict[str, Any]] = [{}, {"full_span": True}, {"full_span": True, "limit_state": "deflection"}]
_RATES = [*({"law": law} for law in ("current", "rate", "resistivity")), {"law": "vu-stewart", "cover_unit": "mm"}]
_CARBONATION = ("duracrete", "fib", "cecs", "root-time", "measured")
KINDS: dict[str, type[Kind]] = {
    "expression": ExpressionKind,
    "python": PythonKind,
    "member-analytical": MemberKind,
    "member-fe": FEMemberKind,
    "member-exposure": MemberExposureKind,
    "beam-analytical": kind_of(models.AnalyticalBeam, _SPANS, **_SPAN),
    "beam-fe": kind_of(
        fem.FEBeam, _SPANS, twin="beam-analytical", refinement=Count, steps=Count, mesh=str | None, **_SPAN
    ),
    "flexure": kind_of(models.Flexure),
    "chloride-analytical": kind_of(models.AnalyticalChloride, geometry=Keyword),
    "chloride-fe": kind_of(
        fem.FEChloride,
        [{}, {"layered": True}],
        geometry=Keyword,
        width=float | None,
        depth=float | None,
        bars=Count | None,
        exposed=list[Keyword] | None,
        layered=bool,
        surface_history=list[list[float]] | None,
        temperature_history=list[list[float]] | None,
        horizon=float,
        mesh=str | None,
        refinement=Count,
    ),
    "carbonation": kind_of(models.Carbonation, [{"law": law} for law in _CARBONATION], law=Keyword),
    "corrosion": kind_of(models.Corrosion, _RATES, law=Keyword, cover_unit=Keyword | None, integrated=bool),
    "cracking": kind_of(models.Cracking, [{"law": "alonso"}, {"law": "cecs"}], law=Keyword),
    "crack-width": kind_of(models.CrackWidth, [{"law": "rodriguez"}, {"law": "vidal"}], law=Keyword),
    "section-loss": kind_of(models.SectionLoss, [{}, {"form": "pitting"}], form=Keyword),
    "bond": kind_of(models.Bond),
    "series": SeriesKind,
    "parallel": ParallelKind,
}
