"""Connecting a study's models to its variables and to each other."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ...models import Member
from ...reliability import Chain, InputError, Model
from ...reliability.core import Caution, Role, located, one_of, unknown
from .bindings import Part
from .kinds import KINDS, Context
from .reading import validated
from .schema import ModelTable
from .variables import Variables


class Misplaced(Exception):
    """An input error that already names its key, on its way out through the models that use that one."""


class Wiring:
    """Builds each named model as a chain that starts from the study's variables."""

    def __init__(
        self,
        tables: Mapping[str, ModelTable],
        variables: Variables,
        read: Callable[[str | Path], Path],
        members: Mapping[str, Member],
    ) -> None:
        self.tables, self._variables, self._read, self.members = tables, variables, read, members
        self.parts: dict[str, Part] = {}
        self._open: list[str] = []

    def models(self) -> dict[str, Model]:
        try:
            return {name: self._whole(name) for name in self.tables}
        except Misplaced as error:
            raise InputError(str(error)) from None

    def with_tables(self, tables: Mapping[str, ModelTable]) -> "Wiring":
        """Another wiring, in which these models are added or take the place of their namesakes."""
        wiring = Wiring({**self.tables, **tables}, self._variables, self._read, self.members)
        if not tables.keys() & self.tables.keys():
            wiring.parts = dict(self.parts)  # none reads an added model, so none is built again
        return wiring

    def with_members(self, members: Mapping[str, Member]) -> "Wiring":
        return Wiring(self.tables, self._variables, self._read, members)

    def feeding(self, name: str) -> dict[str, ModelTable]:
        """The tables of a model and of all that it reads, through any system's members too."""
        tables: dict[str, ModelTable] = {}
        for key in (*self.parts[name].upstream, name):
            for member in (self.tables[key].model_extra or {}).get("members", ()):
                tables |= self.feeding(member)
            tables[key] = self.tables[key]
        return tables

    def variables_read(self, name: str) -> set[str]:
        """By a model, and by all that it reads."""
        return {spec.name for spec in self._whole(name).inputs} & self._variables.values.keys()

    def refined(self, name: str, refinement: int) -> Model:
        meshed = {
            key: table for key, table in self.feeding(name).items() if "refinement" in KINDS[table.kind].model_fields
        }
        if not meshed:
            raise InputError(f"the model {name} has no mesh to refine")
        tables = {
            key: ModelTable.model_validate(t.model_dump() | {"refinement": refinement}) for key, t in meshed.items()
        }
        return self.with_tables(tables).models()[name]

    def twin(self, name: str) -> Model | None:
        """The model with a closed form for each costly one in it, where there is one."""
        tables = {}
        for key, table in self.feeding(name).items():
            if kind := KINDS[table.kind].twin:
                options = table.model_extra or {}
                if "mesh" in options or not getattr(self.parts[key].model, "has_twin", True):
                    return None
                kept = {option: value for option, value in options.items() if option in KINDS[kind].model_fields}
                kept |= {"pde": False} if "pde" in KINDS[kind].model_fields else {}
                takes = {spec.name for spec in self._unbound(key, kind, kept, table.inputs, []).inputs}
                inputs = {target: value for target, value in table.inputs.items() if target in takes}
                tables[key] = ModelTable.model_validate({"kind": kind, "inputs": inputs, **kept})
        twin = self.with_tables(tables).models()[name] if tables else None
        return twin if twin is not None and twin.cost < self._whole(name).cost / 10 else None

    def expression(self, place: str, text: str) -> Model:
        """A model whose g is an expression of the variables and of the models' outputs."""
        return self.with_expression(place, text).models()[""]

    def with_expression(self, place: str, text: str) -> "Wiring":
        """Another wiring, which also has that model, under the name ""."""
        wiring = self.with_tables({"": ModelTable.model_validate({"kind": "expression", "g": text})})
        try:
            wiring.models()
        except InputError as error:
            raise InputError(f"{place}: {str(error).removeprefix('models.: ').removeprefix('g: ')}") from None
        return wiring

    def doubts(self, name: str) -> list[Caution]:
        """About a model and all that it reads."""
        return [doubt for other in self.feeding(name) for doubt in self.parts[other].doubts]

    @property
    def roles(self) -> dict[str, Role]:
        """Of the variables that feed an input with a role, as they are."""
        return {
            source: spec.role
            for part in self.parts.values()
            for spec in part.model.inputs
            if spec.role and (source := part.bindings.get(spec.name, spec.name).strip()) in self._variables.values
        }

    def _whole(self, name: str) -> Model:
        last = self._part(name)
        neutral = [entry for other in (*last.upstream, name) for entry in self.parts[other].applied_here]
        links = []
        for other in last.upstream:
            bound = self.parts[other].bound({key: "1" for owner, key in neutral if owner == other})
            links.append(Chain(bound, outputs={f"{other}.{key}": key for key in bound.outputs}))
        return Chain(*links, last.bound(), outputs={key: key for key in last.model.outputs}) if links else last.bound()

    def _part(self, name: str) -> Part:
        if name not in self.tables:
            raise unknown("model", name, self.tables)
        if name in self._open:
            raise InputError(f"models depend on each other in a circle: {' → '.join([*self._open, name])}")
        if name not in self.parts:
            self._open.append(name)
            try:
                table = self.tables[name]
                doubts: list[Caution] = []
                model = self._unbound(name, table.kind, table.model_extra or {}, table.inputs, doubts)
                self.parts[name] = Part(name, table, model, self._variables, self._part, doubts)
            except InputError as error:
                raise Misplaced(error) from None
            self._open.pop()
        return self.parts[name]

    def unbound(self, name: str, kind: str, options: dict[str, Any]) -> Model:
        """A model of this kind, with nothing bound to its inputs."""
        return self._unbound(name, kind, options, (), [])

    def _unbound(
        self, name: str, kind: str, options: dict[str, Any], bound: Iterable[str], doubts: list[Caution]
    ) -> Model:
        place = f"models.{name}"
        with located(f"{place}.kind"):
            one_of("kind", kind, KINDS)
        checked = validated(KINDS[kind], options, f"{place}.")
        with located(place):
            names = (*self._variables.values, *bound)
            return checked.build(Context(self._read, names, self._whole, doubts.append, self.members))
