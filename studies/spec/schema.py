"""The shape of a study file. What needs more than one key to check is checked where it is read."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

FORMAT = 1
MAX_VARIABLES = 2000


def _whole(value: Any) -> Any:
    """1e6 is how people write a million."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _keyword(value: Any) -> Any:
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value


def _constant(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError('give a number, or a table such as { value = 2.8, unit = "m" } or { grade = "C30/37" }')
    return {"value": value}


def _dated(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


Count = Annotated[int, BeforeValidator(_whole)]
Keyword = Annotated[str, BeforeValidator(_keyword)]
Interval = Annotated[tuple[float, float], BeforeValidator(_tuple)]
Policy = Annotated[Literal["stop", "failure", "bounds"], BeforeValidator(_keyword)]
Probability = Annotated[float, Field(ge=0, le=1)]
ObservationKind = Annotated[
    Literal[
        "cover",
        "cores",
        "chloride",
        "carbonation",
        "half-cell",
        "corrosion-current",
        "cracking",
        "crack-width",
        "section-loss",
        "proof-load",
        "survival",
    ],
    BeforeValidator(_keyword),
]
Seconds = Annotated[float, Field(gt=0, le=1e6)]
UnitText = Annotated[str, StringConstraints(max_length=60)]
Text = Annotated[str, StringConstraints(max_length=10_000)]
Line = Annotated[str, StringConstraints(max_length=200)]
Years = Annotated[float, Field(gt=0, le=1e4)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def stated(self, *, without: frozenset[str] = frozenset()) -> dict[str, Any]:
        """The keys that the file sets, in the schema's order."""
        return {k: getattr(self, k) for k in type(self).model_fields if k in self.model_fields_set - without}


class FromSheet(Table):
    """Where to find measurements. A column is a heading, or a position from 1."""

    sheet: str | None = None
    worksheet: str | None = None
    column: Annotated[list[str | int], BeforeValidator(_listed)] = []
    decimal: Literal[",", "."] | None = None


class FitTable(FromSheet):
    """The options of `corrobeam fit chloride`. `suffix` ends the name of each variable that it defines."""

    sheet: str
    age: Annotated[list[str | float], BeforeValidator(_listed)] = []
    depth_column: str | int | None = None
    depth_unit: UnitText | None = None
    unit: UnitText | None = None
    skip_surface: float = Field(default=0.0, ge=0)
    c0: float = Field(default=0.0, ge=0)
    leave_out: Annotated[list[str], BeforeValidator(_listed)] = []
    suffix: str = Field(default="", pattern=r"^\w*$")


class VariableTable(FromSheet):
    value: float | None = None
    dist: str | None = None
    mean: float | None = None
    characteristic: float | None = None
    fractile: float | None = None
    grade: str | None = None
    std: float | None = None
    cov: float | None = None
    lower: float | None = None
    upper: float | None = None
    shift: float | None = None
    location: float | None = None
    scale: float | None = None
    parameters: dict[str, float] | None = None
    correlation_length: float | None = None
    terms: Count | None = None
    segments: Count | None = None
    profile: str | None = None
    fitted: bool = False
    role: Annotated[Literal["time", "load"], BeforeValidator(_keyword)] | None = None
    unit: UnitText | None = None
    description: Line = ""


class MixTable(Table):
    """In kg/m³."""

    binder: float = Field(ge=50, le=1500)
    density: float = Field(default=2350.0, ge=800, le=6000)


class Correlation(Table):
    pairs: list[Annotated[tuple[str, str, float], BeforeValidator(_tuple)]] = []


class ModelTable(Table):
    """Its other keys are the options of its kind."""

    model_config = ConfigDict(extra="allow")
    kind: Keyword
    inputs: dict[str, str | float] = {}


class SolveTable(Table):
    parameter: str
    beta: float
    bracket: Interval | None = None
    annual: bool = False


class Range(Table):
    start: float
    stop: float
    step: float = Field(gt=0)


class PeriodTable(Table):
    time: str = "t"
    years: Count | list[Count]
    yearly: list[str] = []


class Test(Table):
    """How an inspection errs: a measurement by `std`, and a verdict by `detection` and `false_alarm`."""

    std: float | None = Field(default=None, gt=0)
    detection: Probability = 1.0
    false_alarm: Probability = 0.0


class ObservationTable(Test, FromSheet):
    expression: str | None = None
    kind: ObservationKind | None = None
    description: Line = ""
    year: float | None = Field(default=None, ge=0, le=10_000)
    model: str | None = None
    group: str | None = None
    x: float | Line | None = None
    depth: float | Line | None = None
    depth_unit: UnitText | None = None
    skip_surface: float = Field(default=0.0, ge=0)
    values: list[float] = []
    scatter: float | None = Field(default=None, ge=0)
    loads: dict[str, float] = {}
    yearly: list[str] | None = None
    at: dict[str, float] = {}
    above: float | None = None
    below: float | None = None
    equals: float | None = None
    found: bool | None = None
    unit: UnitText | None = None


class InspectionTable(Test):
    kind: ObservationKind
    group: str | None = None
    x: float | Line | None = None
    depth: float | Line | None = None
    cost: float = Field(default=0.0, ge=0)


class DecisionTable(Table):
    now: Count = Field(ge=0)
    discount: float = Field(ge=0, lt=0.5)
    failure_cost: float = Field(gt=0)
    beta_limit: float
    repair_years: list[Count] = Field(default=[], max_length=50)
    repair_cost: float = Field(default=0.0, ge=0)
    load_factors: list[Annotated[float, Field(gt=0, lt=1)]] = Field(default=[], max_length=50)
    restriction_cost: float = Field(default=0.0, ge=0)
    inspection: InspectionTable | None = None


class StaticNode(Table):
    keys: list[str] = Field(min_length=1)
    states: list[str | bool | int | float] = Field(min_length=2)
    prior: list[float] | None = None


class NetworkTable(Table):
    years: Count = 100
    time: str = "t"
    yearly: str
    chloride: str | None = None
    carbonation: str | None = None
    cracking: str | None = None
    rate: str | None = None
    strength: str | None = None
    loss: str | None = None
    cover: str = "cover"
    static: dict[str, StaticNode] = {}


class AnalysisTable(Table):
    """Its other keys are the options of its method."""

    model_config = ConfigDict(extra="allow")
    model: str
    method: Keyword
    title: Text | None = None
    target_beta: float | None = None
    reference_period: Years | None = None
    set: dict[str, float] = {}
    sweep: dict[str, Annotated[list[float], Field(min_length=1)] | Range] = {}
    solve: SolveTable | None = None
    lifetime: PeriodTable | None = None
    time_integrated: PeriodTable | None = None
    refinements: list[Count] = Field(default=[], max_length=8)
    given: list[str] = []
    export: bool = False
    on_failure: Policy | None = None
    timeout: Seconds | None = None


class FigureTable(Table):
    analyses: list[str] = Field(min_length=1)
    title: Text | None = None
    x: str | None = None
    y: str | None = None
    xlabel: Text | None = None
    ylabel: Text | None = None


class StudyFile(Table):
    format: int = Field(default=FORMAT, ge=1)
    title: Text = ""
    description: Text = ""
    project: Line = ""
    author: Line = ""
    checker: Line = ""
    date: Annotated[Line, BeforeValidator(_dated)] = ""
    seed: Count = Field(default=0, ge=0)
    on_failure: Policy = "stop"
    timeout: Seconds | None = None
    target_beta: float | None = None
    reference_period: Years | None = None
    variables: dict[str, Annotated[VariableTable, BeforeValidator(_constant)]] = Field({}, max_length=MAX_VARIABLES)
    presets: dict[str, dict[str, str | bool | int | float]] = {}
    fits: dict[str, FitTable] = {}
    mix: MixTable | None = None
    correlation: Correlation = Correlation()
    members: dict[str, dict[str, Any]] = {}  # `Member` checks their keys
    models: dict[str, ModelTable]
    analyses: dict[str, AnalysisTable] = Field(min_length=1)
    observations: dict[str, ObservationTable] = {}
    network: NetworkTable | None = None
    figures: dict[str, FigureTable] = {}
