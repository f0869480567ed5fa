"""One model of a study behind its `inputs` table: what feeds each input, and whether that fits."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from ...models import Expression
from ...models.expressions import Formula, Quantity, UnitCheck, is_condition, seen_values
from ...models.units import BINDER, CONCRETE, pretty, remedy_for
from ...reliability import Chain, InputError, Model
from ...reliability.core import Caution, System, located, one_of
from ...reliability.variables import typical_value
from .formulas import multiplies, substituted
from .kinds import KINDS
from .schema import ModelTable
from .variables import Variables


class Part:
    """`other(name)` gives another model's part. Raises InputError for what cannot be connected."""

    def __init__(
        self,
        name: str,
        table: ModelTable,
        model: Model,
        variables: Variables,
        other: Callable[[str], "Part"],
        doubts: list[Caution],
    ) -> None:
        self.name, self.model, self.doubts = name, model, doubts
        self._place, self._variables, self._other = f"models.{name}", variables, other
        if isinstance(model, System) and table.inputs:
            raise InputError(f"{self._place}: a system has no inputs of its own; bind those of its members")
        self.bindings = {key: str(value) for key, value in table.inputs.items()}
        self._specs = {spec.name: spec for spec in model.inputs}
        self.fed = {key: self._bind(key) for key in self.bindings}
        self.by_name = [key for key in self._specs if key not in self.bindings and self._takes_by_name(key)]
        self.fed |= {key: self.quantity(key) for key in self.by_name}
        self._check_like_units()
        self.quantities = self._outputs(KINDS[table.kind].opaque)
        self._formulas = [*self.bindings.values(), *(model.texts.values() if isinstance(model, Expression) else ())]
        self.sources = sources = [
            *self.by_name,
            *(source for text in self.bindings.values() for source in Formula(text).names),
        ]
        others = dict.fromkeys(source.partition(".")[0] for source in sources if "." in source)
        self.upstream: list[str] = list(dict.fromkeys(n for o in others for n in (*other(o).upstream, o)))
        self.applied_here: list[tuple[str, str]] = []  # other models' factors, which this one applies in their place
        self._find_double_uses()
        self._find_double_losses()
        if self._is_another_models_condition("g"):
            message = f"The g of {self._place} is 1 or 0, and counts as safe where it holds. Write the margin itself."
            self.doubts.append(Caution("g-is-a-condition", message))

    def bound(self, more: Mapping[str, str] | None = None) -> Model:
        """The model behind its bindings. It may still read other models' outputs, as "other.output"."""
        if not (bindings := {**self.bindings, **(more or {})}):
            return self.model
        return Chain(Expression(**bindings), self.model, outputs={key: key for key in self.model.outputs})

    def variable_behind(self, key: str) -> str | None:
        """The variable that feeds this input as it is, if one does."""
        return source if (source := self.bindings.get(key, key).strip()) in self._variables.values else None

    def as_fed(self, text: str) -> str:
        """A formula of the model's inputs, in terms of what its table binds to them."""
        if text in self.bindings:
            return self.bindings[text]
        return substituted(text, {key: f"({bound})" for key, bound in self.bindings.items()})

    def acts_on(self, key: str, text: str) -> bool:
        """Whether this input can change any of this model's outputs that another's formula reads."""
        read = (name.partition(".") for name in Formula(text).names)
        return any(model == self.name and key in self.model.inputs_of(output) for model, _, output in read if output)

    def _bind(self, key: str) -> Quantity:
        with located(f"{self._place}.inputs.{key}"):
            spec, text = self._specs[one_of("input", key, self._specs)], self.bindings[key]
            if Formula(text).names == (text.strip(),):
                _check_unit(text.strip(), self._unit(text.strip()), key, spec.unit)
            check = UnitCheck(text, self.quantity, spec.unit)
        self.bindings[key] = check.text
        self._units_in_doubt(f"{self._place}.inputs.{key}", check.doubts)
        return check.quantity

    def _takes_by_name(self, key: str) -> bool:
        spec = self._specs[key]
        if not (spec.required or key in self._variables.values):
            return False
        with located(self._place):
            try:
                unit = self._unit(key)
            except InputError as error:
                raise InputError(f"it needs {key} ({spec.meaning}): {error}" if spec.meaning else error) from None
        with located(f"variables.{key}.unit"):
            _check_unit(key, unit, f"{key} of {self._place}", spec.unit)
        return True

    def _unit(self, source: str) -> str | None:
        other, _, output = source.partition(".")
        if not output:
            return self._variables.units[one_of("variable", source, self._variables.values)].working
        outputs = self._other(other).model.outputs
        return outputs[one_of(f"output of {other}", output, outputs)]

    def quantity(self, source: str) -> Quantity:
        self._unit(source)
        other, _, output = source.partition(".")
        if output:
            return self._other(other).quantities[output]
        return Quantity.of_variable(
            source, self._variables.units[source], typical_value(self._variables.values[source])
        )

    def _check_like_units(self) -> None:
        for key, spec in self._specs.items():
            names = [self.variable_behind(each) for each in (key, spec.same_unit_as or "")]
            units = {self._variables.units[name].working for name in names if name}
            # A content that names no basis is taken in that of the presets.
            if len(units) < 2 or units == {None, BINDER}:
                continue
            advice = "like units, or neither a unit"
            if units == {BINDER, CONCRETE}:
                advice = "one basis, or say how much binder there is: mix = { binder = 350 }, in kg/m³"
            raise InputError(f"variables.{names[0]}.unit: give {names[0]} and {names[1]} {advice}")

    def _outputs(self, opaque: bool) -> dict[str, Quantity]:
        if isinstance(self.model, Expression):
            checks = {name: UnitCheck(text, self.fed.__getitem__) for name, text in self.model.texts.items()}
            for name, check in checks.items():
                self._units_in_doubt(f"{self._place}.{name}" if self.name else "an observation", check.doubts)
            self.model = Expression(**{name: check.text for name, check in checks.items()})
            return {name: check.quantity for name, check in checks.items()}
        if opaque and (restated := {name: entry for fed in self.fed.values() for name, entry in fed.restated.items()}):
            self._units_in_doubt(self._place, [f"It sees {seen_values(restated)}."])
        # An output with no unit of its own has that of the input which the others must match.
        leader = next((spec.same_unit_as for spec in self._specs.values() if spec.same_unit_as in self.fed), None)
        following, typical = self.fed[leader] if leader else Quantity(), self._typical_outputs()
        outputs = {}
        for name, unit in self.model.outputs.items():
            quantity, seen = following if unit is None else Quantity.of_unit(unit), typical.get(name, math.nan)
            outputs[name] = replace(quantity, seen=seen, written=math.nan if quantity.restated else seen)
        return outputs

    def _typical_outputs(self) -> dict[str, float]:
        """Where they are cheap to find. Their sizes tell which reading of a later formula was meant."""
        typical = {key: quantity.seen for key, quantity in self.fed.items()}
        cheap = self.model.cost < 1e-6 and not isinstance(self.model, System)
        return (
            self.model(**typical)
            if cheap and all(map(math.isfinite, typical.values())) and self._is_sound(typical)
            else {}
        )

    def _is_sound(self, typical: Mapping[str, float]) -> bool:
        try:
            self.model.check(typical)
        except InputError:
            return False  # an analysis may set other values, and is checked with those
        return True

    def _units_in_doubt(self, place: str, sentences: Sequence[str]) -> None:
        if sentences:
            self.doubts.append(Caution("units-in-formula", f"In {place}: {' '.join(sentences)}"))

    def _is_another_models_condition(self, output: str) -> bool:
        if not isinstance(self.model, Expression):
            return False
        text = self.model.texts.get(output, "").strip()
        name, _, source = self.bindings.get(text, text).strip().partition(".")
        if (
            name not in self.upstream
            or not isinstance(model := self._other(name).model, Expression)
            or source not in model.texts
        ):
            return False
        return is_condition(Formula(model.texts[source]).tree()) or self._other(name)._is_another_models_condition(
            source
        )

    def _find_double_uses(self) -> None:
        """An optional input that takes a variable by its name acts unseen, so a formula may apply it again."""
        for key in filter(self._acts_unseen, self.by_name):
            # A loss may lower the strength as well as the area; it is twice on the area that is wrong.
            texts = [
                text
                for other, text in self.bindings.items()
                if not self._specs[key].along or self._specs[other].unit == "mm^2"
            ]
            if any(key in Formula(text).names for text in texts):
                self._used_twice(self, key, key, "So it may act twice")
        for part in map(self._other, self.upstream):
            through = [name for name in self.upstream if part.name in self._other(name).upstream]
            formulas = [text for text in self._formulas if _reads(text, [part.name, *through])]
            for key in filter(part._acts_unseen, part.fed):
                variable, uncertainty = part.variable_behind(key), part._specs[key].role == "uncertainty"
                if variable not in self.sources or not (through or any(part.acts_on(key, text) for text in formulas)):
                    continue
                assert variable is not None
                if uncertainty and not through and all(multiplies(text, variable, part.name) for text in formulas):
                    self.applied_here.append((part.name, key))
                    self._used_twice(part, key, variable, "It is applied once, as the formula has it")
                elif uncertainty or (key in part.by_name and any(key in Formula(text).names for text in formulas)):
                    self._used_twice(part, key, variable, "So it may act twice")

    def _acts_unseen(self, key: str) -> bool:
        spec = self._specs[key]
        return not spec.required and bool(spec.role in ("load", "uncertainty") or spec.along or spec.default == 1)

    def _used_twice(self, part: "Part", key: str, variable: str, outcome: str) -> None:
        place = self._place if self.name else "an observation"
        message = (
            f"models.{part.name} takes {variable} as its input {key}, and {place} uses it too. {outcome}. "
            f"To say what is meant, bind {key} to something else in the inputs of {part.name}."
        )
        self.doubts.append(Caution("used-twice", message))

    def _find_double_losses(self) -> None:
        """A model that gives a loss also gives the area that is left, and only one of the two should be taken."""
        areas = [key for key in self.bindings if self._specs[key].unit == "mm^2"]
        losses = [key for key in self.bindings if self._specs[key].along]
        for area, loss, source in itertools.product(areas, losses, self.upstream):
            if all(_reads(self.bindings[key], [source]) for key in (area, loss)):
                message = f"{self._place} takes both {area} and {loss} from {source}, so the loss may act twice."
                self.doubts.append(Caution("used-twice", message))


def _reads(text: str, models: Collection[str]) -> bool:
    return any(name.partition(".")[0] in models for name in Formula(text).names if "." in name)


def _check_unit(source: str, given: str | None, target: str, needed: str | None) -> None:
    if given is not None and needed is not None and given != needed:
        remedy = remedy_for(given, needed)
        given, needed = (pretty(unit) or "no unit" for unit in (given, needed))
        raise InputError(f"{source} converts to {given}, which does not fit the input {target}, in {needed}{remedy}")
