"""A model's ways to fail. Its g is the least of theirs, with corners at which a design-point search stumbles."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .model import Model, point_for
from .result_parts import Failure


@dataclass(frozen=True)
class Mode:
    """One way to fail, such as shear, as a `model` with a g of its own.

    If it can happen in several `places`, these name further outputs: smooth limit states, of which g is the least.
    `length_unit` is the one in which the user gave lengths, and is told of places.
    """

    name: str
    model: Model
    places: tuple[str, ...] = ()
    length_unit: str = "mm"


class Multimodal(Model):
    """A model that may fail by the first of several modes, and can say which."""

    tells_failure: bool = True
    """Whether `failure` has anything to say. If not, nothing is evaluated in order to ask it."""

    def modes(self, given: Collection[str]) -> tuple[Mode, ...]:
        """Its modes when it is given these inputs. With none, it is searched as one limit state."""
        return ()

    @abstractmethod
    def failure(self, point: Mapping[str, float]) -> Failure | None:
        """The mode and place whose g is least at this point, if it can tell."""


def failure_by(governing: str, modes: Mapping[str, Mapping[str, Any]]) -> Failure:
    return Failure(governing, modes[governing]["location"], modes[governing]["place"], modes)


def modes_of(model: Model, given: Collection[str]) -> tuple[Mode, ...]:
    return model.modes(given) if isinstance(model, Multimodal) else ()


def tells_failure(model: Model) -> bool:
    return isinstance(model, Multimodal) and model.tells_failure


def failure_of(model: Model, point: Mapping[str, float]) -> Failure | None:
    """`point` may hold more than the model's inputs."""
    if not (isinstance(model, Multimodal) and model.tells_failure):
        return None
    return model.failure(point_for(model, point))
