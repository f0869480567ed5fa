"""A model, and what is known about its inputs."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..core import Array, Chain, Frozen, Function, InputError, Model, identity_of, located, unknown
from .correlation import Correlation, pairs_of
from .distributions import Distribution, mean_or_median
from .field_routing import Measured, Routing, segment_names
from .from_scipy import FromScipy
from .nataf import Nataf, Pair
from .random_fields import Expansion, Grid, Profile, RandomField

Variable = Distribution | RandomField | Profile | float


class Problem:
    """A model, and what is known about its inputs: what every method takes.

    Args:
        model: A `Model`, or a plain function of keywords that returns g.
        variables: By name, in the model's working units: a number, a distribution (SciPy's too), a field or a profile.
        correlation: Triples (name, name, ρ) of Pearson's coefficients, joined by the Nataf model. Or their matrix, in
            the order of the variables that are distributions; or a data frame that names any of those.
        named: More variables, as keywords.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=LogNormal(4, cov=0.1), S=2)
        >>> problem.replace({"R.mean": 5}).means
        {'S': 2.0, 'R': 5.0}
    """

    def __init__(
        self,
        model: Model | Callable[..., Any],
        variables: Mapping[str, Any] | None = None,
        /,
        *,
        correlation: Correlation = (),
        **named: Any,
    ) -> None:
        given = {**(variables or {}), **named}
        if isinstance(model, type) or not callable(model):
            raise InputError(f"the model must be an instance of Model or a function, not {model!r}")
        self.stated_model = model if isinstance(model, Model) else Function(model, variables=given)
        self.variables: Mapping[str, Variable] = Frozen(
            {name: as_variable(name, value) for name, value in self.stated_model.complete(given).items()}
        )
        advisory = {spec.name for spec in self.stated_model.inputs if spec.advisory}
        acting = {name: typical_value(v) if name in advisory else v for name, v in self.variables.items()}
        random = {name: value for name, value in acting.items() if isinstance(value, Distribution)}
        self._constants = {name: value for name, value in acting.items() if isinstance(value, float)}
        self._along = {name: value for name, value in acting.items() if isinstance(value, RandomField | Profile)}
        self._typical = {name: typical_value(value) for name, value in acting.items()}
        self._stated_routing = Routing(self.stated_model, self._along, self._typical) if self._along else None
        self.fields = self._expand_fields(self._stated_routing) if self._stated_routing else []
        self.model = self.with_model(self.stated_model)
        coefficients = {k: v for field in self.fields for k, v in field.coefficients.items()}
        self.joint = Nataf(random | coefficients, pairs_of(correlation, list(random)))
        self.model.check(self.means)

    def _expand_fields(self, routing: Routing) -> list[Expansion]:
        """Each random field is expanded once, as far and as finely as any part of the model takes it."""
        fields = []
        for name, variable in self._along.items():
            with located(name):
                if isinstance(variable, RandomField):
                    length = max(grid.length for grid in routing.grids[name])
                    segments = max(round(grid.segments * length / grid.length) for grid in routing.grids[name])
                    fields.append(Expansion(name, variable, Grid(length, min(segments, 800))))
        self.stated_model.check(self._typical)
        return fields

    def identity(self) -> bytes:
        """A digest of the model, the variables and their correlations."""
        return identity_of(self.model, self.variables, self.joint.pairs)

    def with_model(self, model: Model) -> Model:
        """Another model of the stated variables, as one of this problem's own inputs."""
        if self._stated_routing is None:
            return model
        routing = self._stated_routing if model is self.stated_model else Routing(model, self._along, self._typical)
        expansions = {field.name: field for field in self.fields}
        links: list[Model] = []
        for name, grids in routing.grids.items():
            with located(name):
                if isinstance(profile := self._along[name], Profile):
                    lowered = Routing(model, self._along, self._typical | {name: float(profile.values.min())})
                    least = routing.is_worse_when_lower(name, lowered)
                    links += [Measured(name, profile, grid, least) for grid in grids]
                else:
                    links += [expansions[name].on(grid, segment_names(name, grid)) for grid in grids]
        return Chain(*links, routing.model, outputs={name: name for name in model.outputs}) if links else model

    @property
    def dimension(self) -> int:
        return len(self.joint.names)

    @property
    def variance_retained(self) -> dict[str, float]:
        """For each random field, the share of its variance that its expansion holds."""
        return {field.name: field.variance_retained for field in self.fields}

    @property
    def means(self) -> dict[str, float]:
        """Every variable at its mean, or at its median if it has none. A random field is at its median all along."""
        return self._constants | {name: mean_or_median(margin) for name, margin in self.joint.margins.items()}

    def inputs_at(self, u: Array) -> dict[str, Array]:
        """The model's inputs at standard normal points, given as (sample, variable)."""
        constants = {name: np.broadcast_to(value, len(u)) for name, value in self._constants.items()}
        return self.joint.physical(u.T) | constants

    def point_at(self, u: Array) -> dict[str, float]:
        """The random variables at one standard normal point."""
        return {name: float(value) for name, value in self.joint.physical(u).items()}

    def parameter(self, path: str) -> float:
        """The value of a constant, such as "tau", or of a variable's parameter, such as "P.mean"."""
        name, key = split_parameter(self.variables, path)
        variable = self.variables[name]
        if isinstance(variable, RandomField):
            if key == "correlation_length" and variable.correlation_length:
                return variable.correlation_length
            variable = variable.margin
        if not isinstance(variable, Distribution):
            assert isinstance(variable, float)
            return variable
        return variable.parameter_values().get(key, variable.mean)  # `replace` names a key that is wrong

    def replace(self, changes: Mapping[str, float]) -> "Problem":
        """A copy with other parameters: `problem.replace({"P.mean": 25, "tau": 0.2})`."""
        return Problem(self.stated_model, with_parameters(self.variables, changes), correlation=self.joint.pairs)


