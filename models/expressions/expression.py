"""A model written as text."""

from collections.abc import Collection, Mapping

from ...reliability import Input, InputError, Model
from ...reliability.core import Array, Batch, Caution, Equation, Theory, identity_of
from .formula import Formula, is_condition


class Expression(Model):
    """A model written as text, which is parsed and never executed. Each name in the texts is an input.

    Args:
        g: The limit state; failure is g ≤ 0. docs/study-file.md lists the operators and functions.
        outputs: Any other outputs, by name.

    Example:
        >>> Expression("R - S", ratio="R / S")(R=6, S=4)
        {'ratio': 1.5, 'g': 2.0}
    """

    def __init__(self, g: str | None = None, **outputs: str) -> None:
        texts = outputs if g is None else {**outputs, "g": g}
        if not texts:
            raise InputError("an expression model needs at least one output, such as g")
        self._formulas = {name: Formula(text) for name, text in texts.items()}
        names = dict.fromkeys(name for formula in self._formulas.values() for name in formula.names)
        self.inputs = tuple(map(Input, names))
        self.outputs = dict.fromkeys(texts)
        self._g_is_a_condition = "g" in texts and is_condition(self._formulas["g"].tree())

    def identity(self) -> bytes:
        return identity_of(type(self), self.texts)

    @property
    def texts(self) -> dict[str, str]:
        """Each output's formula."""
        return {name: formula.text for name, formula in self._formulas.items()}

    def inputs_of(self, output: str) -> Collection[str]:
        return self._formulas[output].names

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        if not self._g_is_a_condition:
            return []
        message = (
            f"g = {self.texts['g']} is 1 where it holds and 0 where it does not, and g ≤ 0 is failure: so it counts as "
            "safe where it holds. Write the margin itself, such as R - S."
        )
        return [Caution("g-is-a-condition", message)]

    def theory(self) -> tuple[Theory, ...]:
        return (Theory("Formulas of the study", tuple(Equation(k, f"{k} = {text}") for k, text in self.texts.items())),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return {name: formula(inputs) for name, formula in self._formulas.items()}
