"""The parts of a result. A method fills in those that it has something to say in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

from .values import Frozen


class Status(StrEnum):
    """How an analysis ended. Each equals its text, and prints as that."""

    OK = "ok"
    NOT_CONVERGED = "not-converged"
    CYCLING = "cycling"
    NO_DESIGN_POINT = "no-design-point"
    NO_SOLUTION = "no-solution"
    NOT_APPLICABLE = "not-applicable"
    INCONCLUSIVE = "inconclusive"
    IMPOSSIBLE_EVIDENCE = "impossible-evidence"
    ERROR = "error"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Caution:
    """A reason for doubt. The code is stable; the message is for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Scope:
    """What a model checks, what it leaves unchecked, and what it assumes, each in a few words."""

    checked: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()

    @staticmethod
    def of_all(scopes: Iterable["Scope | None"]) -> "Scope | None":
        """Of models that act together: what one of them checks is checked."""
        if not (known := [scope for scope in scopes if scope is not None]):
            return None
        checked, unchecked, assumed = (
            tuple(dict.fromkeys(item for scope in known for item in getattr(scope, key)))
            for key in ("checked", "unchecked", "assumed")
        )
        return Scope(checked, tuple(item for item in unchecked if item not in checked), assumed)

    def __str__(self) -> str:
        lists = {"Checked": self.checked, "Not checked": self.unchecked, "Assumed": self.assumed}
        return " ".join(f"{label}: {'; '.join(items)}." for label, items in lists.items() if items)


@dataclass(frozen=True)
class Part:
    """Its fields have the names that a row of results.json gives them, unless `row_keys` gives others."""

    row_keys: ClassVar[Mapping[str, str]] = {}

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, frozen(value))


@dataclass(frozen=True)
class DesignPoint(Part):
    """From a search. `point` is in working units, and `found` lists every design point, nearest first."""

    row_keys = {"point": "design_point", "found": "design_points"}
    point: Mapping[str, float] | None = None
    alpha: Mapping[str, float] | None = None
    importance: Mapping[str, float] | None = None
    sensitivity: Mapping[str, float] | None = None
    curvatures: tuple[float, ...] | None = None
    found: tuple[Mapping[str, Any], ...] | None = None
    history: tuple[float, ...] | None = None
    search: str | None = None
    every_point: str | None = None  # "safe" or "failed", where there is no design point because all tried were so
    partial_factors: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Failure(Part):
    """The governing `mode`, its x in mm, and both in words. `modes` has each one's beta, pf, location and place."""

    mode: str | None = None
    location: float | None = None
    place: str | None = None
    modes: Mapping[str, Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class SampledEstimate(Part):
    """The CoV and 95 % interval of a sampled Pf, and the sphere that the samples lay outside."""

    cov: float | None = None
    ci: tuple[float, float] | None = None
    samples: int | None = None
    radius: float | None = None


@dataclass(frozen=True)
class OverTime(Part):
    """Which measure of time Pf is, and the chance of failing in that year, given survival, with its 95 % interval.

    Pf is of failing after the year `since`. A service life has the years that remain after that one until the
    `criterion`, "cumulative" or "annual", is reached. An end of their interval is None if it is past the last year.
    """

    measure: str | None = None
    annual_rate: float | None = None
    annual_rate_ci: tuple[float, float] | None = None
    since: int | None = None
    remaining_life: float | None = None
    remaining_life_ci: tuple[float, float | None] | None = None
    criterion: str | None = None


@dataclass(frozen=True)
class FailedCalls(Part):
    """How many evaluations gave no number, and Pf if all of those are safe or all fail."""

    row_keys = {"count": "failed_calls"}
    count: int | None = None
    pf_bounds: tuple[float, float] | None = None


@dataclass(frozen=True)
class Account(Part):
    """What was done, in words; each contributing method's Pf; what each field's expansion kept; the files written."""

    steps: tuple[str, ...] | None = None
    estimates: Mapping[str, float | None] | None = None
    variance_retained: Mapping[str, float] | None = None
    files: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Beliefs(Part):
    """The network's lasting nodes: the probability of each state, and how far failure would move each node."""

    row_keys = {"relevance": "importance"}
    posteriors: Mapping[str, Mapping[str, float]] | None = None
    relevance: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Choice(Part):
    """Of one option of a decision: the failure rate of its worst year."""

    row_keys = {"worst_annual_rate": "annual_rate"}
    worst_annual_rate: float | None = None


def frozen(value: Any) -> Any:
    """With mappings that cannot change, tuples for lists, and Python's floats for NumPy's."""
    if isinstance(value, Mapping):
        return Frozen({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return tuple(map(frozen, value))
    return float(value) if isinstance(value, float) else value
