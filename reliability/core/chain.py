"""Models in sequence, as one model."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError, unknown
from .identity import identity_of
from .link_differences import differenced
from .model import Batch, Input, Jacobian, Model, batch_size, is_costly, point_for
from .modes import Mode, Multimodal, failure_of, modes_of, tells_failure
from .result_parts import Caution, Failure, Scope
from .theory import Theory
from .values import Array


class Chain(Multimodal):
    """Models in sequence: outputs feed the later inputs of the same name, and all other inputs are the chain's.

    Args:
        links: The models, in order. What feeds an input must be in that input's unit.
        outputs: Maps the chain's output names to the links'. By default it has them all, the later winning.

    Example:
        >>> from corrobeam.models import Expression
        >>> Chain(Expression(R="0.5 * R0"), Expression("R - S"))(R0=10, S=2)["g"]
        3.0
    """

    def __init__(self, *links: Model, outputs: Mapping[str, str] | None = None) -> None:
        self.links = links
        produced: dict[str, str | None] = {}
        needed: list[Input] = []
        for link in links:
            for spec in link.inputs:
                if spec.name not in produced:
                    needed.append(spec)
                elif None not in (spec.unit, produced[spec.name]) and spec.unit != produced[spec.name]:
                    raise InputError(f"{spec.name} is produced in '{produced[spec.name]}' but needed in '{spec.unit}'")
            produced |= link.outputs
        self.selected = dict(outputs) if outputs is not None else {name: name for name in produced}
        for source in self.selected.values():
            if source not in produced:
                raise unknown("output", source, produced)
        self.inputs = merged_inputs(needed)
        self.outputs = {name: produced[source] for name, source in self.selected.items()}
        self.cost = sum(link.cost for link in links)
        self.has_gradient, self.vectorised = worth_linearising(links), all_vectorised(links)
        self.scope, self.quick = Scope.of_all(link.scope for link in links), all(map(_is_quick, links))
        self.tells_failure = bool(links) and tells_failure(links[-1]) and self.selected.get("g", "g") == "g"

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        values = dict(inputs)
        for link in self.links:
            values |= _to_size(link.evaluate(inputs_for(link, values)), batch_size(inputs))
        return {name: values[source] for name, source in self.selected.items()}

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        size = batch_size(inputs)
        values = dict(inputs)
        slopes: Jacobian = {name: {name: np.ones(size)} for name in wrt}
        for link in self.links:
            own = inputs_for(link, values)
            outputs, local = linearised(link, own, [name for name in own if slopes.get(name)])
            values |= _to_size(outputs, size)
            slopes |= {name: _chain_rule(local.get(name, {}), slopes) for name in outputs}
        return (
            {name: values[source] for name, source in self.selected.items()},
            {
                name: {variable: slopes[source].get(variable, np.zeros(size)) for variable in wrt}
                for name, source in self.selected.items()
            },
        )

    def modes(self, given: Collection[str]) -> tuple[Mode, ...]:
        """Those of the last link, if the chain's g is that link's, each behind the links that feed it."""
        if self.selected.get("g") != "g":
            return ()
        *before, last = self.links
        return tuple(
            replace(mode, model=Chain(*before, mode.model, outputs={name: name for name in mode.model.outputs}))
            for mode in modes_of(last, {*given, *(name for link in before for name in link.outputs)})
        )

    def failure(self, point: Mapping[str, float]) -> Failure | None:
        *before, last = self.links
        if not self.tells_failure:
            return None
        values = dict(point)
        for link in before:
            values |= outputs_at(link, values)
        return failure_of(last, values)

    def theory(self) -> tuple[Theory, ...]:
        return tuple(stage for link in self.links for stage in link.theory())

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        """Those of the last link, with the `values` that reach it. No costly link is run for their sake alone."""
        *before, last = self.links
        if not (self.tells_failure or all(map(_is_quick, before))):
            return {}
        produced: dict[str, float] = {}
        for link in before:
            produced |= outputs_at(link, {**point, **produced})
        found = workings_of(last, {**point, **produced})
        return found | {"values": produced | found.get("values", {})}

    def identity(self) -> bytes:
        return identity_of(type(self), self.links, self.selected)

    def check(self, typical: Mapping[str, float]) -> None:
        for link, own in self.typical_inputs(typical):
            link.check(own)

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return [
            caution for link, own in self.typical_inputs(typical, for_cautions=True) for caution in link.cautions(own)
        ]

    def typical_inputs(
        self, typical: Mapping[str, float], *, for_cautions: bool = False
    ) -> Iterator[tuple[Model, dict[str, float]]]:
        """Each link with its own central values. Only a cheap link is run to find those after it; the rest give NaN.

        Args:
            typical: The central values of the chain's inputs.
            for_cautions: Whether to run a `quick` link too, and leave its failure for the evaluator to report.
        """
        values = dict(typical)
        for link in self.links:
            yield link, (own := part_for(link, values))
            values |= dict.fromkeys(link.outputs, np.nan)
            if (_is_quick(link) if for_cautions else link.cost < 1e-6) and not np.isnan(list(own.values())).any():
                with suppress(Exception) if for_cautions else nullcontext():
                    values |= link(**own)

    def export(self, point: Mapping[str, float], stem: Path) -> list[Path]:
        values = dict(point)
        files: list[Path] = []
        for position, link in enumerate(self.links):
            own = point_for(link, values)
            files += link.export(own, stem.with_name(f"{stem.name}.{position}") if files else stem)
            values |= outputs_at(link, own)
        return files


def merged_inputs(specs: Iterable[Input]) -> tuple[Input, ...]:
    """One input per name. Defaults stay with the models, which may differ on them."""
    merged: dict[str, Input] = {}
    for spec in specs:
        known = merged.get(spec.name, spec)
        fuller = known if known.unit is not None else spec
        merged[spec.name] = replace(
            fuller,
            default=None,
            optional=not (known.required or spec.required),
            role=known.role or spec.role,
            advisory=known.advisory and spec.advisory,
        )
    return tuple(merged.values())


def part_for[T](model: Model, values: Mapping[str, T]) -> dict[str, T]:
    """The part of `values` that `model` takes."""
    return {spec.name: values[spec.name] for spec in model.inputs if spec.name in values}


def inputs_for(model: Model, values: Batch) -> dict[str, Array]:
    """The part of `values` that `model` takes, with its defaults."""
    size = batch_size(values)
    defaults = {s.name: np.broadcast_to(float(s.default), size) for s in model.inputs if s.default is not None}
    return defaults | part_for(model, values)


def _is_quick(link: Model) -> bool:
    """Whether it may be run outside the evaluator, with no log or timeout, for a warning's sake."""
    return getattr(link, "quick", link.cost < 1e-6)


