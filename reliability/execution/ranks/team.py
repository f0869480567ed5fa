"""The ranks of a communicator at work on one batch: each is a worker, and a thread of rank 0 is the dispatcher."""

import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ...core import InputError
from .batches import Raised, Tasks, packed_results
from .dispatcher import Dispatcher
from .messages import Order, Request
from .waiting import nap_after, patiently, shared_nap_after
from .worker import RunAs, Worker

RANKS_TO_SPARE_ONE = 24  # from this many on, rank 0 only dispatches
DIFFERENT_ANALYSES = "the ranks are running different analyses; to give each its own, use communicator(MPI.COMM_SELF)"
_REQUESTS, _ORDERS = 1, 2
_SWITCH_INTERVAL = 1e-4  # Python's 5 ms would keep the dispatcher waiting that long after each call of MPI


class Team:
    """`comm` is its own. `threads` is whether the MPI library lets two threads call it at once."""

    def __init__(self, comm: Any, threads: bool) -> None:
        self.comm, self._threads = comm, threads
        self.worker: Worker | None = None

    def wait_for_all(self) -> None:
        patiently(self.comm.Ibarrier().Test)

    def share(self, tasks: Tasks, run_as: RunAs, listener: Callable[[Mapping[str, int]], None]) -> Any:
        """On all ranks together."""
        # A dispatcher ends a batch when its last task comes back, so it is given no empty one.
        if len(tasks.items) <= (0 if tasks.nested else self.comm.size):
            return tasks.outcome(self._agreed(tasks, self._own_task(tasks, run_as)))
        self._agreed(tasks, b"")
        desk = None
        if self.comm.rank > 0:
            self._serve(_RemoteLine(self.comm), tasks, run_as)
        elif self._threads and self.comm.size < RANKS_TO_SPARE_ONE:
            with (desk := _Desk(self.comm, range(self.comm.size), len(tasks.items), listener)).in_background():
                self._serve(desk, tasks, run_as)
        else:
            (desk := _Desk(self.comm, range(1, self.comm.size), len(tasks.items), listener)).dispatch()
        self.wait_for_all()
        return tasks.outcome(self.comm.bcast(desk and desk.dispatcher.parts))

    def _own_task(self, tasks: Tasks, run_as: RunAs) -> bytes:
        """Where there are ranks enough, rank r does task r."""
        if (index := self.comm.rank) >= len(tasks.items):
            return b""
        try:
            return packed_results({index: run_as(None, tasks.work, tasks.items[index])})
        except (Exception, SystemExit) as error:
            return packed_results({index: Raised(error)})

    def _agreed(self, tasks: Tasks, part: bytes) -> list[bytes]:
        self.wait_for_all()
        fingerprints, parts = zip(*self.comm.allgather((tasks.fingerprint, part)), strict=True)
        if len(set(fingerprints)) > 1:
            raise InputError(DIFFERENT_ANALYSES)
        return list(filter(None, parts))

    def _serve(self, line: "_RemoteLine | _Desk", tasks: Tasks, run_as: RunAs) -> None:
        self.worker = Worker(line, run_as)
        try:
            self.worker.serve(tasks)
        finally:
            self.worker = None


class _RemoteLine:
    now = staticmethod(time.perf_counter)

    def __init__(self, comm: Any) -> None:
        self._comm = comm

    def send(self, request: Request) -> None:
        patiently(self._comm.isend((self._comm.rank, request), 0, _REQUESTS).Test)

    def poll(self) -> Order | None:
        message = self._comm.improbe(0, _ORDERS)
        return None if message is None else message.recv()

    def receive(self) -> Order:
        return patiently(self.poll)


class _Desk:
    """The dispatcher with its post. It is also the line of rank 0's own worker."""

    now = staticmethod(time.perf_counter)

    def __init__(self, comm: Any, workers: range, count: int, listener: Callable[[Mapping[str, int]], None]) -> None:
        self.dispatcher = Dispatcher(workers, count, self._post, listener)
        self._comm = comm
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self._in_transit: list[Any] = []
        self._has_mail, self._abandoned = threading.Event(), False

    def send(self, request: Request) -> None:
        self._requests.put(request)
        self._has_mail.set()

    def poll(self) -> Order | None:
        if self._comm.iprobe(tag=_REQUESTS):  # between short tasks, the worker sees it before the nap ends
            self._has_mail.set()
        return None if self._orders.empty() else self._orders.get()

    def receive(self) -> Order:
        return self._orders.get()

    def dispatch(self, nap_length: Callable[[float], float] = nap_after) -> None:
        while not (self.dispatcher.finished or self._abandoned):
            patiently(lambda: self._handle_one() or self._abandoned, self._nap, nap_length)
        patiently(lambda: self._abandoned or not self._still_in_transit())

    @contextmanager
    def in_background(self) -> Iterator[None]:
        def run() -> None:
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGALRM, signal.SIGINT, signal.SIGTERM})
            try:
                self.dispatch(shared_nap_after)
            except BaseException:
                traceback.print_exc()
                self._comm.Abort(1)  # every rank would wait for ever

        thread, interval = threading.Thread(target=run, name="dispatcher", daemon=True), sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_INTERVAL)
        thread.start()
        try:
            yield
        except BaseException:
            self._abandoned = True
            raise
        finally:
            thread.join()
            sys.setswitchinterval(interval)

    def _handle_one(self) -> bool:
        if not self._requests.empty():
            self.dispatcher.handle(0, self._requests.get())
        elif (message := self._comm.improbe(tag=_REQUESTS)) is not None:
            self.dispatcher.handle(*message.recv())
        else:
            return False
        return True

    def _nap(self, seconds: float) -> None:
        self._still_in_transit()
        self._has_mail.wait(seconds)
        self._has_mail.clear()

    def _post(self, rank: int, order: Order) -> None:
        if rank == 0:
            self._orders.put(order)
        else:
            self._in_transit.append(self._comm.isend(order, rank, _ORDERS))
            if len(self._in_transit) > 4 * self._comm.size:
                self._still_in_transit()

    def _still_in_transit(self) -> bool:
        self._in_transit = [request for request in self._in_transit if not request.Test()]
        return bool(self._in_transit)
