"""The real dispatcher and workers on any number of ranks, with a simulated clock and network in place of MPI.

Each rank is a thread, and only the one that is earliest in simulated time runs. Work passes time by `spend`.
"""

import heapq
import itertools
import pickle
import threading
from collections import Counter, deque
from dataclasses import dataclass

from corrobeam.reliability.execution import mpi
from corrobeam.reliability.execution.ranks.batches import Tasks
from corrobeam.reliability.execution.ranks.dispatcher import Dispatcher
from corrobeam.reliability.execution.ranks.team import RANKS_TO_SPARE_ONE
from corrobeam.reliability.execution.ranks.waiting import nap_after, shared_nap_after
from corrobeam.reliability.execution.ranks.worker import Worker

_own = threading.local()


@dataclass(frozen=True)
class Costs:
    """In seconds, and bytes a second."""

    latency: float = 20e-6
    bandwidth: float = 1e9
    message: float = 40e-6  # of processor time, to make or take in one
    turn: float = 500e-6  # for the dispatcher to get Python's lock, where it shares rank 0 with a worker


DEFAULT_COSTS = Costs()


def spend(seconds):
    _own.rank.time += seconds


def current_rank():
    return _own.rank.number


class Cluster:
    def __init__(self, ranks, costs=DEFAULT_COSTS):
        self.costs, self.counts, self.seconds = costs, Counter(), 0.0
        self.messages = self.strayed = 0
        self._is_shared = ranks < RANKS_TO_SPARE_ONE
        self._ranks = {number: _Rank(self, number) for number in range(0 if self._is_shared else 1, ranks)}
        self._events, self._order = [], itertools.count()
        self._dispatcher_time, self._crash = 0.0, None
        self.turn_ended = threading.Semaphore(0)

    def run(self, work, items, nested=True):
        """What `mpi.share` would give. `seconds` is then the time that it took."""
        tasks = Tasks(work, items, nested)
        self._dispatcher = Dispatcher(self._ranks, len(items), self._post, self.counts.update)
        for rank in self._ranks.values():
            threading.Thread(target=self._serve, args=(rank, tasks), daemon=True).start()
            self.at(0.0, rank.resume)
        while self._events:
            time, _, action, arguments = heapq.heappop(self._events)
            action(time, *arguments)
            if self._crash:
                raise self._crash
        assert self._dispatcher.finished, "the ranks are waiting for each other"
        assert not any(rank.inbox or rank.is_waiting for rank in self._ranks.values()), "a message was left over"
        self.seconds = max(rank.time for rank in self._ranks.values())
        return tasks.outcome(self._dispatcher.parts)

    def at(self, time, action, *arguments):
        heapq.heappush(self._events, (time, next(self._order), action, arguments))

    def has_events_before(self, time):
        return bool(self._events) and self._events[0][0] <= time

    def deliver(self, time, sender, data):
        self.messages += 1
        if time > self._dispatcher_time:
            nap = (shared_nap_after if self._is_shared else nap_after)(time - self._dispatcher_time)
            time += nap / 2 * bool(sender) + self.costs.turn * self._is_shared
        self._dispatcher_time = max(time, self._dispatcher_time) + self.costs.message
        request = pickle.loads(data)
        self.strayed += getattr(request, "astray", None) is not None
        self._dispatcher.handle(sender, request)

    def _post(self, number, order):
        self.messages += 1
        self._dispatcher_time += self.costs.message + len(data := pickle.dumps(order)) / self.costs.bandwidth
        self.at(self._dispatcher_time + self.costs.latency, self._ranks[number].deliver, data)

    def _serve(self, rank, tasks):
        _own.rank = rank
        rank.turn.acquire()
        try:
            rank.worker.serve(tasks)
        except BaseException as error:
            self._crash = error
        self.turn_ended.release()


class _Rank:
    def __init__(self, cluster, number):
        self._cluster, self.number, self.time = cluster, number, 0.0
        self.inbox, self.is_waiting, self.turn = deque(), False, threading.Semaphore(0)
        self.worker = Worker(self, mpi.run_as)

    def now(self):
        return self.time

    def send(self, request):
        costs, data = self._cluster.costs, pickle.dumps(request)
        self.time += costs.message + len(data) / costs.bandwidth
        self._cluster.at(self.time + costs.latency, self._cluster.deliver, self.number, data)

    def poll(self):
        self._let_others_catch_up()
        return pickle.loads(self.inbox.popleft()) if self.inbox else None

    def receive(self):
        self._let_others_catch_up()
        if not self.inbox:
            self.is_waiting = True
            self._pause()
        self.time += self._cluster.costs.message
        return pickle.loads(self.inbox.popleft())

    def deliver(self, time, data):
        self.inbox.append(data)
        if self.is_waiting:
            self.is_waiting = False
            self._cluster.at(time + nap_after(time - self.time) / 2 * bool(self.number), self.resume)

    def resume(self, time):
        self.time = time
        self.turn.release()
        self._cluster.turn_ended.acquire()

    def _let_others_catch_up(self):
        if self._cluster.has_events_before(self.time):
            self._cluster.at(self.time, self.resume)
            self._pause()

    def _pause(self):
        self._cluster.turn_ended.release()
        self.turn.acquire()


def count(name):
    _own.rank.worker.count(name, 1)
