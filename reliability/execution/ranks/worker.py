"""One rank's share in a tree of tasks.

A worker does its task alone, and sends nothing, until it hears that other ranks are spare. Then it offers the rest of
its batches. Code cannot be sent, so a rank that comes to help runs the task from its start, taking the recorded outcome
of each step, until it stands at the same batch. Whoever ends a batch goes on with the task, and the others are free.
"""

import math
import pickle
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

from ...core import StorageError
from .batches import Raised, Tasks, packed, packed_results, unless_raised
from .messages import (
    LEAST_SECONDS,
    MOST_SECONDS,
    ROOT,
    Ask,
    Counts,
    Gathered,
    History,
    Offer,
    Order,
    Part,
    Path,
    Recall,
    Request,
    Route,
    SpareRanks,
    Step,
    Take,
    within,
)

_SECONDS_BETWEEN_COUNTS = 1.0
_WORTH_OFFERING = 4 * LEAST_SECONDS

RunAs = Callable[["Worker | None", Callable[[Any], Any], Any], Any]
"""Runs work on a task, so that the batches inside it go to this worker's `share`, or to none."""


class Line(Protocol):
    """To the dispatcher. Messages keep their order."""

    def send(self, request: Request) -> None: ...
    def poll(self) -> Order | None: ...
    def receive(self) -> Order: ...
    def now(self) -> float: ...


class _Leave(BaseException):
    """Unwinds a task that is in other hands now. Not an Exception, so that a method's handlers let it through."""


@dataclass
class _Task:
    path: Path
    steps: int = 0
    unsent: History = field(default_factory=History)


@dataclass
class _Batch:
    """As far as this rank has it in hand."""

    tasks: Tasks
    path: Path
    parent: _Task
    is_open: bool = False  # to other ranks
    running: int = 0
    rest: deque[int] = field(default_factory=deque)
    done: dict[int, Any] = field(default_factory=dict)
    since: float = 0.0
    helped: bool = False  # whether the running task has been offered in its turn


