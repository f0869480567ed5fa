"""Sharing tasks between MPI ranks. Every rank runs the same program and gets every result."""

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from .errors import InputError, ModelError

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")
_LAUNCHER_RANKS = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK")
_ALONE: Any = object()
_chosen: ContextVar[Any] = ContextVar("communicator", default=None)


@cache
def world() -> Any:
    """A private copy of COMM_WORLD, or None for a single process."""
    launched = max(int(os.environ.get(name, 1)) for name in _LAUNCHER_SIZES)
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if launched == 1:
            return None
        raise InputError(f"started on {launched} ranks, but mpi4py cannot load MPI: {error}") from None
    if launched > 1 and MPI.COMM_WORLD.size == 1:
        raise InputError(
            f"mpirun started {launched} ranks, but each believes it is alone: this mpirun does not belong "
            f"to the library that mpi4py loads ({MPI.get_vendor()[0]}). Use the mpirun that came with it"
        )
    return MPI.COMM_WORLD.Dup() if MPI.COMM_WORLD.size > 1 else None


@contextmanager
def communicator(comm: Any) -> Iterator[None]:
    """Run the analyses inside the block on the ranks of `comm`, instead of on all of them."""
    private = comm.Dup() if comm is not None and comm.size > 1 else _ALONE
    token = _chosen.set(private)
    try:
        yield
    finally:
        _chosen.reset(token)
        if private is not _ALONE:
            private.Free()


def _current() -> Any:
    chosen = _chosen.get()
    return world() if chosen is None else None if chosen is _ALONE else chosen


def size() -> int:
    comm = _current()
    return 1 if comm is None else int(comm.size)


def rank() -> int:
    comm = _current()
    return 0 if comm is None else int(comm.rank)


def launcher_rank() -> int:
    """The rank as the launcher gave it, which is known even when MPI is broken."""
    return max(int(os.environ.get(name, 0)) for name in _LAUNCHER_RANKS)


def share[T, R](work: Callable[[T], R], tasks: Sequence[T], fingerprint: object = None) -> list[R]:
    """`[work(task) for task in tasks]`, spread over the ranks; inside `work`, a rank is on its own.

    If tasks raise, every rank raises the error of the first, as a single process would. Ranks that
    disagree on `fingerprint` are not doing the same job, and say so rather than mix their results.
    """
    comm = _current()
    if comm is None:
        return [work(task) for task in tasks]
    done: dict[int, R] = {}
    failure: Exception | None = None
    stop, heard, notices = len(tasks), set(), []
    with communicator(None):
        for index in range(comm.rank, len(tasks), comm.size):
            while comm.iprobe():
                failed_at = comm.recv()
                heard.add(failed_at % comm.size)
                stop = min(stop, failed_at)
            if index > stop:
                break
            try:
                done[index] = work(tasks[index])
            except Exception as error:
                failure = error
                notices = [comm.isend(index, other) for other in range(comm.size) if other != comm.rank]
                break
    report = None if failure is None else (index, _portable(failure))
    gathered = comm.allgather(((len(tasks), fingerprint), done, report))
    failures = {other: failed for other, (_, _, failed) in enumerate(gathered) if failed}
    if failures:
        for other in failures.keys() - heard - {comm.rank}:
            comm.recv(source=other)
        for notice in notices:
            notice.wait()
        comm.Barrier()  # so that no notice of the next job is taken for one of this
        first = min(failures, key=lambda other: failures[other][0])
        raise failure if failure is not None and first == comm.rank else failures[first][1]
    if any(job != gathered[0][0] for job, _, _ in gathered):
        raise InputError(
            "the ranks are running different analyses; to give each its own, use communicator(MPI.COMM_SELF)"
        )
    return [gathered[index % comm.size][1][index] for index in range(len(tasks))]


def on_first_rank[R](work: Callable[[], R]) -> R:
    """Run `work` once, and give every rank its result or its error."""
    return share(lambda _: work(), [None])[0]


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return ModelError(f"{type(error).__name__}: {error}")
