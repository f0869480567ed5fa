"""What there is to decide between, and what each option costs."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

from ..core import InputError, Model, Observation, one_of, whole_number
from .findings import FINDING_KINDS, MEASUREMENTS, Finding, Known, check_numbers
from .network import Network


@dataclass(frozen=True)
class Inspection:
    """An inspection that could be made before deciding.

    Args:
        kind: As a `Finding` has it, other than "survival".
        std: The error of a measurement, in its unit.
        detection: Of a survey, the probability of finding what is there.
        false_alarm: The probability of finding what is not.
        cost: In the currency of the other costs.
        quantity: A model whose g, at the age of the decision, is what would be measured; or for a survey, is 0 or
            less where there is something to find. `kind` is then any name. On a member a measurement needs it.
    """

    kind: str
    _: KW_ONLY
    std: float | None = None
    detection: float = 1.0
    false_alarm: float = 0.0
    cost: float = 0.0
    quantity: Model | None = None

    def __post_init__(self) -> None:
        check_numbers(self, "std", "detection", "false_alarm", "cost")
        if self.quantity is not None:
            # Which checks the model, and the errors.
            errors = {"detection": self.detection, "false_alarm": self.false_alarm, "std": self.std}
            Observation(self.quantity, **{"below" if self.std is None else "equals": 0.0}, **errors)  # type: ignore[arg-type]
            return
        measured = one_of("kind", self.kind, FINDING_KINDS) in MEASUREMENTS
        if self.kind == "survival" or measured != ((self.std or 0) > 0):
            raise InputError("the inspection is a measurement with its std, or a half-cell or cracking survey")
        if not measured:
            self.verdicts(1)  # which checks its probabilities

    def verdicts(self, year: int) -> list[Finding]:
        """What a survey can report."""
        return [
            Finding(self.kind, year, found=found, detection=self.detection, false_alarm=self.false_alarm)
            for found in (True, False)
        ]


@dataclass(frozen=True, kw_only=True)
class Decision:
    """The terms on which `decide` chooses. All costs are in one currency.

    Args:
        now: The age in years until which the beam is known to have stood.
        discount: The yearly rate, as a fraction.
        failure_cost: Paid at the end of the year of failure.
        beta_limit: No year's failure rate may be worse than this β.
        repair_years: Ages at which a repair could restore the bars, for good.
        repair_cost: Paid at the start of that year.
        load_factors: Shares, between 0 and 1, to which the yearly load could be restricted.
        restriction_cost: A restriction costs this, times the share taken away, each year.
        inspection: One whose value is wanted.
    """

    now: int
    discount: float
    failure_cost: float
    beta_limit: float
    repair_years: Sequence[int] = ()
    repair_cost: float = 0.0
    load_factors: Sequence[float] = ()
    restriction_cost: float = 0.0
    inspection: Inspection | None = None

    def __post_init__(self) -> None:
        whole_number("now", self.now, 0, 10_000)
        check_numbers(self, "discount", "failure_cost", "beta_limit", "repair_cost", "restriction_cost")
        for name in ("repair_years", "load_factors"):
            if isinstance(values := getattr(self, name), str) or not isinstance(values, Iterable):
                raise InputError(f"{name} is a list, not {values!r}")
            object.__setattr__(self, name, tuple(values))
        for year in self.repair_years:
            whole_number("each of repair_years", year, 1, 10_000)
        if not isinstance(self.inspection, Inspection | None):
            raise InputError(f"inspection must be an Inspection, not {self.inspection!r}")
        if not (0 <= self.discount < 0.5 and all(0 < factor < 1 for factor in self.load_factors)):
            raise InputError("discount is a fraction under 0.5, and each of load_factors lies between 0 and 1")
        if (self.repair_years and not self.repair_cost) or (self.load_factors and not self.restriction_cost):
            raise InputError("repair_years needs a repair_cost, and load_factors a restriction_cost")

    def check(self, network: Network, findings: Sequence[Known]) -> None:
        """Raise InputError if it does not fit this network, or a finding lies in its future."""
        years = network.years
        if self.now >= years or not all(self.now < year <= years for year in self.repair_years):
            raise InputError(f"now must be before, and repair_years after now and within, the network's {years} years")
        for one in findings:
            kind = one.kind if isinstance(one, Finding) else None
            if (one.year or 0) > self.now and kind != "cover":
                raise InputError(f"the {kind + ' ' if kind else ''}observation's year is past the decision's")
        if self.inspection is not None and self.inspection.quantity is not None:
            network.check_quantity(self.inspection.quantity)
        elif self.inspection is not None:
            network.check_evidence(self.inspection.kind)
