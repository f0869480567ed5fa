"""What every method returns."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, make_dataclass
from typing import Any

from scipy.special import ndtri

from .result_parts import (
    Account,
    Beliefs,
    Caution,
    Choice,
    DesignPoint,
    FailedCalls,
    Failure,
    OverTime,
    Part,
    SampledEstimate,
    Scope,
    Status,
    frozen,
)
from .tables import data_frame, html_table, plot_rows, table_of, text_table

_PARTS: dict[str, type[Part]] = {
    "design": DesignPoint,
    "sampling": SampledEstimate,
    "time": OverTime,
    "evaluations": FailedCalls,
    "account": Account,
    "beliefs": Beliefs,
    "choice": Choice,
    "failure": Failure,
}
# In the order of results.json, which is that of a CSV file's columns.
_ROW_KEYS = (
    *("method", "at", "status", "beta", "pf", "calls", "message", "warnings", "solved", "measure", "annual_rate"),
    *("annual_rate_ci", "since", "remaining_life", "remaining_life_ci", "criterion"),
    *("outputs", "files", "cov", "ci", "pf_bounds", "failed_calls", "samples", "radius", "steps", "estimates"),
    *("search", "design_point", "alpha", "importance", "posteriors", "variance_retained", "sensitivity"),
    *("curvatures", "design_points", "history", "mode", "location", "place", "modes", "partial_factors", "every_point"),
)


def _homes() -> dict[str, list[tuple[str, str]]]:
    """For each key of a row that a part holds, the part and its field. Two keys can be in either of two parts."""
    homes: dict[str, list[tuple[str, str]]] = {}
    for name, part in _PARTS.items():
        for spec in fields(part):
            homes.setdefault(part.row_keys.get(spec.name, spec.name), []).append((name, spec.name))
    return homes


_HOMES = _homes()


class _InPart:
    """A part's field, read from the result by its key in the row. None if the result has no such part."""

    def __set_name__(self, owner: type, key: str) -> None:
        self._homes = _HOMES[key]

    def __get__(self, result: "Result | None", owner: type) -> Any:
        values = (getattr(getattr(result, part, None), name, None) for part, name in self._homes)
        return next((value for value in values if value is not None), None)


@dataclass(frozen=True, init=False, repr=False)
class Result:
    """The outcome of one analysis: a small core, and a typed part for each kind of thing that a method adds.

    Every key of a row of results.json is also an attribute, and a keyword, whichever part holds it: `result.ci` is
    `result.sampling.ci`, or None where nothing was sampled. docs/results.md describes each.

    Args:
        method: The method's name.
        at: The parameters that differ between the rows of a sweep or a curve.
        status: "ok", or why there is no answer. Any other result has a `message`, and no `beta` or `pf`.
        beta: The reliability index: negative when `pf` exceeds 0.5, and None when it is 0 or 1.
        pf: The probability of failure.
        calls: The points at which the model was evaluated.
        message: What went wrong.
        warnings: Reasons for doubt, each with a `code` and a `message`.
        solved: The value of the parameter that was solved for.
        outputs: Numbers other than β, by name.
        scope: What the model checks, leaves unchecked and assumes.
        parts: `design`, `sampling`, `time`, `evaluations`, `account`, `beliefs`, `choice` and `failure`; or their
            fields, by key.
    """

    method: str
    at: Mapping[str, float]
    status: str
    beta: float | None
    pf: float | None
    calls: int
    message: str | None
    warnings: tuple[Caution, ...]
    solved: float | None
    outputs: Mapping[str, float] | None
    scope: Scope | None = field(compare=False)  # the model's, so a study stores it once for all rows

    design: DesignPoint | None
    sampling: SampledEstimate | None
    time: OverTime | None
    evaluations: FailedCalls | None
    account: Account | None
    beliefs: Beliefs | None
    choice: Choice | None
    failure: Failure | None

    design_point = _InPart()
    alpha = _InPart()
    importance = _InPart()
    sensitivity = _InPart()
    curvatures = _InPart()
    design_points = _InPart()
    history = _InPart()
    search = _InPart()
    every_point = _InPart()
    cov = _InPart()
    ci = _InPart()
    samples = _InPart()
    radius = _InPart()
    measure = _InPart()
    annual_rate = _InPart()
    annual_rate_ci = _InPart()
    since = _InPart()
    remaining_life = _InPart()
    remaining_life_ci = _InPart()
    criterion = _InPart()
    failed_calls = _InPart()
    pf_bounds = _InPart()
    steps = _InPart()
    estimates = _InPart()
    variance_retained = _InPart()
    files = _InPart()
    posteriors = _InPart()
    mode = _InPart()
    location = _InPart()
    place = _InPart()
    modes = _InPart()
    partial_factors = _InPart()

    def __init__(
        self,
        *,
        method: str,
        at: Mapping[str, float] | None = None,
        status: str = Status.OK,
        beta: float | None = None,
        pf: float | None = None,
        calls: int = 0,
        message: str | None = None,
        warnings: Iterable[Caution] = (),
        solved: float | None = None,
        outputs: Mapping[str, float] | None = None,
        scope: Scope | None = None,
        **parts: Any,
    ) -> None:
        if status != Status.OK and (beta is not None or pf is not None or not message):
            raise ValueError("a result that is not ok has a message, and neither beta nor pf")
        core: dict[str, Any] = {
            "method": method,
            "at": at or {},
            "status": Status(status) if status in Status else status,
        }
        core |= {"beta": beta, "pf": pf, "calls": calls, "message": message, "warnings": tuple(warnings)}
        core |= {"solved": solved, "outputs": outputs, "scope": scope}
        for name, value in (core | _gathered(parts, outputs or {})).items():
            object.__setattr__(self, name, frozen(value))

    @property
    def ok(self) -> bool:
        """Whether there is an answer."""
        return self.status == Status.OK

    def replace(self, **changes: Any) -> "Result":
        """A copy with other values, given by part or by key."""
        return type(self)(**vars(self) | changes)

    def with_warnings(self, *warnings: Caution) -> "Result":
        """A copy that also has these."""
        return self.replace(warnings=tuple(dict.fromkeys((*self.warnings, *warnings)))) if warnings else self

    def to_dict(self) -> dict[str, Any]:
        """The row as results.json holds it: plain types, and None for what is not finite."""
        row = {key: _plain(getattr(self, key)) for key in _ROW_KEYS}
        return {key: value for key, value in row.items() if value is not None or key in ("beta", "pf")}

    @classmethod
    def from_dict(cls, row: Mapping[str, Any]) -> "Result":
        """From a row of results.json."""
        return cls(**{**row, "warnings": tuple(Caution(**warning) for warning in row["warnings"])})

    def to_dataframe(self) -> Any:
        """One row of a pandas data frame."""
        return Rows([self]).to_dataframe()

    def plot(self) -> Any:
        """The variables' importance, as matplotlib axes."""
        return Rows([self]).plot()

    def _repr_html_(self) -> str:
        return Rows([self])._repr_html_()

    def __str__(self) -> str:
        return repr(Rows([self]))

    def __repr__(self) -> str:
        shown = ("method", "at", "status", "solved", "beta", "pf", "ci", "outputs", "calls", "message")
        values = {name: getattr(self, name) for name in shown} | {"warnings": [w.code for w in self.warnings]}
        return f"Result({', '.join(f'{k}={v!r}' for k, v in values.items() if v not in (None, {}, []))})"