def split_parameter(variables: Mapping[str, Variable], path: str) -> tuple[str, str]:
    name, _, key = path.partition(".")
    if name not in variables:
        raise unknown("variable", name, variables)
    if isinstance(variables[name], Profile):
        raise InputError(f"{name} is a measured profile, and has no parameters")
    if isinstance(variables[name], Distribution | RandomField) and not key:
        raise InputError(f"{name} is random: name one of its parameters, such as '{name}.mean'")
    if isinstance(variables[name], float) and key not in ("", "mean", "value"):
        raise InputError(f"{name} is a constant and has no '{key}'")
    return name, key


def with_parameters(variables: Mapping[str, Variable], changes: Mapping[str, float]) -> dict[str, Variable]:
    by_variable: dict[str, dict[str, float]] = {}
    for path, value in changes.items():
        name, key = split_parameter(variables, path)
        by_variable.setdefault(name, {})[key] = float(value)
    result = dict(variables)
    for name, parameters in by_variable.items():
        old = variables[name]
        with located(name):
            result[name] = (
                old.replace(**parameters) if isinstance(old, Distribution | RandomField) else parameters.popitem()[1]
            )
    return result


def as_variable(name: str, value: Any) -> Variable:
    if isinstance(value, Distribution | RandomField | Profile):
        return value
    if isinstance(value, numbers.Real):
        if not math.isfinite(value):
            raise InputError(f"{name} must be finite, not {value}")
        return float(value)
    with located(name):
        return FromScipy(value)


def problem_among(model: Model, variables: Mapping[str, Variable], pairs: Iterable[Pair]) -> Problem:
    """Variables that the model does not read are left out, which leaves the others' law as it is."""
    read = {spec.name for spec in model.inputs}
    own = {name: value for name, value in variables.items() if name in read}  # in the order that sets the samples
    acting = {spec.name for spec in model.inputs if not spec.advisory}
    return Problem(model, own, correlation=[pair for pair in pairs if acting.issuperset(pair[:2])])


def typical_value(variable: Variable) -> float:
    if isinstance(variable, RandomField | Profile):
        return variable.typical
    return mean_or_median(variable) if isinstance(variable, Distribution) else variable
