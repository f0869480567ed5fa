"""The two ways an analysis can raise: the input is wrong, or the model broke."""

import difflib
from collections.abc import Iterable, Mapping


class InputError(ValueError):
    """The problem, as stated, cannot be analysed."""


class ModelError(RuntimeError):
    """A model raised, or gave no number, at a point where one was needed."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among `valid`, with the nearest one that is."""
    by_lower = {option.lower(): option for option in valid}
    nearest = difflib.get_close_matches(name.lower(), by_lower, n=1)
    if nearest:
        return InputError(f"unknown {kind} '{name}'; did you mean '{by_lower[nearest[0]]}'?")
    return InputError(f"unknown {kind} '{name}'; choose from: {', '.join(by_lower.values()) or '(none)'}")


def describe(point: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in point.items())
