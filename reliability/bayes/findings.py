"""What an inspection found, as the network takes it."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..core import Array, InputError, Observation, one_of, whole_number

MEASUREMENTS = ("cover", "chloride", "section-loss")
VERDICTS = ("half-cell", "cracking")
FINDING_KINDS = (*VERDICTS, *MEASUREMENTS, "survival")


@dataclass(frozen=True)
class Finding:
    """One piece of evidence for a `Network`: a measurement, a survey's verdict, or that the beam still stood.

    Args:
        kind: "cover" (mm), "chloride" (at the bars, in the unit of Cs) or "section-loss" (a share), which are
            measured; "half-cell" or "cracking", which are found or not; or "survival".
        year: The age at which it was made, in years.
        equals: The value measured.
        std: The measurement's normal error, in the same unit.
        found: The verdict: whether the bars were found corroding, or the cover cracked.
        detection: The probability of finding that where it is so.
        false_alarm: The probability of finding it where it is not.
    """

    kind: str
    year: int = 1
    _: KW_ONLY
    equals: float | None = None
    std: float | None = None
    found: bool | None = None
    detection: float = 1.0
    false_alarm: float = 0.0

    def __post_init__(self) -> None:
        whole_number("year", self.year, 1, 10_000)
        check_numbers(self, "equals", "std", "detection", "false_alarm")
        if self.found not in (None, True, False):
            raise InputError(f"found is True or False, not {self.found!r}")
        measured = one_of("kind", self.kind, FINDING_KINDS) in MEASUREMENTS
        if (self.equals is not None, (self.std or 0) > 0) != (measured, measured):
            raise InputError(f"equals and a positive std go with {', '.join(MEASUREMENTS)}, which need both")
        if self.kind == "section-loss" and (self.equals or 0) > 1:
            raise InputError(f"a section loss is a share, so for {self.equals:g} % write {(self.equals or 0) / 100:g}")
        if (self.found is not None) != (self.kind in VERDICTS):
            raise InputError(f"found goes with {' and '.join(VERDICTS)}, which need it")
        if not (0 <= self.detection <= 1 and 0 <= self.false_alarm <= 1):
            raise InputError("detection and false_alarm are probabilities")
        if self.kind not in VERDICTS and (self.detection, self.false_alarm) != (1, 0):
            raise InputError(f"detection and false_alarm go with {' and '.join(VERDICTS)}")

    def likelihood(self, values: Array) -> Array:
        """Of the quantity measured; or of a state, which is 1 where it holds and 0 where it does not."""
        if self.equals is not None and self.std is not None:
            return np.exp(-0.5 * ((values - self.equals) / self.std) ** 2)
        reported = self.false_alarm + (self.detection - self.false_alarm) * values
        return reported if self.found else 1 - reported

    def log_likelihood(self, values: Array) -> Array:
        """Which still tells far values apart, where the likelihood is 0 in floating point."""
        with np.errstate(all="ignore"):
            if self.equals is not None and self.std is not None:
                return -0.5 * ((values - self.equals) / self.std) ** 2
            return np.log(self.likelihood(values))


Known = Finding | Observation


def stood_until(findings: Sequence[Known]) -> int:
    """The last year that the beam is known to have survived."""
    return max((one.year for one in findings if isinstance(one, Finding) and one.kind == "survival"), default=0)


def check_numbers(holder: object, *names: str) -> None:
    """Raise InputError unless each of these attributes is a finite number, or None."""
    for name in names:
        value = getattr(holder, name)
        if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise InputError(f"{name} must be a finite number, not {value!r}")