def outputs_at(model: Model, point: Mapping[str, float]) -> dict[str, float]:
    """For a point of a problem, in which a field is there by its segments and not by its name."""
    with np.errstate(all="ignore"):
        outputs = model.evaluate(inputs_for(model, {name: np.array([value]) for name, value in point.items()}))
    return {name: float(np.ravel(value)[0]) for name, value in outputs.items()}


def workings_of(model: Model, point: Mapping[str, float]) -> dict[str, Any]:
    """`point` may hold more than the model's inputs, and may lack those that have defaults."""
    with np.errstate(all="ignore"):
        return model.workings(point_for(model, point))


def all_vectorised(parts: Collection[Model]) -> bool:
    """Whether some part is, and no other is costly."""
    return any(part.vectorised for part in parts) and not any(map(is_costly, parts))


def worth_linearising(parts: Collection[Model]) -> bool:
    """Whether some part has a gradient, and every part without one is cheap to difference."""
    return any(p.has_gradient for p in parts) and all(p.has_gradient or not is_costly(p) for p in parts)


def linearised(model: Model, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
    """The model's own gradient, or central differences, which leave out inputs that change nothing."""
    if model.has_gradient and wrt:
        return model.linearise(inputs, wrt)
    return differenced(model, inputs, wrt)


def _chain_rule(local: Mapping[str, Array], slopes: Jacobian) -> dict[str, Array]:
    total: dict[str, Array] = {}
    for through, outer in local.items():
        for variable, inner in slopes[through].items():
            total[variable] = total.get(variable, 0.0) + outer * inner
    return total


def _to_size(outputs: Batch, size: int) -> dict[str, Array]:
    return {name: v if np.shape(v) == (size,) else np.broadcast_to(v, size) for name, v in outputs.items()}
