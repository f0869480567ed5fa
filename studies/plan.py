"""A study once it has been read: the plain values that running and storing it need."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..models.units import Conversion, Units
from ..reliability import Finding, Model, Network, Observation, Problem
from ..reliability.core import Caution
from ..reliability.execution import Method


@dataclass(frozen=True)
class Case:
    """One combination of a sweep. `at` is in the variables' own units, and the problem in working units."""

    at: Mapping[str, float]
    problem: Problem


@dataclass(frozen=True)
class Target:
    """What to solve for. The bracket is in working units. If `annual`, β is that of a lifetime's worst year."""

    parameter: str
    beta: float
    bracket: tuple[float, float] | None
    annual: bool = False


@dataclass(frozen=True)
class Period:
    """`years` is the last of them all, or a list of some. They follow `since`, the last that it has stood."""

    measure: Literal["lifetime", "time-integrated"]
    time: str
    years: int | tuple[int, ...]
    yearly: tuple[str, ...]
    since: int = 0

    @property
    def each_year(self) -> tuple[int, ...]:
        return self.years if isinstance(self.years, tuple) else tuple(range(self.since + 1, self.years + 1))


@dataclass(frozen=True, kw_only=True)
class Analysis:
    name: str
    title: str
    model: str
    method: Method
    options: Mapping[str, Any]
    cases: tuple[Case, ...]
    units: Units
    target_beta: float | None = None
    reference_period: float | None = None  # in years: what the target is for
    set: Mapping[str, float] = field(default_factory=dict)
    given: tuple[str, ...] = ()
    observed: Mapping[str, str] = field(default_factory=dict)  # each of those, in plain words
    target: Target | None = None
    period: Period | None = None
    at_an_age: bool = False  # whether the model reads a variable that is declared to be the time
    network: Network | None = None
    findings: tuple[Finding | Observation, ...] = ()
    export: bool = False
    on_failure: str = "stop"
    timeout: float | None = None
    doubts: tuple[Caution, ...] = ()  # that reading the study raised

    @property
    def years(self) -> tuple[int, ...]:
        """The years for which each case has a result; none if it has just one result."""
        target, period = self.target, self.period
        if period is None or (target and (period.measure == "lifetime" or target.parameter == period.time)):
            return ()
        return period.each_year

    @property
    def axes(self) -> dict[str, int]:
        """Each parameter that differs between results, with its number of values."""
        if self.network is not None:
            return {} if self.method.concludes else {self.network.time: self.network.years}
        swept = {path: len({case.at[path] for case in self.cases}) for path in self.cases[0].at}
        return swept | ({self.period.time: len(self.years)} if self.period and self.years else {})


@dataclass(frozen=True)
class Observed:
    """The quantity behind an observation, as its model's g. With no `unit` it is a margin, and only its sign tells."""

    name: str
    label: str
    model: Model
    unit: Conversion | None = None
    above: float | None = None
    below: float | None = None


@dataclass(frozen=True)
class Source:
    """Where a study came from, and the files that it reads."""

    text: str
    path: Path
    overrides: tuple[str, ...]
    only: tuple[str, ...]
    files: tuple[Path, ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`variables` and `figures` are as results.json holds them."""

    source: Source
    title: str
    description: str
    seed: int
    analyses: Mapping[str, Analysis]
    variables: Mapping[str, Mapping[str, Any]]
    unused: tuple[str, ...]
    notes: tuple[Caution, ...]  # on the study as a whole
    figures: Mapping[str, Mapping[str, Any]]
    described: Mapping[str, Any]  # more keys of results.json, for the report
    yearly: tuple[str, ...]  # the variables that any table of the study draws afresh each year
    models: Mapping[str, Model]
    observed: Mapping[str, tuple[Observed, ...]]  # by analysis

    def feeds_another(self, model: str) -> bool:
        return any(model in other["fed_by"] for other in self.described["models"].values())
