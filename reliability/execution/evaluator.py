"""The one way to a model: it shares the work between ranks, counts calls, and lets no NaN through."""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from ..core import Array, Batch, Given, InputError, Model, ModelError, batch_size, inputs_for, is_costly
from ..variables import Problem
from . import mpi
from .agreement import require_same_model
from .calls import Caller
from .differences import Differences
from .independent import with_failures_tallied
from .settings import call_settings


class OutOfCalls(Exception):
    """The next batch would take the evaluator past its limit."""


def optional_check() -> suppress:
    """Leave the block if the model raises. A check goes where the answer need not, and must not cost the answer."""
    return suppress(ModelError)


class Evaluator:
    """The limit state of a problem, over standard normal points given as (sample, variable).

    A method that is `exploring` may step where the model is undefined. It gets NaN there, and must not
    count such a point as either safe or failed. Anywhere else the policy for failed evaluations applies.
    """

    def __init__(self, problem: Problem, model: Model | None = None) -> None:
        np.empty(2**21)  # once it has freed 16 MB, glibc stops giving each call's arrays back to the kernel
        self.problem, self.dimension = problem, problem.dimension
        self.model = problem.model if model is None else model
        self.calls, self.limit = 0, math.inf
        self._settings = call_settings()
        self._linearised: dict[bytes, tuple[float, Array | None]] = {}
        self._job = zlib.crc32(repr((problem.variables, problem.joint.pairs)).encode())
        self._is_agreed = False
        self._callers: dict[tuple[str, ...], Caller] = {}
        # Taken in the correlated normals, so that a step moves one variable alone.
        self.differences = Differences(self._values_at_fractiles, self.dimension)

    @classmethod
    def of_limit_state(cls, problem: Problem) -> "Evaluator":
        if "g" not in problem.model.outputs:
            raise InputError(f"the model has no limit state g, only {', '.join(problem.model.outputs)}")
        if isinstance(problem.stated_model, Given):
            raise InputError("this method cannot take observations; use one that samples them")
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
    def part(self, model: Model) -> Iterator["Evaluator"]:
        """An evaluator of another model of the same variables, whose calls count as this one's."""
        part = Evaluator(self.problem, model)
        part.limit = self.limit - self.calls
        try:
            yield part
        finally:
            self.calls += part.calls

    def outputs(self, inputs: Batch, names: Sequence[str] | None = None, exploring: bool = False) -> dict[str, Array]:
        """The named outputs, by default all."""
        count, wanted = batch_size(inputs), tuple(names or self.model.outputs)
        self._afford(count)
        if self.model is not self.problem.model:
            inputs = inputs_for(self.model, inputs)
        call = self._caller(wanted)

        def run(start: int) -> Array:
            part = inputs if piece == count else {name: v[start : start + piece] for name, v in inputs.items()}
            rows = call(part, exploring)
            if not exploring and (self._settings.substitute is None or "g" not in wanted):
                _require_numbers(rows, wanted, part)
            return rows

        # Small pieces keep the ranks evenly loaded. They do not depend on the ranks, so that the log does not.
        piece = int(np.clip(count // 256, 1, max(1, 0.01 // self.model.cost))) if is_costly(self.model) else count
        rows = mpi.share(run, range(0, count, piece), self._mark(inputs), combine=_stacked)
        outputs = dict(zip(wanted, rows.T, strict=True))
        self.calls += count
        if "g" in outputs and (exploring or self._settings.substitute is not None):
            failed = np.isnan(outputs["g"])
            self._settings.tally.failed += int(failed.sum())
            if not exploring:
                outputs["g"] = np.where(failed, self._settings.substitute or 0.0, outputs["g"])
        return outputs

    def values(self, u: Array, exploring: bool = False) -> Array:
        return self.outputs(self.problem.inputs_at(u), ["g"], exploring)["g"] if len(u) else np.empty(0)

    def value(self, u: Array) -> float:
        """g at one point of a search, or NaN. A model's own gradient comes with the same call."""
        if u.tobytes() not in self._linearised:
            if len(self._linearised) > 1000:
                self._linearised.clear()
            if self.has_free_gradient:
                self.linearise(u[None])
            else:
                self._linearised[u.tobytes()] = float(self.values(u[None], exploring=True)[0]), None
        return self._linearised[u.tobytes()][0]

    @property
    def has_free_gradient(self) -> bool:
        return self.model.has_gradient and not self.differences.noise

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """g, or NaN, and the model's own gradient at several points, which the ranks share."""
        if new := {point.tobytes(): point for point in u if point.tobytes() not in self._linearised}:
            self._linearised |= zip(new, self._linearise(list(new.values())), strict=True)
        g, slopes = np.array([self.value(point) for point in u]), np.array([self.gradient(point) for point in u])
        return g, slopes.reshape(u.shape)

    def linearised_so_far(self) -> Array:
        """The points at which `linearise` costs no further call."""
        known = [np.frombuffer(key) for key, (_, slopes) in self._linearised.items() if slopes is not None]
        return np.reshape(known, (-1, self.dimension))

    def gradient(self, u: Array) -> Array:
        g = self.value(u)
        slopes = self._linearised[u.tobytes()][1]
        if slopes is None:
            correlated = self.problem.joint.correlated
            slopes = correlated(self.differences.slopes(correlated(u), g))
            self._linearised[u.tobytes()] = g, slopes
        return slopes

    def gradient_holds(self, u: Array) -> bool:
        """Whether the gradient at `u` holds over a wide step, as that of a rounded g does not."""
        joint = self.problem.joint
        slopes = np.einsum("ij,j->i", joint.inverse_root, self.gradient(u))
        slopes[np.abs(slopes) < 1e-12 * np.abs(slopes).max()] = 0.0
        with optional_check():
            return self.differences.bear_out(joint.correlated(u), self.value(u), slopes)
        return True

    def adapt_to_noise(self, u: Array) -> bool:
        """Look for rounding or noise in g near `u`. If there is some, later gradients step over it."""
        # A model's own gradient is given up only for noise that would stop a search from settling.
        least = 1e-5 if self.model.has_gradient else 1e-8
        with optional_check():
            if self.differences.widen(self.problem.joint.correlated(u), self.value(u), least):
                self.set_noise(self.differences.noise, self.differences.step)
                return True
        return False

    def set_noise(self, noise: float, step: float) -> None:
        self.differences.noise, self.differences.step = noise, step
        self._linearised.clear()

    def each[T, R](self, work: Callable[[T], R], tasks: Sequence[T]) -> list[R]:
        """`side_by_side` for tasks that call this evaluator. Their calls count, and what else they teach it is lost."""

        def counted(task: T) -> tuple[R, int]:
            calls, known = self.calls, self._linearised
            noise, step, self._linearised = self.differences.noise, self.differences.step, dict(known)
            try:
                return work(task), self.calls - calls
            finally:
                self.differences.noise, self.differences.step, self._linearised = noise, step, known
                self.calls = self.calls if in_turn else calls

        # Each may spend only what those before it have left. Their points are still shared.
        if in_turn := is_costly(self.model) and self.limit < math.inf:
            return [counted(task)[0] for task in tasks]
        finished = with_failures_tallied(counted, tasks, self._agreed_job(), nested=is_costly(self.model))
        self.calls += sum(calls for _, calls in finished)
        return [result for result, _ in finished]

    def _values_at_fractiles(self, z: Array) -> Array:
        inputs, joint = self.problem.inputs_at(z), self.problem.joint
        if joint.pairs:
            inputs |= {
                name: law.from_standard(row) for (name, law), row in zip(joint.margins.items(), z.T, strict=True)
            }
        return self.outputs(inputs, ["g"], exploring=True)["g"]

    def _agreed_job(self) -> int:
        if not self._is_agreed and mpi.size() > 1:
            require_same_model(self.problem, self.model)
            self._is_agreed = True
        return self._job

    def _mark(self, inputs: Batch) -> tuple[int, int]:
        """Tells a rank that replays whether it has come to the same points; coarsely, since processors round apart."""
        if not mpi.may_be_replayed():
            return self._agreed_job(), 0
        with np.errstate(over="ignore"):
            return self._job, zlib.crc32(np.array([(v[0], v[-1]) for v in inputs.values()], np.float32).tobytes())

    def _afford(self, count: int) -> None:
        if self.calls + count > self.limit:
            raise OutOfCalls

    def _caller(self, names: tuple[str, ...]) -> Caller:
        def compute(inputs: Batch) -> Array:
            outputs, count = self.model.evaluate(inputs), batch_size(inputs)
            return np.array([np.broadcast_to(outputs[name], count) for name in names], dtype=float).T

        if (purpose := ("outputs", *names)) not in self._callers:
            self._callers[purpose] = Caller(self.model, purpose, len(names), compute)
        return self._callers[purpose]

    def _linearise(self, points: Sequence[Array]) -> list[tuple[float, Array]]:
        self._afford(len(points))
        inputs, joint = [inputs_for(self.model, self.problem.inputs_at(u[None])) for u in points], self.problem.joint
        wrt = [name for name in joint.names if name in inputs[0]]

        def compute(point: Batch) -> Array:
            outputs, jacobian = self.model.linearise(point, wrt)
            return np.array(
                [[outputs["g"][0], *(jacobian["g"][name][0] if name in wrt else 0.0 for name in joint.names)]]
            )

        if (purpose := ("gradient", *joint.names)) not in self._callers:
            self._callers[purpose] = Caller(self.model, purpose, 1 + self.dimension, compute)
        call = self._callers[purpose]
        rows = mpi.share(lambda point: call(point, exploring=True), inputs, self._mark(inputs[-1]), combine=_stacked)
        self.calls += len(points)
        self._settings.tally.failed += int(np.isnan(rows[:, 0]).sum())
        with np.errstate(all="ignore"):
            return [(float(row[0]), joint.pull_back(u, row[1:])) for u, row in zip(points, rows, strict=True)]


def _stacked(pieces: list[Array]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _require_numbers(rows: Array, names: tuple[str, ...], inputs: Batch) -> None:
    for name in ["g"] if "g" in names else names:
        if (undefined := np.isnan(rows[:, names.index(name)])).any():
            point = {key: float(values[undefined.argmax()]) for key, values in inputs.items()}
            raise ModelError.at(f"the model gave NaN for {name}", point)
