"""One `[members.X.exposure.NAME]` table: where an agent acts, by which models, and what feeds them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...reliability import Input, Model
from ...reliability.core import Array, Batch, Theory, located, unknown
from ..deterioration import equations
from ..deterioration.bar_damage import CrackWidth, SectionLoss
from ..deterioration.carbonation import CARBONATION_LAWS, Carbonation
from ..deterioration.chloride import AnalyticalChloride
from ..deterioration.corrosion import Corrosion, Cracking
from .quantities import POSITION, Keys, Measure, Quantity

_KEYS = (
    "agent faces from to since law cover_unit integrated form carbonation cracking crack_width corners pde repair "
    "inputs"
)
_FACES = ("bottom", "top", "left", "right")
_AGE = Measure("year", 0, 1000, 0.0)
_MOST_REPAIRS = 10
_FROM_THE_DRAWING = {
    "cover": "each group has its own: give it there, as cover",
    "diameter": "each group has its own",
    "bars": "each group has its own count",
    "fy": "each group has its own",
    "fc": "it is the member's",
    "penetration": "it follows from the law",
    "t_init": "it follows from each group's cover; a variable started_GROUP takes its place",
}
_OF_THE_STEEL = ("t", "pitting", "yield_loss")  # which no repair changes
MAY_VARY_ALONG = ("Cs", "D", "Ccrit", "K", "carbonated", "R_inverse", "icorr", "rate", "resistivity", "pitting")


@dataclass(frozen=True)
class Feed:
    """What feeds the models in one period: the `bound` quantities, and for their other inputs variables by name."""

    specs: Mapping[str, Input]
    bound: Mapping[str, Quantity]

    def __call__(self, values: Batch) -> dict[str, Array]:
        fed = {name: values[name] for name in self.specs if name in values}
        return fed | {name: quantity(values) for name, quantity in self.bound.items()}

    def names(self, key: str) -> tuple[str, ...]:
        """The variables behind one input."""
        return self.bound[key].names if key in self.bound else (key,)

    def text(self, key: str) -> str:
        """The formula behind one input."""
        return self.bound[key].text if key in self.bound else key

    def variable(self, key: str) -> str | None:
        """The variable that feeds an input as it is, if one does."""
        return self.names(key)[0] if key not in self.bound or self.bound[key].is_bare else None

    def inputs(self) -> Iterator[tuple[str, Input]]:
        """Each variable that is read, after the input that it feeds."""
        for key, spec in self.specs.items():
            if (name := self.variable(key)) is None:
                role = spec.role if len(self.names(key)) == 1 else None
                yield from ((key, Input(n, None, f"in {self.bound[key].place}", role=role)) for n in self.names(key))
                continue
            like, partner = (other and self.variable(other) for other in (spec.same_unit_as, spec.acts_with))
            own = replace(spec, name=name, same_unit_as=like, acts_with=partner)
            yield key, replace(own, default=None, optional=False) if key in self.bound else own


class Exposure:
    """`feeds` has one for the time before any repair, and one for the time after each of the `repairs`."""

    def __init__(self, name: str, table: Any, section_is_constant: bool) -> None:
        self.name, self.place, self.section_is_constant = name, f"exposure.{name}", section_is_constant
        keys = Keys(self.place, table, _KEYS)
        self.agent = keys.word("agent", keys.raw("agent"), ("chloride", "carbonation"))
        listed = [keys.raw("faces")] if isinstance(keys.raw("faces"), str) else keys.sequence("faces", 8)
        named = {keys.word("faces", face, _FACES) for face in listed}
        if not named:
            raise keys.error("faces", f"name one or more of {', '.join(_FACES)}")
        self.faces = tuple(face for face in _FACES if face in named)
        self.start, self.end = keys.optional("from", POSITION), keys.optional("to", POSITION)
        self.since = keys.optional("since", _AGE)
        self.pde, self.corners = keys.flag("pde"), keys.flag("corners", True)
        self._read_models(keys)
        specs: dict[str, Input] = {}
        for spec in (spec for model in self.models for spec in model.inputs):
            specs[spec.name] = spec if spec.name == "pitting" else specs.get(spec.name, spec)
        if self.section_loss.form != "pitting":
            specs.pop("pitting", None)  # the crack-width law then keeps its own, for even corrosion
        specs = {name: spec for name, spec in specs.items() if name not in _FROM_THE_DRAWING}
        self.feeds = [Feed(specs, _bindings(keys, specs))]
        self.repairs: list[Quantity] = []
        self._read_repairs(keys)
        if self.ages and self.feeds[0].names("t") and not self.feeds[0].variable("t"):
            raise keys.error("inputs.t", "its years need the member's own age; for a late start, give since")

    def _read_models(self, keys: Keys) -> None:
        def word(key: str, default: str, *others: str) -> str:
            return keys.word(key, keys.raw(key, default), (default, *others))

        self.ingress: Model = AnalyticalChloride()
        self.carbonation: str | None = None
        if self.agent == "chloride":
            keys.refuse("carbonation", 'it goes with agent = "carbonation", in an exposure of its own')
        else:
            keys.refuse("corners" + " pde" * self.pde, "it is for chloride")
            self.carbonation = word("carbonation", *CARBONATION_LAWS)
            self.ingress = Carbonation(law=self.carbonation)
            if keys.raw("law", "") in CARBONATION_LAWS:
                raise keys.error("law", f'that is for the corrosion; write carbonation = "{keys.raw("law")}"')
        if self.pde and not self.corners:
            raise keys.error("corners", "the PDE cannot leave them out")
        law = word("law", "current", "rate", "resistivity", "vu-stewart")
        cover_unit = word("cover_unit", "cm", "mm") if "cover_unit" in keys else None
        integrated = keys.flag("integrated", True)
        with located(self.place):
            self.corrosion = Corrosion(law=law, cover_unit=cover_unit, integrated=integrated)
        self.cracking = Cracking(law=word("cracking", "alonso", "cecs", "shayanfar"))
        self.section_loss = SectionLoss(form=word("form", "general", "pitting"))
        self.crack_width = CrackWidth(law=word("crack_width", "rodriguez", "vidal"))
        self.models = (self.ingress, self.corrosion, self.cracking, self.crack_width, self.section_loss)

    def _read_repairs(self, keys: Keys) -> None:
        listed = isinstance(given := keys.raw("repair", ()), list | tuple)
        first = self.feeds[0]
        for i, entry in enumerate(keys.sequence("repair", _MOST_REPAIRS, ()) if listed else [given]):
            place = keys.place("repair") + f"[{i}]" * listed
            if not isinstance(entry, Mapping):
                self.repairs.append(Quantity(place, entry, _AGE))
                self.feeds.append(self.feeds[-1])
                continue
            own = Keys(place, entry, "year inputs")
            bound = _bindings(own, first.specs)
            if kept := [name for name in _OF_THE_STEEL if name in bound]:
                raise own.error(f"inputs.{kept[0]}", "a repair does not change it")
            self.repairs.append(own.number("year", _AGE))
            self.feeds.append(Feed(first.specs, {**self.feeds[-1].bound, **bound}))

    @property
    def ends(self) -> list[Quantity]:
        return [x for x in (self.start, self.end) if x is not None]

    @property
    def ages(self) -> list[Quantity]:
        """Of the member, when the agent first acts, if that is stated, and at each repair."""
        return [*filter(None, [self.since]), *self.repairs]

    @property
    def quantities(self) -> list[Quantity]:
        return [*self.ends, *self.ages, *(quantity for feed in self.feeds for quantity in feed.bound.values())]

    def theory(self) -> tuple[Theory, ...]:
        ingress, *rest = (stage for model in self.models for stage in model.theory())
        content, *others = ingress.equations
        if self.pde:
            ingress = replace(ingress, equations=(equations.BY_PDE, *others))
        elif self.has_corners:
            ingress = replace(ingress, equations=(content, equations.IN_CORNER, *others))
        return ingress, *rest

    @property
    def has_corners(self) -> bool:
        """Whether chloride may come at some steel from two sides."""
        return self.agent == "chloride" and self.corners and bool({"left", "right"}.intersection(self.faces))

    def check(self, known: Mapping[str, Array]) -> None:
        """The models' own limits, for what is bound. A variable that is read by its name is checked as an input."""
        for feed in self.feeds:
            for key, quantity in feed.bound.items():
                value = float(quantity(known)[0])
                with located(quantity.place):
                    for model in self.models:
                        Model.check(model, {key: math.nan if key == "t" else value})

    def __repr__(self) -> str:
        options = self.name, self.agent, self.faces, self.start, self.end, self.pde, self.corners, self.carbonation
        laws = [model.identity().hex() for model in self.models[1:]]
        return f"Exposure{(*options, laws, self.since, self.repairs, [feed.bound for feed in self.feeds])!r}"


def _bindings(keys: Keys, specs: Mapping[str, Input]) -> dict[str, Quantity]:
    if not isinstance(table := keys.raw("inputs", {}), Mapping):
        raise keys.error("inputs", 'give a table, such as { Cs = "Cs_leak" }')
    for name in table:
        if name not in specs:
            raise keys.error(f"inputs.{name}", _FROM_THE_DRAWING.get(name) or unknown("input", str(name), specs))
    return {name: Quantity(keys.place(f"inputs.{name}"), table[name], Measure(specs[name].unit)) for name in table}
