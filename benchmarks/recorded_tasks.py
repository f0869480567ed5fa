"""Recording a study's tree of tasks on one process, and playing it on a simulated cluster."""

import json
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

from common import on_ranks

# isort: split
from simulated_cluster import Cluster, current_rank, spend

from corrobeam.reliability.core import is_costly
from corrobeam.reliability.core.set_up import stop_clock
from corrobeam.reliability.execution import mpi, time_limit
from corrobeam.reliability.execution.calls import Caller
from corrobeam.reliability.execution.ranks.batches import packed
from corrobeam.reliability.execution.ranks.worker import Worker

_BRIEF = 0.002  # seconds: single calls in a row that are shorter than this together are recorded as one


class Recorder(Worker):
    """A task is {"steps", "after"}, or {"seconds", "solves"} if it has its rank alone.

    A step has the seconds of Python `before` it, its `tasks`, and the `bytes` of its outcome.
    """

    def __init__(self, clock):
        self._clock, self.set_up, self._setting_up, self._solves, self._depth = clock, 0.0, False, False, 0
        self._steps, self._mark = [], 0.0

    def now(self):
        return self._clock() - self.set_up

    def whole(self, work):
        """The time before this counts too, as the program's start."""
        mpi.run_as(self, lambda _: work(), None)
        return {"steps": self._steps, "after": self.now() - self._mark, "set_up": self.set_up}

    def share(self, tasks):
        step = {"before": self.now() - self._mark, "kind": tasks.kind, "nested": tasks.nested, "tasks": [], "bytes": 0}
        try:
            outcome = tasks.combined(self._task(tasks, item, step["tasks"]) for item in tasks.items)
            step["bytes"] = len(packed(outcome))
            return outcome
        finally:
            self._add(step)
            self._mark = self.now()

    def _task(self, tasks, item, records):
        outer, self._steps, self._mark, self._solves = self._steps, [], self.now(), False
        self._depth += 1
        try:
            return mpi.run_as(self if tasks.nested else None, tasks.work, item)
        finally:
            seconds = self.now() - self._mark
            alone = {"seconds": seconds, "solves": self._solves}
            records.append({"steps": self._steps, "after": seconds} if tasks.nested else alone)
            self._steps, self._depth = outer, self._depth - 1

    def _add(self, step):
        pair = [*self._steps[-1:], step]
        single = all(not s["nested"] and len(s["tasks"]) == 1 and not s["tasks"][0]["solves"] for s in pair)
        if len(pair) == 2 and single and sum(s["before"] + s["tasks"][0]["seconds"] for s in pair) < _BRIEF:
            pair[0]["before"] += step["before"]
            pair[0]["bytes"] += step["bytes"]
            pair[0]["tasks"][0]["seconds"] += step["tasks"][0]["seconds"]
        else:
            self._steps.append(step)

    @contextmanager
    def setting_up(self):
        """Imports, meshes and kernels inside the tasks, which every rank pays for."""
        if self._setting_up or self._depth < 2:
            yield
            return
        began, self._setting_up = self._clock(), True
        try:
            yield
        finally:
            time_limit._hear_of_compiling()
            self.set_up, self._setting_up = self.set_up + self._clock() - began, False

    def noting_solves(self, call):
        def noted(caller, *arguments, **options):
            self._solves |= is_costly(caller._model)
            return call(caller, *arguments, **options)

        return noted


def recorded(file, clock, study, overrides=()):
    """From `file`, which a new process makes if it is missing. By the clock "cpu", other programs do not disturb it."""
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        on_ranks(1, __file__, file, clock, study, *overrides)
    return json.loads(file.read_text())


def _record(study, overrides, clock):
    from corrobeam.studies import run_study

    recorder = Recorder(clock)
    stop_clock.set(recorder.setting_up)
    time_limit._hear_of_imports()
    with (
        tempfile.TemporaryDirectory() as out,
        patch.object(Caller, "__call__", recorder.noting_solves(Caller.__call__)),
    ):
        return recorder.whole(lambda: run_study(study, out, overrides=overrides))


def seconds_alone(task, slower=1.0):
    """On one process, with each costly evaluation `slower` times as long as it was."""
    if "seconds" in task:
        return task["seconds"] * (slower if task["solves"] else 1)
    inner = (step["before"] + sum(seconds_alone(each, slower) for each in step["tasks"]) for step in task["steps"])
    return task.get("set_up", 0.0) + task["after"] + sum(inner)


def with_more_rows(whole, times):
    """As if every sweep were that many times as long."""
    rows = next(step for step in whole["steps"] if step["nested"])
    longer = rows | {"tasks": [task for task in rows["tasks"] for _ in range(times)], "bytes": times * rows["bytes"]}
    return whole | {"steps": [longer if step is rows else step for step in whole["steps"]]}


def solves_in(task):
    return task["solves"] if "seconds" in task else sum(solves_in(t) for step in task["steps"] for t in step["tasks"])


def seconds_on(whole, ranks, costs, slower=1.0):
    """From the start of the program to its end. Each rank pays for all of the set-up, at its first solve."""
    total, set_up = whole["after"], defaultdict(lambda: whole["set_up"])
    collective = 3 * (ranks - 1).bit_length() * (costs.latency + costs.message)
    for step in whole["steps"]:
        total += step["before"] + collective + (ranks - 1).bit_length() * step["bytes"] / costs.bandwidth
        if len(step["tasks"]) > (0 if step["nested"] else ranks):
            (cluster := Cluster(ranks, costs)).run(partial(_play, slower, set_up, 100), step["tasks"], step["nested"])
            total += cluster.seconds
        else:
            total += max((seconds_alone(task, slower) for task in step["tasks"]), default=0.0)
    return total


def _play(slower, set_up, size, task):
    if "seconds" in task:
        spend(seconds_alone(task, slower))
        if task["solves"]:
            spend(set_up[current_rank()])
            set_up[current_rank()] = 0.0
        return bytes(size)
    for step in task["steps"]:
        spend(step["before"])
        work = partial(_play, slower, set_up, 100 + step["bytes"] // max(len(step["tasks"]), 1))
        work.__qualname__ = step["kind"]
        mpi.share(work, step["tasks"], nested=step["nested"], combine=lambda _, step=step: bytes(step["bytes"]))
    spend(task["after"])
    return bytes(size)


def _since_start():
    """Wall time, on top of the processor's time for the imports."""
    origin = time.perf_counter() - time.process_time()
    return lambda: time.perf_counter() - origin


if __name__ == "__main__":
    file, kind, name, *assignments = sys.argv[1:]
    mpi.world()  # to start MPI is part of a run
    tree = _record(name, assignments, time.process_time if kind == "cpu" else _since_start())
    Path(file).write_text(json.dumps(tree))
