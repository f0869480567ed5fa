"""Work that may run side by side, on whichever ranks are free."""

from collections.abc import Callable, Iterable, Sequence

from . import mpi
from .settings import call_settings


def side_by_side[T, R](work: Callable[[T], R], tasks: Iterable[T], until: Callable[[R], bool] | None = None) -> list[R]:
    """`[work(task) for task in tasks]`, for tasks that do not depend on each other. Calls may nest.

    A task may run on another rank, and parts of it on several. So it tells its caller nothing but its result, which
    must pickle, and it changes nothing that outlives it. It makes its own `Evaluator`, and returns the calls with the
    result. Failed evaluations are counted as usual. If tasks raise, the error is that of the first.
    The list ends with the first result that `until` accepts, and the later tasks are given up.
    """
    return with_failures_tallied(work, list(tasks), getattr(work, "__qualname__", None), True, until)


def with_failures_tallied[T, R](
    work: Callable[[T], R], tasks: Sequence[T], mark: object, nested: bool, until: Callable[[R], bool] | None = None
) -> list[R]:
    tally = call_settings().tally

    def counted(task: T) -> tuple[R, int]:
        before = tally.failed
        try:
            return work(task), tally.failed - before
        finally:
            tally.failed = before

    finished = mpi.share(counted, tasks, mark, nested=nested, until=until and (lambda pair: until(pair[0])))
    tally.failed += sum(failed for _, failed in finished)
    return [result for result, _ in finished]
