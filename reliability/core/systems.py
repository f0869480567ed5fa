"""Systems of limit states over shared variables."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .chain import (
    all_vectorised,
    inputs_for,
    linearised,
    merged_inputs,
    outputs_at,
    part_for,
    workings_of,
    worth_linearising,
)
from .errors import InputError
from .identity import identity_of
from .model import Batch, Jacobian, Model, batch_size, is_costly
from .modes import Mode, Multimodal, failure_of, modes_of, tells_failure
from .result_parts import Caution, Failure, Scope
from .values import Array


class System(Model):
    _governing: ClassVar[Callable[..., np.ndarray]]

    def __init__(self, *members: Model, names: Sequence[str] | None = None) -> None:
        if len(members) < 2 or not all(isinstance(m, Model) and "g" in m.outputs for m in members):
            raise InputError("a system needs at least two models, each with an output g")
        self.members, self.names = members, tuple(names or (f"member {i + 1}" for i in range(len(members))))
        if len(self.names) != len(members):
            raise InputError(f"give a name for each of the {len(members)} members, not {len(self.names)}")
        self.inputs = merged_inputs(spec for member in members for spec in member.inputs)
        self.cost = sum(member.cost for member in members)
        self.has_gradient, self.vectorised = worth_linearising(members), all_vectorised(members)
        self.scope = Scope.of_all(member.scope for member in members)

    def _select(self, by: list[Array], among: list[Array], size: int) -> Array:
        """For each sample, the entry of `among` for the member that governs. NaN always governs."""
        keys, values = (np.array([np.broadcast_to(v, size) for v in rows]) for rows in (by, among))
        return values[type(self)._governing(keys, axis=0), np.arange(size)]

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        g = [member.evaluate(inputs_for(member, inputs))["g"] for member in self.members]
        return {"g": self._select(g, g, batch_size(inputs))}

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        size, g, slopes = batch_size(inputs), [], []
        for member in self.members:
            own = inputs_for(member, inputs)
            outputs, jacobian = linearised(member, own, [name for name in wrt if name in own])
            g.append(outputs["g"])
            slopes.append(jacobian["g"])
        gradient = {name: self._select(g, [s.get(name, np.zeros(size)) for s in slopes], size) for name in wrt}
        return {"g": self._select(g, g, size)}, {"g": gradient}

    def workings(self, point: Mapping[str, float]) -> dict[str, Any]:
        """Those of the member that governs, where it is cheap to find which that is."""
        if any(map(is_costly, self.members)):
            return {}
        g = [outputs_at(member, point)["g"] for member in self.members]
        return workings_of(self.members[int(type(self)._governing(g))], point)

    def identity(self) -> bytes:
        return identity_of(type(self), self.members)

    def check(self, typical: Mapping[str, float]) -> None:
        for member in self.members:
            member.check(part_for(member, typical))

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return [caution for member in self.members for caution in member.cautions(part_for(member, typical))]


class Series(System, Multimodal):
    """Fails when any member does.

    Args:
        members: Two or more models of shared variables, each with an output g. Their units may differ.
        names: What results and messages call them; by default "member 1" and so on.
    """

    _governing = np.argmin

    def __init__(self, *members: Model, names: Sequence[str] | None = None) -> None:
        super().__init__(*members, names=names)
        self.tells_failure = any(map(tells_failure, members))

    def modes(self, given: Collection[str]) -> tuple[Mode, ...]:
        """Each member, or each of its own modes if it has some."""
        return tuple(
            mode
            for name, member in zip(self.names, self.members, strict=True)
            for mode in [replace(own, name=f"{name}: {own.name}") for own in modes_of(member, given)]
            or [Mode(name, member)]
        )

    def failure(self, point: Mapping[str, float]) -> Failure | None:
        least = int(np.argmin([outputs_at(member, point)["g"] for member in self.members]))
        name, own = self.names[least], failure_of(self.members[least], point)
        return replace(own, mode=f"{name}: {own.mode}") if own else Failure(name)


class Parallel(System):
    """Fails when every member does.

    Args:
        members: Two or more models of shared variables, each with an output g. Their units may differ.
        names: What results and messages call them; by default "member 1" and so on.
    """

    _governing = np.argmax
