"""A list of independent tasks, and its results and errors as bytes."""

import pickle
import traceback
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...core import ModelError


@dataclass(frozen=True)
class Tasks:
    """`nested` tasks may share their own batches; the others have their rank alone. `combine` makes the outcome."""

    work: Callable[[Any], Any]
    items: Sequence[Any]
    nested: bool = False
    mark: object = None
    combine: Callable[[list[Any]], Any] = list

    @property
    def kind(self) -> str:
        return getattr(self.work, "__qualname__", "")

    @property
    def fingerprint(self) -> int:
        """Ranks that disagree on it are not doing the same thing."""
        return zlib.crc32(repr((self.kind, len(self.items), self.mark)).encode())

    def outcome(self, parts: Iterable[bytes]) -> Any:
        """From what `packed_results` made. If tasks raised, so does this: the error of the first, as on one rank."""
        results = {index: result for part in parts for index, result in pickle.loads(part).items()}
        ordered = [results[index] for index in sorted(results)]
        return self.combine([unless_raised(result) for result in ordered])


@dataclass(frozen=True)
class Raised:
    """An error in place of a result."""

    error: Exception

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            error = pickle.loads(pickle.dumps(self.error))
        except Exception:
            error = ModelError(f"{type(self.error).__name__}: {self.error}")
        if self.error.__traceback__ is not None:
            error.add_note("On the rank that raised it:\n" + "".join(traceback.format_exception(self.error)))
        return Raised, (error,)


def unless_raised(result: Any) -> Any:
    if isinstance(result, Raised):
        raise result.error
    return result


def packed(results: object) -> bytes:
    return pickle.dumps(results, pickle.HIGHEST_PROTOCOL)


def packed_results(results: dict[int, Any]) -> bytes:
    """By the index of each task. Other ranks wait for these, so they must hear even of one that does not pickle."""
    try:
        return packed(results)
    except Exception as error:
        return packed({min(results): Raised(TypeError(f"a task's result cannot be sent to other ranks: {error}"))})
