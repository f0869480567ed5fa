"""Finding, among a study's models, the quantity that an inspector measured."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...models import AnalyticalChloride, Carbonation, Corrosion, Expression, Member
from ...models.expressions import Formula
from ...models.places import Prior
from ...models.units import BINDER, CONCRETE
from ...reliability import Chain, InputError, Model, Profile, RandomField
from ...reliability.core import Role, one_of
from ...reliability.variables import typical_value
from . import schema
from .bindings import Part
from .formulas import substituted
from .positions import check_within, out_of_every_exposure, place_on
from .sheets import Read
from .variables import Variables
from .wiring import Wiring

_SEEN, _LATER = "_inspected", "_inspected_later"  # the models that are added for the purpose
_STEP = 1e-3  # years, over which a penetration gives its current
_MM_A_YEAR = 0.0116  # for each µA/cm²
_OF_A_GROUP = {
    "cover": "cover",
    "chloride": "C",
    "half-cell": "margin",
    "corrosion-current": "icorr",
    "cracking": "t_crack",
    "crack-width": "crack_width",
    "section-loss": "loss",
}
_GIVES: dict[str, tuple[str, Callable[[Part], bool]]] = {
    "chloride": ("chloride-analytical", lambda part: {"C", "t_init"} <= part.model.outputs.keys()),
    "carbonation": ("carbonation", lambda part: isinstance(part.model, Carbonation)),
    "corrosion-current": ("corrosion", lambda part: isinstance(part.model, Corrosion)),
    "cracking": (
        "corrosion, with crack_penetration",
        lambda part: "crack_penetration" in part.fed and "t_crack" in part.model.outputs,
    ),
    "crack-width": ("crack-width", lambda part: "crack_width" in part.model.outputs),
    "section-loss": ("section-loss", lambda part: "loss" in part.model.outputs),
}
_BEHIND = {"chloride": "Cs", "corrosion-current": "icorr", "carbonation": "carbonated"}  # whose unit readings have
_UNITS = {"chloride": (BINDER, CONCRETE), "corrosion-current": ("uA/cm^2",), "cores": ("MPa",)}  # otherwise mm
_OUTPUT = {
    "chloride": "C",
    "carbonation": "depth",
    "cracking": "g",
    "crack-width": "crack_width",
    "section-loss": "loss",
}


class Gauge(NamedTuple):
    """The model's g is the quantity, or for a verdict a margin that is 0 or less where the state holds.

    Readings are in the unit of `variable`, if there is one. `models` are those of the study that it reads.
    It is `unexposed` if no agent reaches its place.
    """

    model: Model
    models: frozenset[str] = frozenset()
    variable: str | None = None
    where: str = ""
    unexposed: bool = False


@dataclass(frozen=True)
class Surroundings:
    """What an observation needs of its study. Many observe one quantity, so models and priors are kept."""

    file: schema.StudyFile
    wiring: Wiring
    variables: Variables
    read: Read
    roles: Mapping[str, Role]
    built: dict[str, tuple[Model, frozenset[str]]] = field(default_factory=dict)
    priors: dict[bytes, Prior | None] = field(default_factory=dict)

    @property
    def times(self) -> list[str]:
        """The variables that are the age."""
        return [name for name, role in self.roles.items() if role == "time"] or ["t"]

    def time_among(self, read: Collection[str]) -> str:
        """The age that a model with these inputs goes by."""
        if len(times := [name for name in self.times if name in read]) > 1:
            raise InputError(f"both {' and '.join(times)} are ages, so its year is ambiguous; use expression and at")
        return (times or self.times)[0]


class Gauges:
    """For the observation `table`, given with the model `subject`, or with any."""

    def __init__(self, table: schema.ObservationTable, subject: str | None, study: Surroundings) -> None:
        self._table, self._kind, self._file = table, table.kind or "", study.file
        self._wiring, self._variables, self._built = study.wiring, study.variables, study.built
        self._times = study.times
        subject = table.model or subject
        self._nearby = list(self._wiring.feeding(one_of("model", subject, self._file.models))) if subject else []

    def find(self, year: float | None, depth: float | None) -> Gauge:
        """`depth` is that of a chloride content, in mm, if it is not at the bars."""
        table = self._table
        if table.expression is not None:
            if stray := [key for key in ("group", "x", "model") if getattr(table, key) is not None] + ["depth"] * (
                depth is not None
            ):
                raise InputError(f"the expression says what was measured, so it takes no {stray[0]}")
            return self._of(table.expression, variable=table.expression.strip())
        on_member = self._member_model()
        if table.group is None and table.x is None and (text := self._plain_variable(on_member)):
            return self._of(text, variable=self._variable_in([text]))
        if on_member is not None:
            return self._on_member(on_member, year or 0.0, depth)
        if table.group is not None or table.x is not None:
            raise InputError("group and x say where on a member, and no model here has one")
        return self._wired(year or 0.0, depth)

    def _of(
        self, text: str, added: Mapping[str, dict[str, Any]] = {}, variable: str | None = None, where: str = ""
    ) -> Gauge:
        if (key := repr((text, added))) not in self._built:
            tables = {name: schema.ModelTable.model_validate(keys) for name, keys in added.items()}
            wiring = self._wiring.with_tables(tables).with_expression("expression", text)
            self._built[key] = wiring.models()[""], frozenset(wiring.feeding("").keys() & self._file.models.keys())
        return Gauge(*self._built[key], variable if variable in self._variables.values else None, where)

    def _variable_in(self, texts: Iterable[str]) -> str | None:
        """The one whose unit the readings have, among those that these formulas of the quantity read.

        Of several in such a unit it is the least of the random ones, as the cover is in "h - cover".
        """
        values, formulas = self._variables.values, [Formula(text) for text in texts]
        units = _UNITS.get(self._kind, ("mm",))
        read = [name for formula in formulas for name in formula.names if name in values]
        if alike := [name for name in read if self._variables.units[name].working in units]:
            return min(alike, key=lambda name: (isinstance(values[name], float), typical_value(values[name])))
        return next((formula.text.strip() for formula in formulas if formula.text.strip() in values), None)

    def _fed(self, model: str, text: str) -> str:
        return self._wiring.parts[model].as_fed(text)

    def _own_age(self, model: str, year: float) -> float | str:
        """That of a model whose t is bound to a formula of the structure's age. It is a formula if others enter too."""
        clock = Formula(self._fed(model, "t"))
        if not (ages := [name for name in clock.names if name in self._times]):
            return year
        if {*clock.names} == {*ages}:
            return max(float(clock(dict.fromkeys(ages, year))), 0.0)
        return f"max({substituted(clock.text, dict.fromkeys(ages, repr(year)))}, 0)"

    def _plain_variable(self, on_member: str | None) -> str | None:
        """The strength or the cover, where a variable is that."""
        if self._kind == "cores":
            if on_member is not None:
                return self._fed(on_member, self._member(on_member).drawing.fc.text)
            name = "fc"
        elif self._kind == "cover":
            name = self._file.network.cover if self._file.network else "cover"
        else:
            return None
        if on_member is not None and isinstance(self._variables.values.get(name), RandomField | Profile):
            return None
        if on_member is not None and name not in self._wiring.parts[on_member].sources:
            read = (self._wiring.parts[other].sources for other in self._wiring.parts[on_member].upstream)
            return name if any(name in sources for sources in read) else None
        parts = [self._wiring.parts[other] for other in self._nearby or self._file.models]
        bound = {part.bindings[name] for part in parts if name in part.bindings}
        # A variable of that name is another model's, if these bind the input to something else and never read it.
        if name in self._variables.values and (not bound or any(name in part.sources for part in parts)):
            return name
        if len(bound) > 1:
            raise InputError(f"{name} is bound to {' and to '.join(sorted(bound))}; say which with model or expression")
        if not bound:
            raise InputError(f"the study has no variable {name}; say what was measured with expression")
        return bound.pop()

    def _member_name(self, model: str) -> str:
        return str((self._file.models[model].model_extra or {}).get("member", ""))

    def _member_model(self) -> str | None:
        """A model of the member that was inspected, if there is one."""
        found = [name for name in self._nearby if self._member_name(name)]
        if not found and (self._table.model is not None or (self._nearby and self._table.group is None)):
            return None
        found = found or [name for name in self._file.models if self._member_name(name)]
        if len(members := {self._member_name(name) for name in found}) > 1:
            raise InputError(f"it may be of {' or '.join(sorted(members))}; say which with model: {', '.join(found)}")
        if found and self._table.group is None and self._kind != "cores" and not self._member(found[-1]).exposure:
            wired = any(gives(self._wiring.parts[name]) for _, gives in _GIVES.values() for name in self._nearby)
            return None if wired else found[-1]
        return found[-1] if found else None

    def _member(self, model: str) -> Member:
        return self._wiring.members[self._member_name(model)]

    def _on_member(self, model: str, year: float, depth: float | None) -> Gauge:
        table, member, own = self._table, self._member(model), self._file.models[model]
        keys = {key: value for key, value in (own.model_extra or {}).items() if key in ("member", "pde")}
        condition = self._wiring.unbound(_SEEN, "member-exposure", keys)
        inputs: dict[str, Any] = {k: v for k, v in own.inputs.items() if k in (spec.name for spec in condition.inputs)}
        x, group = place_on(member, table, self._variables), None
        inputs |= {key: value for key, value in (("at_x", x), ("at_depth", depth)) if value is not None}
        where = "" if x is None else f" at {member.position(x)}"
        if self._kind == "carbonation" or depth is not None:
            output = "carbonation" if depth is None else "C"
        else:
            stem = _OF_A_GROUP.get(self._kind)
            if stem is None:
                raise InputError("the concrete has one strength throughout, so cores take neither group nor x")
            groups = [group.name for group in member.drawing.groups]
            if table.group is None and len(groups) > 1 and not (self._kind == "half-cell" and member.exposure):
                raise InputError(f"say which bars or stirrups it is of, with group: {', '.join(groups)}")
            group = one_of("group", table.group, groups) if table.group else groups[0] if len(groups) == 1 else None
            if group and x is not None:
                check_within(member, group, x)
            output, where = (f"{stem}_{group}", f" of {group}{where}") if group else ("g", where)
        if output not in condition.outputs:
            agent = self._kind if self._kind in ("chloride", "carbonation") else "any agent"
            raise InputError(f"members.{keys['member']} has no exposure to {agent}, so it has no such quantity")
        exposures = member.exposure.exposures if member.exposure else []
        # The age at first cracking tells nothing after a repair, nor on a clock other than the structure's.
        clocks = (self._fed(model, one.feeds[0].text("t")).strip() for one in exposures)
        by_width = any(one.repairs for one in exposures) or not {*clocks} <= self._variables.values.keys()
        output = output.replace("t_crack", "crack_width", 1) if self._kind == "cracking" and by_width else output
        added = {_SEEN: {"kind": "member-exposure", "inputs": inputs, **keys}}
        gauge = self._of(f"{_SEEN}.{output}", added, self._variable_of_member(model, group), where)
        if self._kind == "cracking":
            gauge = gauge._replace(model=_then(gauge.model, "1e-6 - g") if by_width else _reached(gauge.model, year))
        given_loss = self._kind == "section-loss" and any(one.loss.names for one in member.drawing.groups)
        by_an_agent = x is not None and self._kind != "cover" and not given_loss
        return gauge._replace(unexposed=by_an_agent and out_of_every_exposure(member, x or 0.0))

    def _variable_of_member(self, model: str, group: str | None) -> str | None:
        """A group with no cover of its own has that of the bars' covers and depths."""
        member = self._member(model)
        if self._kind == "cover":
            own = next(one for one in member.drawing.groups if one.name == group)
            parts = [own.cover] if own.cover else [getattr(own, "depth", None), own.side_cover]
            if not any(part and part.names for part in parts) and not own.cover:
                parts = [part for bars in member.drawing.bars for part in (bars.cover, bars.depth)]
            texts = [part.text for part in parts if part]
        else:
            feeds = (feed for one in (member.exposure.exposures if member.exposure else ()) for feed in one.feeds)
            key = _BEHIND.get(self._kind, "")
            texts = [feed.text(key) for feed in feeds if key in feed.specs]
        return self._variable_in(self._fed(model, text) for text in texts)

    def _wired(self, year: float, depth: float | None) -> Gauge:
        network = self._file.network
        if self._kind == "half-cell":
            return self._corroding(year)
        if self._kind == "section-loss" and network and network.loss and self._table.model is None:
            return self._of(network.loss)
        name = self._source(self._kind)
        part, own = self._wiring.parts[name], self._file.models[name].model_dump()
        key = _BEHIND.get(self._kind, "")
        variable = self._variable_in([self._fed(name, key)] if key in part.fed else [])
        if self._kind == "corrosion-current":
            ages = (self._own_age(name, age) for age in (year, year + _STEP))
            before, after = (own | {"inputs": own["inputs"] | {"t": age}} for age in ages)
            gauge = self._of(f"{_LATER}.penetration - {_SEEN}.penetration", {_SEEN: before, _LATER: after})
            return Gauge(_then(gauge.model, f"g / {_STEP * _MM_A_YEAR!r}"), gauge.models | {name}, variable)
        if depth is None:
            return self._of(f"{name}.{_OUTPUT[self._kind]}", variable=variable)
        if not isinstance(part.model, AnalyticalChloride):
            raise InputError(f"models.{name} gives the content at its bars only; name a chloride-analytical model")
        flat = {"kind": own["kind"], "inputs": own["inputs"] | {"cover": depth}}
        gauge = self._of(f"{_SEEN}.C", {_SEEN: flat}, variable)
        return gauge._replace(models=gauge.models | {name})

    def _candidates(self, kind: str) -> list[str]:
        """Those that the limit state reads; or else those that the network names; or else any."""
        named = getattr(self._file.network, kind, None)
        groups: list[list[Any]] = (
            [[self._table.model], self._nearby] if self._table.model else [self._nearby, [named], [*self._file.models]]
        )
        found = (
            [n for n in names if n in self._file.models and _GIVES[kind][1](self._wiring.parts[n])] for names in groups
        )
        return next(filter(None, found), [])

    def _source(self, kind: str) -> str:
        if not (names := self._candidates(kind)):
            raise InputError(f"no model gives this quantity; add one of the kind {_GIVES[kind][0]}, or give expression")
        if len(names) > 1 and getattr(self._file.network, kind, None) not in names:
            raise InputError(f"say which model gives this quantity, with model: {', '.join(names)}")
        return names[0] if len(names) == 1 else getattr(self._file.network, kind)

    def _corroding(self, year: float) -> Gauge:
        """From the start that the corrosion model is given, or else from the first of the causes."""
        rusting = [name for name in self._candidates("corrosion-current") if "t_init" in self._wiring.parts[name].fed]
        starts = list(dict.fromkeys(self._wiring.parts[name].bindings.get("t_init", "t_init") for name in rusting))
        if len(starts) > 1:
            raise InputError(f"say which bars it is of, with model: {', '.join(rusting)}")
        clocks = rusting or [self._source(cause) for cause in ("chloride", "carbonation") if self._candidates(cause)]
        starts = starts or [f"{name}.t_init" for name in clocks]
        if not starts:
            raise InputError("no model says when corrosion starts; give expression, as a margin that is then negative")
        start, age = starts[0] if len(starts) == 1 else f"min({', '.join(starts)})", self._own_age(clocks[0], year)
        if isinstance(age, str):
            start, age = f"({start}) / max({age}, 1e-9)", 1.0
        gauge = self._of(start)
        return gauge._replace(model=_reached(gauge.model, age))


def _then(model: Model, text: str) -> Model:
    return Chain(model, Expression(text), outputs={"g": "g"})


def _reached(age: Model, year: float) -> Model:
    """A margin that is 0 or less once this age is reached, and finite though it never is."""
    return _then(age, f"0.5 - {max(year, 1e-9)!r} / ({max(year, 1e-9)!r} + max(g, 0))")
