"""What inspectors measure, and how far each test errs. The one definition that every method uses.

The defaults are recalled from the sources named, or assumed, and unverified. docs/inspections.md lists them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from ..reliability import Chain, Finding, InputError, Model, Observation
from ..reliability.bayes import FINDING_KINDS
from ..reliability.core import Array, one_of
from ..reliability.variables import Variable
from .expressions.expression import Expression
from .places import Prior, as_one_reading, odds_from_verdicts, prior_of, spread_of
from .units import pretty

__all__ = [
    "MEASURES",
    "SURVEY_KINDS",
    "VERDICTS",
    "Survey",
    "at_age",
    "exceeds",
    "finding_of",
    "gauge_of",
    "law_of",
    "needs_prior",
]


class Measure(NamedTuple):
    """The error is a `share` of the value, but at `least` so much. The usual `scatter` is a share too."""

    name: str
    unit: str | None
    least: float
    share: float
    scatter: float
    ages: bool = True


class Verdict(NamedTuple):
    name: str
    detection: float
    false_alarm: float


MEASURES = {
    "cover": Measure("Cover", "mm", 2.5, 0.075, 0.15, ages=False),  # half the bounds on site of BS 1881-204
    "cores": Measure("Strength of cores", "MPa", 1.0, 0.06, 0.10, ages=False),  # ASTM C42 and ACI 214.4R
    "chloride": Measure("Chloride content", None, 0.03, 0.10, 0.30),  # RILEM TC 178's round robin
    "carbonation": Measure("Carbonation depth", "mm", 1.5, 0.10, 0.30),
    "corrosion-current": Measure("Corrosion current", "uA/cm^2", 0.1, math.log(2), 0.5),  # RILEM TC 154
    "crack-width": Measure("Crack width", "mm", 0.05, 0.30, 0.40),
    "section-loss": Measure("Section loss", "", 0.02, 0.20, 0.40),
}
# Half-cell potentials in mV against Cu/CuSO4 (Lentz, Johnsen and Faber, 2002). A verdict is theirs at -250 mV.
_CORRODING, _PASSIVE, _POTENTIAL_STD = -354.0, -207.0, 80.0
VERDICTS = {"half-cell": Verdict("corrosion", 0.9, 0.29), "cracking": Verdict("cracking", 1.0, 0.0)}
SURVEY_KINDS = (*MEASURES, *VERDICTS)
_OLDEST = 1000  # years; any more is a date


def at_age(model: Model, time: str, year: float | None) -> Model:
    """The model's g alone, with its age held."""
    held = (
        [Expression(**{time: repr(float(year))})] if year is not None and time in (s.name for s in model.inputs) else []
    )
    return Chain(*held, model, outputs={"g": "g"}) if held else model


