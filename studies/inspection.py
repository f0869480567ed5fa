"""Looking at a study without running it."""

from collections.abc import Sequence

from ..reliability import Distribution, InputError
from ..reliability.errors import chosen
from .study import Study


def evaluate_point(study: Study, name: str, assignments: Sequence[str]) -> dict[str, float]:
    model = study.models[chosen("model", name, study.models)]
    values = {
        spec.name: variable.mean if isinstance(variable := study.variables[spec.name], Distribution) else variable
        for spec in model.inputs
        if spec.name in study.variables
    }
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        try:
            values[key] = float(text)
        except ValueError:
            raise InputError(f"write NAME=NUMBER, not '{assignment}'") from None
    return model(**values)
