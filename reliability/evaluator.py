"""The one way to a model: it shares the work between ranks, counts calls, and lets no NaN through."""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np

from . import ranks
from .chain import inputs_for
from .distributions import Array
from .errors import InputError, ModelError, describe
from .model import Batch, Model, batch_size, is_costly, samples_of
from .problem import Problem

DIFFERENCE_STEP = 1e-4  # in standard space: large enough for a model with solver noise
_observer: ContextVar[Callable[[int], None]] = ContextVar("observer", default=lambda calls: None)


@contextmanager
def observing(callback: Callable[[int], None]) -> Iterator[None]:
    """Tell `callback` of the model calls made on this rank."""
    token = _observer.set(callback)
    try:
        yield
    finally:
        _observer.reset(token)


class OutOfCalls(Exception):
    """The next batch would take the evaluator past its limit."""


class Evaluator:
    """The limit state of a problem, over standard normal points given as (sample, variable).

    A method that is `exploring` may step where the model is undefined. It gets NaN there, and must not
    count such a point as either safe or failed. Anywhere else an undefined value ends the analysis.
    """

    def __init__(self, problem: Problem, member: Model | None = None) -> None:
        self.problem = problem
        self.model = member or problem.model
        self.dimension = problem.dimension
        self.calls = 0
        self.limit = math.inf
        self._linearised: dict[bytes, tuple[float, Array | None]] = {}
        self._identity = zlib.crc32(repr((problem.variables, problem.joint.pairs)).encode())

    @classmethod
    def of_limit_state(cls, problem: Problem) -> "Evaluator":
        if "g" not in problem.model.outputs:
            raise InputError(f"the model has no limit state g, only {', '.join(problem.model.outputs)}")
        if not problem.dimension:
            raise InputError("none of the model's inputs is random")
        return cls(problem)

    @contextmanager
    def limited(self, limit: float) -> Iterator[None]:
        """Leave the block early, rather than make more than `limit` calls in all."""
        outer, self.limit = self.limit, min(self.limit, limit)
        try:
            with suppress(OutOfCalls):
                yield
        finally:
            self.limit = outer

    @contextmanager
    def member(self, model: Model) -> Iterator["Evaluator"]:
        """An evaluator of one part of a system, whose calls count as this one's."""
        part = Evaluator(self.problem, model)
        part.limit = self.limit - self.calls
        try:
            yield part
        finally:
            self.calls += part.calls

    def outputs(self, inputs: Batch, exploring: bool = False) -> dict[str, Array]:
        count = batch_size(inputs)
        if self.calls + count > self.limit:
            raise OutOfCalls
        # Small pieces keep the ranks evenly loaded, and let all stop soon after an error on one.
        piece = count
        if is_costly(self.model):
            piece = int(np.clip(count // 256, 1, max(1, 0.01 // self.model.cost)))
        pieces = [{k: v[start : start + piece] for k, v in inputs.items()} for start in range(0, count, piece)]
        results = ranks.share(lambda part: self._run(part, exploring), pieces, self._identity)
        self.calls += count
        if len(results) == 1:
            return results[0]
        return {name: np.concatenate([result[name] for result in results]) for name in self.model.outputs}

    def values(self, u: Array, exploring: bool = False) -> Array:
        if not len(u):
            return np.empty(0)
        return self.outputs(self._inputs(u), exploring)["g"]

    def value(self, u: Array) -> float:
        """g at one point of a search, or NaN. A model's own gradient comes with the same call."""
        if u.tobytes() not in self._linearised:
            if len(self._linearised) > 1000:
                self._linearised.clear()
            if self.calls >= self.limit:
                raise OutOfCalls
            if self.model.has_gradient:
                found = ranks.share(self._linearise, [u], self._identity)[0]
                self.calls += 1
            else:
                found = float(self.values(u[None], exploring=True)[0]), None
            self._linearised[u.tobytes()] = found
        return self._linearised[u.tobytes()][0]

    def gradient(self, u: Array) -> Array:
        g = self.value(u)
        slopes = self._linearised[u.tobytes()][1]
        if slopes is None:
            steps = DIFFERENCE_STEP * np.eye(self.dimension)
            slopes = (self.values(u + steps, exploring=True) - g) / DIFFERENCE_STEP
            edge = ~np.isfinite(slopes)
            slopes[edge] = (g - self.values(u - steps[edge], exploring=True)) / DIFFERENCE_STEP
            self._linearised[u.tobytes()] = g, slopes
        return slopes

    def each[T, R](self, work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
        """Run jobs that evaluate many points: whole jobs to a rank if points are cheap, else point by point."""
        if is_costly(self.model):
            return [work(task) for task in tasks]

        def counted(task: T) -> tuple[R, int]:
            before = self.calls
            try:
                return work(task), self.calls - before
            finally:
                self.calls = before

        finished = ranks.share(counted, tasks, self._identity)
        self.calls += sum(used for _, used in finished)
        return [result for result, _ in finished]

    def _inputs(self, u: Array) -> Batch:
        inputs = self.problem.inputs_at(u)
        return inputs if self.model is self.problem.model else inputs_for(self.model, inputs)

    def _linearise(self, u: Array) -> tuple[float, Array | None]:
        inputs, joint = self._inputs(u[None]), self.problem.joint
        wrt = [name for name in joint.names if name in inputs]
        try:
            with np.errstate(all="ignore"):
                outputs, jacobian = self.model.linearise(inputs, wrt)
                slopes = np.array([jacobian["g"][name][0] if name in wrt else 0.0 for name in joint.names])
                return float(outputs["g"][0]), joint.pull_back(u, slopes)
        except Exception as error:
            if _is_undefined(error):
                return np.nan, np.full(self.dimension, np.nan)
            raise _raised(error, inputs) from error
        finally:
            _observer.get()(1)

    def _run(self, inputs: Batch, exploring: bool) -> dict[str, Array]:
        count = batch_size(inputs)
        try:
            with np.errstate(all="ignore"):
                outputs = self.model.evaluate(inputs)
            outputs = {name: _column(outputs[name], count) for name in self.model.outputs}
        except (Exception, SystemExit) as error:
            forgiven = exploring and _is_undefined(error)
            if count == 1 and forgiven:
                return {name: np.full(1, np.nan) for name in self.model.outputs}
            if count > 1:
                # Halve the batch to find the sample at fault.
                parts = (slice(count // 2), slice(count // 2, None))
                halves = [self._run({k: v[part] for k, v in inputs.items()}, exploring) for part in parts]
                if forgiven:
                    return {name: np.concatenate([half[name] for half in halves]) for name in halves[0]}
            raise _raised(error, inputs) from error
        if not exploring:
            for name in ["g"] if "g" in outputs else outputs:
                if (undefined := np.isnan(outputs[name])).any():
                    point = {key: float(values[undefined.argmax()]) for key, values in inputs.items()}
                    raise ModelError(f"the model gave NaN for {name} at {describe(point, 17)}")
        _observer.get()(count)
        return outputs


def _column(values: Any, count: int) -> Array:
    values = np.asarray(values, dtype=float)
    return values if values.shape == (count,) else np.broadcast_to(values, count)


def _is_undefined(error: BaseException) -> bool:
    """Whether plain Python raised where NumPy would have given NaN or infinity."""
    from_math = isinstance(error, ValueError) and str(error).startswith(("math domain", "expected a "))
    return from_math or isinstance(error, ZeroDivisionError | OverflowError)


def _raised(error: BaseException, inputs: Batch) -> ModelError:
    where = f" at {describe(samples_of(inputs)[0], 17)}" if batch_size(inputs) == 1 else ""
    return ModelError(f"the model raised {type(error).__name__}: {error}{where}")
