"""What workers and the dispatcher say to each other.

A *batch* is a list of independent tasks, and a task is a sequence of batches, its *steps*. So the work is a tree, and a
path names a place in it: step, task, step, and so on. Results travel as bytes, which the dispatcher never opens.
"""

import math
from dataclasses import dataclass, field

Path = tuple[int, ...]
ROOT: Path = (0,)
LEAST_SECONDS = 0.002  # of work that is worth a message
MOST_SECONDS = 0.25  # of work that a rank should have in hand
_MOST_BYTES = 2**26

Step = tuple[int, bytes]
"""A batch's fingerprint and its outcome, which is empty while it is open."""


def within(path: Path, outer: Path) -> bool:
    return path[: len(outer)] == outer


@dataclass
class History:
    """A task's steps from the number `first` on. The oldest are forgotten, so that memory does not grow with a run."""

    first: int = 0
    steps: list[Step] = field(default_factory=list)
    size: int = 0

    def add(self, step: Step) -> None:
        self.steps.append(step)
        self.size += len(step[1]) + 100
        if self.size > _MOST_BYTES:
            older, self.steps = self.steps[: len(self.steps) // 2], self.steps[len(self.steps) // 2 :]
            self.first += len(older)
            self.size -= sum(len(outcome) + 100 for _, outcome in older)


@dataclass
class Part:
    """Some tasks' results. No task after `last_wanted` matters any more, such as after one that raised."""

    tasks: list[int]
    results: bytes
    seconds: float  # for each
    last_wanted: float = math.inf


@dataclass
class Offer:
    """A worker goes on with the task `running`, and gives up the `rest`. The first offer of a batch opens it."""

    path: Path
    running: int
    rest: list[int]
    done: Part
    fingerprint: int
    history: History | None  # the steps before it that have not been sent yet; None if it is open already


@dataclass
class Ask:
    """A worker is free at this batch. `astray` is where it was sent, if its own steps did not lead there."""

    path: Path
    done: Part | None = None
    astray: Path | None = None
    counts: dict[str, int] = field(default_factory=dict)


@dataclass
class Counts:
    counts: dict[str, int]


@dataclass
class Take:
    tasks: list[int]
    spare_ranks: bool


@dataclass
class Gathered:
    """To the worker that ended a batch, which goes on with the task that the batch is a step of."""

    parts: list[bytes]
    spare_ranks: bool


@dataclass
class Route:
    """Go to the batch `target`. For each task on the way: the number of the first step to replay, and the steps."""

    target: Path
    steps: dict[Path, tuple[int, list[Step]]] = field(default_factory=dict)


class Dismissal:
    """All is done."""


class SpareRanks:
    """Unasked: there are ranks without work, so offer yours."""


class Recall:
    """Unasked: what you are doing is no longer wanted."""


Request = Offer | Ask | Counts
Order = Take | Gathered | Route | Dismissal | SpareRanks | Recall