@dataclass(frozen=True)
class Survey:
    """What one test found in one year, in working units. docs/inspections.md has each kind's default errors.

    Args:
        kind: "cover", "cores", "chloride", "carbonation", "corrosion-current", "crack-width" or "section-loss", which
            are measured; "half-cell", as potentials in mV or a verdict; or "cracking", as a verdict.
        values: Readings at different places. The scatter between places does not average out.
        year: The age at which they were taken.
        equals: In place of those, one reading at the place that the model describes.
        above: Or that the quantity was above this there.
        below: Or at most this.
        found: Or the verdict there: whether the bars were found corroding, or the cover cracked.
        std: The normal error of one reading.
        scatter: The standard deviation between places. By default it comes from the values; 0 puts them all at the
            model's place.
        detection: The probability of finding what is there.
        false_alarm: The probability of finding what is not.
        resolution: The least that the default error may be. That of chloride is for % of binder.

    Example:
        >>> from corrobeam.models import Expression
        >>> variables = {"cover": LogNormal(40, std=8)}
        >>> covers = Survey("cover", [31, 24, 38, 29, 33]).observation(Expression("cover"), variables)
        >>> thin = Expression("cover - 25")
        >>> auto(Problem(Given(thin, covers), variables)).beta < auto(Problem(thin, variables)).beta
        True
    """

    kind: str
    values: Sequence[float] = ()
    _: KW_ONLY
    year: float | None = None
    equals: float | None = None
    above: float | None = None
    below: float | None = None
    found: bool | None = None
    std: float | None = None
    scatter: float | None = None
    detection: float | None = None
    false_alarm: float | None = None
    resolution: float | None = None

    def __post_init__(self) -> None:
        one_of("kind", self.kind, SURVEY_KINDS)
        try:
            object.__setattr__(self, "values", tuple(map(float, self.values)))
        except (TypeError, ValueError):
            raise InputError(f"values is a list of numbers, not {self.values!r:.60}") from None
        outcomes = {"cracking": ["found"], "half-cell": ["found", "equals", "values"]}.get(self.kind)
        outcomes = outcomes or ["equals", "values", "above", "below"]
        stated = [key for key, value in vars(self).items() if value not in (None, ()) and key not in ("kind", "year")]
        if len(given := [key for key in stated if key in outcomes]) != 1:
            raise InputError(f"a {self.kind} observation takes one of {', '.join(outcomes)}")
        errors = ["detection", "false_alarm"] if given[0] in ("found", "above", "below") else ["std", "scatter"]
        if extra := [
            key
            for key in stated
            if key not in (*given, *errors * (given[0] == "found" or self.kind in MEASURES), "resolution")
        ]:
            raise InputError(f"a {self.kind} observation with {given[0]} takes no {extra[0]}")
        self._check_numbers()

    def _check_numbers(self) -> None:
        if self.year is None and (self.kind in VERDICTS or MEASURES[self.kind].ages):
            raise InputError(f"a {self.kind} observation needs its year: the structure's age at the time")
        if not 0 <= (self.year or 0) <= _OLDEST:
            raise InputError(f"year is the structure's age at the time, not a date such as {self.year:g}")
        if not np.isfinite(readings := self._readings).all():
            raise InputError("the readings must be finite numbers")
        if not (self.std is None or 0 < self.std < math.inf) or not 0 <= (self.scatter or 0) < math.inf:
            raise InputError("std must be positive, and scatter 0 or more")
        if not all(0 <= (chance or 0) <= 1 for chance in (self.detection, self.false_alarm)):
            raise InputError("detection and false_alarm are probabilities")
        if self.kind == "section-loss" and (most := max(*readings, self.above or 0, self.below or 0)) > 1:
            raise InputError(f"a section loss is a share, so for {most:g} % write {most / 100:g}")
        if self.kind == "half-cell" and len(readings) and (np.median(readings) > 100 or 0 < np.abs(readings).max() < 2):
            raise InputError("potentials are in mV against copper sulphate, and more negative where the bars corrode")
        if self.kind in MEASURES and self.values and min(self.values) < -3 * self._error:
            raise InputError(f"a {self.kind} reading cannot be {min(self.values):g}")

    @property
    def _readings(self) -> Array:
        return np.array(self.values if self.equals is None else [self.equals], float)

    @property
    def _in_logarithms(self) -> bool:
        """A current errs by a factor, unless its error is stated."""
        return (
            self.kind == "corrosion-current"
            and (self.std, self.scatter or 0) == (None, 0)
            and bool(len(self._readings))
        )

    @property
    def _least(self) -> float:
        return self.resolution or MEASURES[self.kind].least

    @property
    def _error(self) -> float:
        return self.std or max(self._least, MEASURES[self.kind].share * abs(float(self._readings.mean())))

    def _spread(self) -> tuple[float, float, float]:
        """The readings' mean, its error, and the scatter between places."""
        measure, readings = MEASURES[self.kind], self._readings
        if self._in_logarithms:
            readings, error, usual = np.log(np.maximum(readings, self._least)), measure.share, measure.scatter
        else:
            error, usual = self._error, max(measure.scatter * abs(float(readings.mean())), self._least)
        scatter, whole = spread_of(readings, error, usual, self.scatter if self.values else self.scatter or 0.0)
        return float(readings.mean()), whole / math.sqrt(len(readings)), scatter

    def _chances(self, prior: Prior | None) -> tuple[float, float]:
        """Of this outcome where the state holds, and where it does not."""
        if len(readings := self._readings):
            ratios = (readings - (_CORRODING + _PASSIVE) / 2) * (_CORRODING - _PASSIVE) / _POTENTIAL_STD**2
            chance = prior.chance_of_holding if prior else 0.5
            odds = odds_from_verdicts(ratios, chance) if self.values else float(ratios[0])
            return math.exp(min(odds, 0)), math.exp(-max(odds, 0))
        usual = VERDICTS[self.kind]
        detection = usual.detection if self.detection is None else self.detection
        false_alarm = usual.false_alarm if self.false_alarm is None else self.false_alarm
        return (detection, false_alarm) if self.found else (1 - detection, 1 - false_alarm)

    def observation(
        self, quantity: Model, variables: Mapping[str, Variable] | None = None, *, time: str = "t"
    ) -> Observation:
        """As evidence for `Given`.

        Args:
            quantity: Its g is what was measured. For a verdict or potentials, g ≤ 0 where the bars corrode or the
                cover has cracked, as for `AnalyticalChloride` and `Corrosion`.
            variables: Those of the problem. Without them, `values` leave the quantity somewhat too narrow.
            time: The input that is the age, which is held at `year`.
        """
        gauge = gauge_of(self, quantity, time)
        prior = prior_of(gauge, variables) if variables and needs_prior(self) else None
        return Observation(gauge, **law_of(self, prior), year=self.year, description=self.described())

    def finding(self, quantity: Model | None = None, variables: Mapping[str, Variable] | None = None) -> Finding:
        """As evidence for a `Network`.

        Args:
            quantity: As for `observation`, with the age t. Only `values` need it.
            variables: Likewise.
        """
        prior = prior_of(gauge_of(self, quantity), variables) if quantity and variables and needs_prior(self) else None
        return finding_of(self, law_of(self, prior))

    def described(self, where: str = "", unit: str | None = None) -> str:
        """In plain words.

        Args:
            where: Such as " of outer".
            unit: That of a chloride content.
        """
        when, readings = f" in year {self.year:.4g}" if self.year else "", self._readings
        if self.found is not None:
            holds, fails = self._chances(None) if self.found else (1 - chance for chance in self._chances(None))
            test = "Half-cell survey" if self.kind == "half-cell" else "Visual survey"
            verdict = f"{'' if self.found else 'no '}{VERDICTS[self.kind].name} found"
            return f"{test}{where}{when}: {verdict} (detection {100 * holds:.3g} %, false alarms {100 * fails:.3g} %)."
        name, own = ("Half-cell potential", "mV") if self.kind == "half-cell" else MEASURES[self.kind][:2]

        def figure(value: float) -> str:
            return f"{100 * value if own == '' else value:.3g}"

        opening, shown = f"{name}{where}{when}:", f" {'%' if own == '' else pretty(own or unit)}".rstrip()
        if not len(readings):
            side, bound = ("at most", self.below or 0) if self.above is None else ("above", self.above)
            return f"{opening} {side} {figure(bound)}{shown}."
        found = figure(readings.mean()) + shown
        if len(readings) > 1:
            found = (
                f"{len(readings)} readings with mean {found}, from {figure(readings.min())} to {figure(readings.max())}"
            )
        if self.kind == "half-cell":
            return f"{opening} {found}."
        scatter = self._spread()[2]
        error, between = figure(self._error), figure(scatter)
        if self._in_logarithms:
            error, between = (f"a factor of {math.exp(size):.2g}" for size in (MEASURES[self.kind].share, scatter))
        return f"{opening} {found} (error {error}{f', scatter between places {between}' * bool(scatter)})."


