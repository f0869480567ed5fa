"""What a study makes of evaluations that raise, give NaN or run out of time."""

import math
from collections.abc import Callable

from ..core import Caution, FailedCalls, ModelError, Result
from .settings import Tally, using_settings


def under_policy(policy: str, timeout: float | None, analyse: Callable[[], list[Result]]) -> list[Result]:
    """For "bounds", an analysis that met failed evaluations is made twice: with them failed, and with them safe."""
    with using_settings(substitute=None if policy == "stop" else -math.inf, timeout=timeout, tally=Tally()) as settings:
        results = analyse()
    if not (count := settings.tally.failed):
        return results
    # Only samples have an interval, and only they are counted either way. A search steps back instead.
    if policy == "stop" or not any(result.ci for result in results):
        message = f"{count} evaluation(s) failed, and the search went round them."
        if not any(result.ok for result in results):
            message = f"{count} evaluation(s) failed. A search goes round those, and a sampler counts them as failures."
        added = () if policy == "stop" else (Caution("failed-evaluations", message),)
        return [result.replace(evaluations=FailedCalls(count)).with_warnings(*added) for result in results]

    if count >= sum(result.calls for result in results) and all(result.pf == 1 for result in results):
        # That says more of the machine or the model than of the structure.
        raise ModelError(f'all {count} evaluation(s) failed, so there is no Pf; on_failure = "stop" shows the cause')

    caution = Caution("failed-evaluations", f"{count} evaluation(s) failed. Pf counts each such sample as a failure.")
    results = [result.replace(evaluations=FailedCalls(count)).with_warnings(caution) for result in results]
    if policy == "failure":
        return results
    if settings.log is not None:
        settings.log.reindex()  # so that the second pass repeats no solve
    with using_settings(substitute=math.inf, timeout=timeout, tally=Tally()):
        return [_bounded(worst, best) for worst, best in zip(results, analyse(), strict=True)]


def _bounded(worst: Result, best: Result) -> Result:
    if worst.pf is None or worst.ci is None:
        return worst
    if worst.solved is not None:
        # Both passes have the target's Pf, at different values.
        other = (
            f"It is {best.solved:.4g} if every one is." if best.solved is not None else f"If all are: {best.message}"
        )
        message = f"The solution is {worst.solved:.4g}, as reported, if no failed evaluation is safe. {other}"
        return worst.with_warnings(Caution("bounded-by-failures", message))
    low, lowest = (0.0, 0.0) if best.pf is None or best.ci is None else (min(best.pf, worst.pf), best.ci[0])
    message = f"Pf is {low:.3g} if every failed evaluation is safe, and {worst.pf:.3g}, as reported, if none is."
    return worst.replace(
        pf_bounds=(low, worst.pf),
        ci=(min(lowest, worst.ci[0]), worst.ci[1]),
        warnings=(*worst.warnings, Caution("bounded-by-failures", message)),
    )
