"""Sharing tasks between MPI ranks. Every rank runs the same program, and gets the outcome of its outermost batches."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from ..core import InputError
from .launcher import check_after_start, check_before_start, choose_network, hide_from_children, launch
from .ranks.batches import Tasks
from .ranks.lone_error import end_all_on_a_lone_error
from .ranks.team import Team
from .ranks.worker import Worker

Listener = Callable[[Mapping[str, int]], None]

_chosen: ContextVar[tuple[Team | Worker | None] | None] = ContextVar("team", default=None)
_listener: ContextVar[Listener] = ContextVar("listener", default=lambda counts: None)


@cache
def _started_library() -> Any:
    """mpi4py's MPI. Importing it would start the library too, before it could be asked whether it can start."""
    import mpi4py

    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)
    from mpi4py import MPI

    if not MPI.Is_initialized():
        check_before_start(library := MPI.Get_library_version())
        choose_network(library)
        MPI.Init_thread(
            getattr(MPI, f"THREAD_{mpi4py.rc.thread_level.upper()}") if mpi4py.rc.threads else MPI.THREAD_SINGLE
        )
    return MPI


@cache
def world() -> Team | None:
    """All ranks, or None for a single process."""
    try:
        MPI = _started_library()
    except (ImportError, RuntimeError) as error:
        if not launch().is_of_several:
            return None
        raise InputError(f"started on several ranks, but mpi4py cannot load MPI: {error}") from None
    check_after_start(MPI.COMM_WORLD.size, MPI.get_vendor()[0])
    hide_from_children()
    if MPI.COMM_WORLD.size == 1:
        return None
    end_all_on_a_lone_error(MPI.COMM_WORLD.Dup(), MPI.Is_finalized)
    return _team_of(MPI.COMM_WORLD)


def was_asked_for() -> bool:
    """Whether anything has tried to start MPI through `world`."""
    return world.cache_info().misses > 0


def _team_of(comm: Any) -> Team:
    from mpi4py import MPI

    return Team(comm.Dup(), MPI.Query_thread() == MPI.THREAD_MULTIPLE)


@contextmanager
def communicator(comm: Any) -> Iterator[None]:
    """Run the analyses inside the block on the ranks of `comm`, instead of on all of them.

    Args:
        comm: An mpi4py communicator; None leaves each rank on its own.
    """
    team = _team_of(comm) if comm is not None and comm.size > 1 else None
    token = _chosen.set((team,))
    try:
        yield
    finally:
        _chosen.reset(token)
        if team is not None:
            team.comm.Free()


def _sharer() -> Team | Worker | None:
    chosen = _chosen.get()
    return world() if chosen is None else chosen[0]


def size() -> int:
    """The ranks that run this code in step. Inside a task that is 1."""
    return int(team.comm.size) if isinstance(team := _sharer(), Team) else 1


def rank() -> int:
    return int(team.comm.rank) if isinstance(team := _sharer(), Team) else 0


def launcher_rank() -> int:
    """The rank as the launcher gave it, which is known even when MPI is broken."""
    return launch().rank


def share[T, R](
    work: Callable[[T], R],
    tasks: Sequence[T],
    fingerprint: object = None,
    *,
    nested: bool = False,
    combine: Callable[[list[R]], Any] = list,
    until: Callable[[R], bool] | None = None,
) -> Any:
    """`combine([work(task) for task in tasks])`, spread over the ranks. Only `nested` tasks share their own batches.

    The list ends with the first result that `until` accepts. If tasks raise, so does this: the error of the first, as
    a single process would. Ranks that disagree on `fingerprint` never mix their results.
    """
    batch = Tasks(work, tasks, nested, fingerprint, combine, until)
    if (sharer := _sharer()) is None:
        return batch.combined(work(task) for task in tasks)
    if isinstance(sharer, Worker):
        return sharer.share(batch)
    return sharer.share(batch, run_as, _listener.get())


def run_as[T, R](worker: Worker | None, work: Callable[[T], R], task: T) -> R:
    """With any batch inside it shared by this worker, or by none."""
    token = _chosen.set((worker,))
    try:
        return work(task)
    finally:
        _chosen.reset(token)


def may_be_replayed() -> bool:
    """Whether this is inside a task that other ranks can join."""
    return isinstance(_sharer(), Worker)


def on_first_rank[R](work: Callable[[], R]) -> R:
    """Run `work` once, and give every rank its result or its error. Inside a task, it runs where the task is."""
    return share(lambda _: work(), [None], getattr(work, "__qualname__", None))[0]


def on_every_rank[R](work: Callable[[], R]) -> R:
    """Each rank's own result, which need not be fit to send; and on all of them the error of any."""
    if size() == 1:
        return run_as(None, lambda _: work(), None)
    own: list[R] = []
    share(lambda _: own.append(work()), range(size()))
    return own[0]


def from_every_rank[R](work: Callable[[], R]) -> list[R]:
    """Each rank's result, on all of them."""
    return list(share(lambda _: work(), range(size()), getattr(work, "__qualname__", None)))


@contextmanager
def counting(listener: Listener) -> Iterator[Callable[[str, int], None]]:
    """Gives a function that counts something by name, on any rank. Rank 0's `listener` hears within about a second."""

    def count(name: str, number: int) -> None:
        if team is not None and team.worker is not None:
            team.worker.count(name, number)
        else:
            listener({name: number})

    team = sharer if isinstance(sharer := _sharer(), Team) else None
    token = _listener.set(listener)
    try:
        yield count
    finally:
        _listener.reset(token)