class Worker:
    def __init__(self, line: Line, run_as: RunAs) -> None:
        self._line, self._run_as = line, run_as
        self._task = _Task(())
        self._batches: list[_Batch] = []
        self._route: Route | None = None
        self._astray: Path | None = None
        self._spare_ranks = False
        self._seconds: dict[tuple[Path, str], float] = {}  # for a task of each kind, within each of the root's
        self._counts: Counter[str] = Counter()
        self._counted = line.now()

    def serve(self, tasks: Tasks) -> None:
        """Until the dispatcher has every result of these tasks."""
        self._batches.append(root := _Batch(tasks, ROOT, self._task, is_open=True))
        with suppress(_Leave):
            self._attend(root)

    def share(self, tasks: Tasks) -> Any:
        """The outcome of the running task's next step."""
        task = self._task
        self._batches.append(batch := _Batch(tasks, (*task.path, task.steps), task))
        task.steps += 1
        try:
            if self._route is None:
                batch.rest.extend(range(len(tasks.items)))
                self._work_through(batch)
                if not batch.is_open:
                    return self._conclude(batch, partial(tasks.combined, batch.done.values()))
            else:
                self._listen()
                if self._recorded(batch)[0] != tasks.fingerprint:
                    self._go_astray()
                batch.is_open = True
            return self._attend(batch)
        finally:
            self._batches.pop()

    def count(self, name: str, number: int) -> None:
        """What a rank replays has been counted."""
        if self._route is None:
            self._counts[name] += number

    def _attend(self, batch: _Batch) -> Any:
        """Do as told at an open batch, until told to go on from it, or to leave it."""
        while True:
            if self._route is not None and (target := self._route.target) != batch.path:
                if within(target, batch.path):
                    batch.rest = deque([target[len(batch.path)]])
                    self._work_through(batch)
                    continue
                if len(target) < len(batch.path) or not within(target, batch.parent.path):
                    raise _Leave
                return unless_raised(pickle.loads(self._recorded(batch)[1]))
            self._route = None
            match self._ask(batch):
                case Take(dealt, spare_ranks):
                    batch.rest, self._spare_ranks = deque(dealt), spare_ranks
                    self._work_through(batch)
                case Gathered(parts, spare_ranks):
                    batch.parent.unsent, self._spare_ranks = History(batch.path[-1]), spare_ranks
                    return self._conclude(batch, partial(batch.tasks.outcome, parts))
                case Route() as route:
                    self._route = route
                case _:
                    self._route = Route(())  # out of every batch

    def _work_through(self, batch: _Batch) -> None:
        batch.done, batch.since, batch.helped = {}, self._line.now(), self._route is not None
        with suppress(_Leave):
            while batch.rest:
                batch.running = batch.rest.popleft()
                if self._route is None:
                    self._listen()
                    self._offer_if_wanted()
                result = self._run(batch)
                if self._route is not None:
                    self._go_astray()
                batch.done[batch.running] = result
                if batch.tasks.is_last(result):
                    return
            return
        if not batch.is_open:
            raise _Leave
        batch.done = {}

    def _run(self, batch: _Batch) -> Any:
        tasks, self._task = batch.tasks, _Task((*batch.path, batch.running))
        try:
            return self._run_as(self if tasks.nested else None, tasks.work, tasks.items[batch.running])
        except (Exception, SystemExit) as error:
            return Raised(error)
        finally:
            self._task = batch.parent

    def _conclude(self, batch: _Batch, outcome_of: Callable[[], Any]) -> Any:
        """Record the step, for ranks that come later."""
        if len(batch.done) > 1:
            self._seconds[batch.path[:2], batch.tasks.kind] = self._seconds_each(batch)
        try:
            outcome = outcome_of()
        except (Exception, SystemExit) as error:
            outcome = Raised(error)
        batch.parent.unsent.add((batch.tasks.fingerprint, packed(outcome)))
        return unless_raised(outcome)

    def _recorded(self, batch: _Batch) -> Step:
        assert self._route is not None
        first, steps = self._route.steps[batch.parent.path]
        return steps[batch.path[-1] - first]

    def _go_astray(self) -> None:
        """This rank's steps are not the recorded ones, perhaps for a cache of its own. Others must do that task."""
        assert self._route is not None
        self._astray, self._route = self._route.target, Route(ROOT)
        raise _Leave

    def _listen(self) -> None:
        while (order := self._line.poll()) is not None:
            if isinstance(order, Recall):
                self._route = Route(ROOT)
                raise _Leave
            self._spare_ranks = True
        if self._counts and self._line.now() - self._counted > _SECONDS_BETWEEN_COUNTS:
            self._line.send(Counts(self._take_counts()))

    def _offer_if_wanted(self) -> None:
        """A batch can be reached only through those around it, so they are offered with it."""
        if not self._spare_ranks:
            return
        worthy = [depth for depth, batch in enumerate(self._batches) if batch.rest and self._is_worth_offering(batch)]
        for depth, batch in enumerate(self._batches[: max(worthy, default=-1) + 1]):
            batch.helped |= depth < worthy[-1]
            if batch.rest or batch.done or not batch.is_open:
                history = None if batch.is_open else batch.parent.unsent
                done, fingerprint = self._hand_in(batch), batch.tasks.fingerprint
                self._line.send(Offer(batch.path, batch.running, list(batch.rest), done, fingerprint, history))
                batch.is_open = True
                batch.rest.clear()

    def _is_worth_offering(self, batch: _Batch) -> bool:
        elapsed = self._line.now() - batch.since
        if batch.is_open:
            return elapsed > 2 * MOST_SECONDS
        known = 0.0 if batch.done else self._seconds.get((batch.path[:2], batch.tasks.kind), math.inf)
        return len(batch.rest) * max(known, elapsed / max(len(batch.done), 1)) > _WORTH_OFFERING

    def _seconds_each(self, batch: _Batch) -> float:
        return math.inf if batch.helped else (self._line.now() - batch.since) / len(batch.done)

    def _hand_in(self, batch: _Batch) -> Part:
        part = Part(list(batch.done), packed_results(batch.done), math.inf)
        if batch.done:
            part.seconds = self._seconds[batch.path[:2], batch.tasks.kind] = self._seconds_each(batch)
            if batch.tasks.is_last(result := batch.done[part.tasks[-1]]):
                is_urgent = isinstance(result, Raised) and isinstance(result.error, StorageError)
                part.last_wanted = -1 if is_urgent else part.tasks[-1]
        batch.done, batch.since = {}, self._line.now()
        return part

    def _ask(self, batch: _Batch) -> Order:
        self._line.send(
            Ask(batch.path, self._hand_in(batch) if batch.done else None, self._astray, self._take_counts())
        )
        self._astray = None
        while isinstance(order := self._line.receive(), SpareRanks | Recall):
            pass  # sent before the question arrived, so the answer overrides it
        return order

    def _take_counts(self) -> dict[str, int]:
        counts, self._counts, self._counted = dict(self._counts), Counter(), self._line.now()
        return counts
