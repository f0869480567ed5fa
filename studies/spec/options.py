"""The options of an analysis's method, checked against what the method declares."""

from collections.abc import Callable, Iterable
from typing import Any

from pydantic import create_model

from ...reliability import Decision, InputError, Model
from ...reliability.core import located, one_of
from ...reliability.execution import Method, Option
from . import schema
from .reading import validated

# How a study writes each kind of option. A model is given by its name.
_WRITTEN_AS: dict[type, Any] = {int: schema.Count, str: schema.Keyword, Model: str, Decision: schema.DecisionTable}


def options_table(options: Iterable[Option]) -> type[schema.Table]:
    keys: dict[str, Any] = {option.name: (_WRITTEN_AS.get(option.kind, option.kind) | None, None) for option in options}
    return create_model("Options", __base__=schema.Table, **keys)


def read_options(
    place: str, method: Method, stated: dict[str, Any], model_named: Callable[[str], Model]
) -> dict[str, Any]:
    declared = {option.name: option for option in method.options}
    for key in stated:
        if key not in declared:
            raise InputError(f"{place}.{key}: the method {method.name} has no use for this option")
    options = validated(options_table(method.options), stated, f"{place}.").stated() if stated else {}
    for key, option in declared.items():
        if key not in options and option.required:
            raise InputError(f"{place}: {option.required}")
        if key in options:
            with located(f"{place}.{key}"):
                options[key] = _value(option, options[key], model_named)
    return options


def _value(option: Option, written: Any, model_named: Callable[[str], Model]) -> Any:
    if option.choices:
        return one_of(option.name, written, option.choices)
    if option.kind is Model:
        return model_named(written)
    if option.kind is Decision:  # its inspection is read with the network
        return Decision(**written.stated() | {"inspection": None})
    return written
