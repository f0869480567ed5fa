"""What the run and the report agree on: which case is the structure as declared, and how a failed one is told."""

import math
from collections.abc import Mapping
from typing import Any

TO_REPEAT = ". To run that point alone: "  # in a failed row's message, between the cause and a command


def declared_value(variables: Mapping[str, Mapping[str, Any]], path: str) -> float | None:
    """Of a parameter such as "P.mean", in its variable's own unit. `variables` are as results.json holds them."""
    name, _, key = path.partition(".")
    variable = variables.get(name, {})
    if "stated" not in variable:  # the release stored only a constant's value, in the working unit
        return variable.get("value") if variable.get("given_unit") == variable.get("unit") else None
    value: float | None = variable["stated"].get("value", variable["stated"].get(key))
    return value


def is_as_declared(variables: Mapping[str, Mapping[str, Any]], at: Mapping[str, float]) -> bool:
    """A key that is no variable's, such as a mesh's refinement, changes nothing in the structure."""
    declared = {path: declared_value(variables, path) for path in at if path.partition(".")[0] in variables}
    return all(value is not None and math.isclose(value, at[path], rel_tol=1e-6) for path, value in declared.items())