# `dataclasses.asdict`, `fields` and `replace` see a result as a row: flat, with no parts.
Result.__dataclass_fields__ = make_dataclass("Row", [*_ROW_KEYS, "scope"]).__dataclass_fields__  # type: ignore[attr-defined]


def _gathered(given: Mapping[str, Any], outputs: Mapping[str, float]) -> dict[str, Part | None]:
    """Each part, with any of its fields that were given by key. A part that holds nothing is None."""
    if wrong := given.keys() - _PARTS.keys() - _HOMES.keys():
        raise TypeError(f"a Result has no {', '.join(sorted(wrong))}")
    values = {name: dict(vars(part)) if (part := given.get(name)) else {} for name in _PARTS}
    # A row does not say which of its two meanings `importance` or `annual_rate` has, but what stands beside it does.
    rarer = {
        "beliefs": values["beliefs"] or given.get("posteriors") is not None,
        "choice": values["choice"] or outputs.keys() >= {"cost", "admissible", "chosen"},
    }
    for key in given.keys() & _HOMES.keys():
        part, name = _HOMES[key][-1 if rarer.get(_HOMES[key][-1][0]) else 0]
        values[part][name] = given[key]
    return {
        name: _PARTS[name](**held) if any(value is not None for value in held.values()) else None
        for name, held in values.items()
    }


class Rows(list[Result]):
    """A list of results, such as a sweep gives."""

    def to_dataframe(self) -> Any:
        return data_frame([row.to_dict() for row in self])

    def plot(self, x: str | None = None, y: str | None = None) -> Any:
        """`y` against the parameter `x`, a curve for each case of the others. A lone result shows its importances."""
        return plot_rows([row.to_dict() for row in self], x, y)

    def _table(self) -> tuple[str, list[str], list[list[str]], list[str]]:
        title, headings, cells, remarks = table_of([row.to_dict() for row in self])
        return title, headings, cells, [*remarks, *dict.fromkeys(str(row.scope) for row in self if row.scope)]

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())


def beta_of(pf: float) -> float | None:
    """The generalised reliability index -Φ⁻¹(pf), where it is finite."""
    return 0.0 - float(ndtri(pf)) if 0 < pf < 1 else None


def _plain(value: Any) -> Any:
    if isinstance(value, Status):
        return value.value
    if is_dataclass(value):
        return {spec.name: _plain(getattr(value, spec.name)) for spec in fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
