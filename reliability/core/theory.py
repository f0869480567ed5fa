"""What a model says of its own equations, for a report to print."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Equation:
    """A `formula` in plain text, with what it gives. A † in the `source` marks what was recalled and not verified."""

    gives: str
    formula: str
    source: str = ""


@dataclass(frozen=True)
class Theory:
    """One stage of a model, such as "Chloride ingress".

    A costly model says in `beside_twin`, in whole sentences, why it may differ from its closed form.
    """

    title: str
    equations: tuple[Equation, ...] = ()
    beside_twin: str = ""
