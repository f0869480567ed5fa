"""Dealing tasks to the workers, and sending those without any to where there are some."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from .messages import (
    LEAST_SECONDS,
    MOST_SECONDS,
    ROOT,
    Ask,
    Counts,
    Dismissal,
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
    Take,
    within,
)

_BYTES_FOR_A_SECOND = 2e7  # of waiting work: the histories on their way to its helpers


@dataclass
class _Batch:
    path: Path
    fingerprint: int
    waiting: list[int]  # in order
    running: set[int] = field(default_factory=set)
    working: set[int] = field(default_factory=set)  # ranks, as is `coming`
    coming: set[int] = field(default_factory=set)
    parts: list[bytes] = field(default_factory=list)
    seconds: float = math.inf  # for a task, of late
    last_wanted: float = math.inf

    def take_in(self, part: Part) -> None:
        self.running.difference_update(part.tasks)
        self.parts.append(part.results)
        self.seconds = max(part.seconds, 1e-7) if part.tasks else self.seconds
        if part.last_wanted < self.last_wanted:
            self.last_wanted = part.last_wanted
            self.waiting = [task for task in self.waiting if task < self.last_wanted]

    def deal(self) -> list[int]:
        """Ever fewer at once, so that all ranks end together."""
        fair = len(self.waiting) / (2 * (len(self.working) + len(self.coming)))
        count = max(1, int(max(min(fair, MOST_SECONDS / self.seconds), LEAST_SECONDS / self.seconds)))
        dealt, self.waiting = self.waiting[:count], self.waiting[count:]
        self.running.update(dealt)
        return dealt

    @property
    def ended(self) -> bool:
        return not self.waiting and all(task > self.last_wanted for task in self.running)

    @property
    def vacancies(self) -> int:
        return math.ceil(len(self.waiting) * min(self.seconds / LEAST_SECONDS, 1)) - len(self.coming)


class Dispatcher:
    """Of one batch of `count` tasks, at which all `workers` begin, and of all that is nested in it."""

    def __init__(
        self,
        workers: Iterable[int],
        count: int,
        send: Callable[[int, Order], None],
        listener: Callable[[Mapping[str, int]], None],
    ) -> None:
        self._send, self._listener = send, listener
        self._at = dict.fromkeys(workers, ROOT)  # where each is, or is going
        self._root = _Batch(ROOT, 0, list(range(count)), coming=set(self._at))
        self._open = {ROOT: self._root}
        self._with_work = {ROOT: self._root}  # those that may have tasks waiting
        self._histories: dict[Path, History] = {}
        self._idle: dict[int, None] = {}  # longest idle first
        self._idle_in: defaultdict[Path, dict[int, None]] = defaultdict(dict)  # by the root's task
        self._busy: set[int] = set()
        self._unaware: set[int] = set()  # busy, and last told that no rank is spare
        self._barred: set[tuple[int, Path]] = set()

    @property
    def finished(self) -> bool:
        return not self._at

    @property
    def parts(self) -> list[bytes]:
        return self._root.parts

    def handle(self, rank: int, request: Request) -> None:
        match request:
            case Counts():
                self._listener(request.counts)
            case Offer():
                self._on_offer(rank, request)
            case Ask():
                self._on_ask(rank, request)
        if self._unaware and self._has_spare_ranks():
            while self._unaware:
                self._send(self._unaware.pop(), SpareRanks())

    def _on_offer(self, rank: int, offer: Offer) -> None:
        if offer.history is not None and offer.path[:-2] in self._open:
            self._extend_history(offer.path[:-1], offer.history)
            self._open[offer.path] = _Batch(offer.path, offer.fingerprint, [])
            self._move(rank, offer.path)
            self._open[offer.path].working.add(rank)
        if (batch := self._open.get(offer.path)) is None:
            return  # a recall is on its way
        batch.take_in(offer.done)
        batch.running.difference_update(offer.rest)
        batch.running.add(offer.running)
        batch.waiting = sorted([*batch.waiting, *(task for task in offer.rest if task < batch.last_wanted)])
        self._with_work[batch.path] = batch
        # First those that last helped the same task, and then those idle longest.
        for other in (*reversed(self._idle_in[batch.path[:2]]), *self._idle):
            if batch.vacancies <= 0:
                break
            if other in self._idle and self._can_join(other, batch):
                self._send_to(other, batch)

    def _on_ask(self, rank: int, ask: Ask) -> None:
        if ask.counts:
            self._listener(ask.counts)
        if ask.astray is not None:
            self._barred.add((rank, ask.astray[:2]))
        self._move(rank, ask.path)
        self._busy.discard(rank)
        self._unaware.discard(rank)
        if ask.done is not None and (batch := self._open.get(ask.path)) is not None:
            batch.take_in(ask.done)
            for task in ask.done.tasks:
                self._histories.pop((*batch.path, task), None)
            if batch.ended:
                self._close(batch, rank)
                if batch is not self._root:
                    self._send(rank, Gathered(batch.parts, self._engage(rank)))
                    return
        self._find_work(rank)

    def _find_work(self, rank: int) -> None:
        if ROOT not in self._open:
            del self._at[rank]
            self._send(rank, Dismissal())
            return
        here = self._at[rank]
        self._with_work = {path: batch for path, batch in self._with_work.items() if batch.waiting}
        if here in self._with_work:
            self._send_to(rank, self._with_work[here])
        elif wanting := [b for b in self._with_work.values() if b.vacancies > 0 and self._can_join(rank, b)]:
            # Nearby there is least to replay, and the outermost tasks are the longest.
            self._send_to(rank, max(wanting, key=lambda b: (b.path[:2] == here[:2], -len(b.path), b.vacancies)))
        else:
            self._idle[rank] = self._idle_in[here[:2]][rank] = None

    def _send_to(self, rank: int, batch: _Batch) -> None:
        self._wake(rank)
        if self._at[rank] == batch.path:
            if batch.waiting:
                batch.working.add(rank)
                self._send(rank, Take(batch.deal(), self._engage(rank)))
            else:
                self._find_work(rank)
            return
        route = Route(batch.path)
        for path, first in self._legs(rank, batch.path):
            history = self._histories[path[:-1]]
            steps = history.steps[first - history.first :]
            route.steps[path[:-1]] = first, [*steps, (self._open[path].fingerprint, b"")]
        self._move(rank, batch.path)
        batch.coming.add(rank)
        self._send(rank, route)

    def _legs(self, rank: int, target: Path) -> Iterator[tuple[Path, int]]:
        """Each nested batch on the way to `target`, with the step of its task from which this rank must replay."""
        here = self._at[rank]
        for depth in range(2, len(target), 2):
            yield target[: depth + 1], here[depth] if within(here, target[:depth]) else 0

    def _can_join(self, rank: int, batch: _Batch) -> bool:
        """A long history is sent to a few ranks at a time, since that takes the dispatcher's time and memory."""
        size = 0.0
        for path, first in self._legs(rank, batch.path):
            if (skipped := first - (history := self._histories[path[:-1]]).first) < 0:
                return False
            size += history.size * (1 - skipped / max(len(history.steps), 1))
        allowed = _BYTES_FOR_A_SECOND * min(len(batch.waiting) * batch.seconds, 5)
        return (rank, batch.path[:2]) not in self._barred and size * len(batch.coming) <= allowed

    def _close(self, batch: _Batch, by: int) -> None:
        """If it ends early, so does all that is nested in it."""
        closed = [batch.path]
        if batch.running or batch is self._root:
            closed = [path for path in self._open if within(path, batch.path)]
            self._histories = {task: h for task, h in self._histories.items() if not within(task, batch.path)}
            for rank, path in self._at.items():
                if rank != by and rank not in self._idle and within(path, batch.path):
                    self._send(rank, Recall())
        for path in closed:
            del self._open[path]
            self._with_work.pop(path, None)
        if batch is self._root:
            for rank in list(self._idle):
                self._wake(rank)
                self._find_work(rank)

    def _extend_history(self, task: Path, news: History) -> None:
        history = self._histories.setdefault(task, History())
        if history.first + len(history.steps) != news.first:
            history = self._histories[task] = History(news.first)
        for step in news.steps:
            history.add(step)

    def _move(self, rank: int, path: Path) -> None:
        if (left := self._open.get(self._at[rank])) is not None:
            left.working.discard(rank)
            left.coming.discard(rank)
        self._at[rank] = path

    def _wake(self, rank: int) -> None:
        if rank in self._idle:
            del self._idle[rank], self._idle_in[self._at[rank][:2]][rank]

    def _engage(self, rank: int) -> bool:
        """Count it as busy, and say whether others are spare."""
        self._busy.add(rank)
        if not (spare := self._has_spare_ranks()):
            self._unaware.add(rank)
        return spare

    def _has_spare_ranks(self) -> bool:
        free = len(self._at) - len(self._busy)
        return free > 0 and free > sum(len(batch.waiting) for batch in self._with_work.values())
