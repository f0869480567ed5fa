"""Sharing tasks between MPI ranks. Every rank runs the same program and gets every result."""

import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from ..core import InputError, ModelError
from .launcher import check_after_start, check_before_start, launch


class Team:
    """A private copy of a communicator, with a ticket counter in each node's shared memory.

    Tasks are dealt to the nodes in turn. Within a node a free rank draws the next, so none stands by as a
    dispatcher. One counter for all nodes would need its owner to answer, and its owner is busy.
    """

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self.comm = comm.Dup()
        self._node = self.comm.Split_type(MPI.COMM_TYPE_SHARED, key=comm.rank)
        self._window = MPI.Win.Allocate_shared(8, comm=self._node)
        np.frombuffer(self._window.tomemory(), np.int64)[:] = 0
        self._window.Lock_all(MPI.MODE_NOCHECK)  # once, since a lock taken later would wait for its owner
        self._neighbours = self._node.allgather(comm.rank)
        self._first_ticket = self.next_ticket = 0

    def next_task(self, skipping: int = 0) -> int:
        ticket = np.zeros(1, np.int64)
        self._window.Fetch_and_op(np.array([1 + skipping], np.int64), ticket, 0)
        self._window.Flush(0)
        self.next_ticket = int(ticket[0]) + 1 + skipping
        turn, place = divmod(int(ticket[0]) - self._first_ticket, len(self._neighbours))
        return (turn + 1) * self.comm.size + self._neighbours[place]

    def start_afresh(self, next_tickets: Sequence[int]) -> None:
        self._first_ticket = max(next_tickets[rank] for rank in self._neighbours)

    def free(self) -> None:
        self._window.Unlock_all()
        for handle in (self._window, self._node, self.comm):
            handle.Free()


_chosen: ContextVar[tuple[Team | None] | None] = ContextVar("team", default=None)


@cache
def _started_library() -> Any:
    """mpi4py's MPI. Importing it would start the library too, before it could be asked whether it can start."""
    import mpi4py

    if "mpi4py.MPI" not in sys.modules:
        mpi4py.rc(initialize=False, finalize=True)
    from mpi4py import MPI

    if not MPI.Is_initialized():
        check_before_start(MPI.Get_library_version())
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
    return Team(MPI.COMM_WORLD) if MPI.COMM_WORLD.size > 1 else None


@contextmanager
def communicator(comm: Any) -> Iterator[None]:
    """Run the analyses inside the block on the ranks of `comm`, instead of on all of them.

    Args:
        comm: An mpi4py communicator; None leaves each rank on its own.
    """
    team = Team(comm) if comm is not None and comm.size > 1 else None
    token = _chosen.set((team,))
    try:
        yield
    finally:
        _chosen.reset(token)
        if team is not None:
            team.free()


def _team() -> Team | None:
    chosen = _chosen.get()
    return world() if chosen is None else chosen[0]


def size() -> int:
    return 1 if (team := _team()) is None else int(team.comm.size)


def rank() -> int:
    return 0 if (team := _team()) is None else int(team.comm.rank)


def launcher_rank() -> int:
    """The rank as the launcher gave it, which is known even when MPI is broken."""
    return launch().rank


def share[T, R](work: Callable[[T], R], tasks: Sequence[T], fingerprint: object = None) -> list[R]:
    """`[work(task) for task in tasks]`, spread over the ranks; inside `work`, a rank is on its own.

    Rank r starts with task r. If tasks raise, every rank raises the error of the first, as a single process
    would. Ranks that disagree on `fingerprint` are not doing the same job, and say so rather than mix results.
    """
    if (team := _team()) is None:
        return [work(task) for task in tasks]
    comm, done, index = team.comm, {}, team.comm.rank
    failure: Exception | None = None
    with communicator(None):
        while index < len(tasks) and failure is None:
            try:
                done[index] = work(tasks[index])
            except Exception as error:
                failure = error
                team.next_task(skipping=len(tasks))  # leaves this node nothing to start
            else:
                index = team.next_task() if len(tasks) > comm.size else len(tasks)
    report = None if failure is None else (index, _portable(failure))
    jobs, tickets, parts, reports = zip(
        *comm.allgather(((len(tasks), fingerprint), team.next_ticket, done, report)), strict=True
    )
    team.start_afresh(tickets)
    if any(reports):
        first, portable = min(filter(None, reports), key=lambda failed: failed[0])
        raise failure if failure is not None and first == index else portable
    if any(job != jobs[0] for job in jobs):
        raise InputError(
            "the ranks are running different analyses; to give each its own, use communicator(MPI.COMM_SELF)"
        )
    return [result for _, result in sorted((item for part in parts for item in part.items()), key=lambda item: item[0])]


def on_first_rank[R](work: Callable[[], R]) -> R:
    """Run `work` once, and give every rank its result or its error."""
    return share(lambda _: work(), [None])[0]


def on_every_rank[R](work: Callable[[], R]) -> R:
    """Each rank's own result, which need not be fit to send; and on all of them the error of any."""
    own: list[R] = []
    share(lambda _: own.append(work()), range(size()))
    return own[0]


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return ModelError(f"{type(error).__name__}: {error}")
