"""A user's Python function as a model."""

import inspect
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .errors import InputError
from .model import Batch, Input, Model, batch_size, samples_of
from .values import Array


class Function(Model):
    """A Python function as a model. Its parameters are the inputs, and it returns g.

    Args:
        function: Takes keywords, in whatever units the variables have.
        vectorized: Whether it takes and returns arrays. Otherwise it is called for each sample.
        variables: Further names to give a function that takes `**keywords`.
        cost: Rough seconds a sample. From 0.005 on, `auto` and `solve` spend computing of their own to save calls.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        vectorized: bool = False,
        variables: Iterable[str] = (),
        cost: float | None = None,
    ) -> None:
        self._function, self._vectorized = function, vectorized
        if cost is not None and not 0 < cost < np.inf:
            raise InputError(f"cost is the seconds that a sample takes, which must be above 0, not {cost!r}")
        self.cost = cost or (1e-6 if vectorized else 1e-4)
        inputs: dict[str, Input] = {}
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind is parameter.POSITIONAL_ONLY:
                raise InputError(f"the function's parameter '{name}' must accept a keyword")
            if parameter.kind is parameter.VAR_KEYWORD:
                inputs |= {other: Input(other, optional=True) for other in variables if other not in inputs}
            elif parameter.kind is not parameter.VAR_POSITIONAL:
                inputs[name] = Input(name, optional=parameter.default is not parameter.empty)
        self.inputs = tuple(inputs.values())

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        if not self._vectorized:
            return {"g": np.array([_number(self._function(**sample)) for sample in samples_of(inputs)])}
        # Copies, since a function may work in place.
        g = np.asarray(self._function(**{name: np.array(values) for name, values in inputs.items()}))
        if g.shape != (batch_size(inputs),) or g.dtype.kind not in "fiu":
            raise TypeError(
                f"a vectorized function must return one real number for each of its {batch_size(inputs)} "
                f"samples, not {g.dtype} of shape {g.shape}"
            )
        return {"g": g.astype(float)}


def _number(value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    # True would read as safe, whichever the function meant.
    if isinstance(value, bool) or not isinstance(value, numbers.Complex):
        raise TypeError(f"the function must return the number g, not {value!r}")
    return float(value.real) if value.imag == 0 else np.nan
