"""A curve over time is computed once, for its own analysis and for each that reads a service life from it."""

from collections.abc import Callable, Hashable

from ...reliability import Result
from ...reliability.core import identity_of
from ...reliability.execution import call_settings
from ..plan import Analysis, Case


def curve_of(analysis: Analysis, case: Case) -> Hashable | None:
    """The same for cases that rest on the very same curve. None if this one rests on no single curve."""
    period, target = analysis.period, analysis.target
    if period is None or (target is not None and target.parameter != period.time):
        return None
    problem = analysis.model, analysis.given, frozenset(analysis.set.items()), frozenset(case.at.items())
    method = analysis.method.name, identity_of(sorted(analysis.options.items()))
    return problem, method, period, analysis.on_failure, analysis.timeout


class SharedCurve:
    """It lives within one task, whose cases all have the same `curve_of`."""

    def __init__(self) -> None:
        self._found: dict[float | None, tuple[list[Result], int]] = {}  # by what stands for a failed evaluation

    def rows(self, compute: Callable[[], list[Result]]) -> list[Result]:
        """Failed evaluations count for each case, as if it had computed the curve itself."""
        settings = call_settings()
        if settings.substitute in self._found:
            settings.tally.failed += self._found[settings.substitute][1]
        else:
            before = settings.tally.failed
            self._found[settings.substitute] = compute(), settings.tally.failed - before
        return self._found[settings.substitute][0]