def gauge_of(survey: Survey, quantity: Model, time: str = "t") -> Model:
    """The model that the readings are compared with."""
    held = at_age(quantity, time, survey.year or 0.0)
    return (
        Chain(held, Expression(f"log(max(g, {survey._least!r}))"), outputs={"g": "g"})
        if survey._in_logarithms
        else held
    )


def law_of(survey: Survey, prior: Prior | None, weight: float = 1.0) -> dict[str, Any]:
    """The keys of the one `Observation` of the gauge that says as much. Its log-likelihood is times `weight`."""
    if survey.kind in VERDICTS:
        holds, fails = (chance**weight for chance in survey._chances(prior))
        if not holds + fails:
            raise InputError("with this detection and false_alarm, the test can never give that verdict")
        side = {"below": 0.0} if holds >= fails else {"above": 0.0}
        return side | {
            "detection": max(holds, fails),
            "false_alarm": min(holds, fails, (1 - 1e-12) * max(holds, fails)),
        }
    if not len(survey._readings):
        stated = {key: getattr(survey, key) for key in ("above", "below", "detection", "false_alarm")}
        return {key: value for key, value in stated.items() if value is not None}
    equals, std = as_one_reading(*survey._spread(), prior)
    return {"equals": equals, "std": std / math.sqrt(weight)}


def needs_prior(survey: Survey) -> bool:
    """Whether it is of other places than the model's."""
    return bool(survey.values or survey.scatter) and survey.scatter != 0


def finding_of(survey: Survey, keys: Mapping[str, Any]) -> Finding:
    """The same law, as the network takes it."""
    year = round(survey.year or 1)
    if survey.kind not in FINDING_KINDS or (survey.kind in MEASURES and "equals" not in keys):
        raise InputError(f"the network's graph takes a value or a verdict of {', '.join(FINDING_KINDS)}")
    if survey.kind in MEASURES:
        return Finding(
            survey.kind,
            year,
            equals=min(keys["equals"], 1.0 if survey.kind == "section-loss" else math.inf),
            std=keys["std"],
        )
    holds, fails = (keys["detection"], keys["false_alarm"])[:: 1 if "below" in keys else -1]
    if survey.found is False:
        return Finding(survey.kind, year, found=False, detection=1 - holds, false_alarm=1 - fails)
    return Finding(survey.kind, year, found=True, detection=holds, false_alarm=fails)


def exceeds(survey: Survey, prior: Prior | None) -> bool:
    """Whether the readings lie far out in the prior; or, for a property of the concrete, are clearly wider."""
    if prior is None or survey.kind in VERDICTS or not needs_prior(survey):
        return False
    centre, error, scatter = survey._spread()
    if not prior.reaches(centre, error, scatter):
        return True
    if survey.kind not in ("cover", "cores", "carbonation") or len(survey.values) < 5:
        return False
    mean, variance = prior.moments(0.0, math.inf)
    allowed = math.sqrt(variance) * max(1, centre / max(mean, 1e-9))
    return scatter > (1 + 1 / math.sqrt(len(survey.values))) * allowed
