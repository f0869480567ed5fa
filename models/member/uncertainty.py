"""The model uncertainties that every model of a member takes."""

from collections.abc import Collection, Sequence

from ...reliability import Input
from ...reliability.core import Caution


def uncertainties(modes: Sequence[str]) -> tuple[Input, ...]:
    meanings = {f"theta_{mode}": f"in {mode}" for mode in modes} | {"theta_E": "of the load effects"}
    return tuple(
        Input(name, "", f"model uncertainty {meaning}", optional=True, minimum=0, maximum=10, role="uncertainty")
        for name, meaning in meanings.items()
    )


def missing_uncertainty(checked: Sequence[str], given: Collection[str]) -> list[Caution]:
    if not (missing := [f"theta_{mode}" for mode in checked if f"theta_{mode}" not in given]):
        return []
    message = (
        f"There is no model uncertainty {', '.join(missing)}, so the formulas are taken as exact, and β is too "
        "high. Use the preset member-tests, or define such variables."
    )
    return [Caution("no-model-uncertainty", message)]
