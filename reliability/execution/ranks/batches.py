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
    """`nested` tasks may share their own batches; the others have their rank alone.

    `combine` makes the outcome, from the results up to the first that `until` accepts.
    """

    work: Callable[[Any], Any]
    items: Sequence[Any]
    nested: bool = False
    mark: object = None
    combine: Callable[[list[Any]], Any] = list
    until: Callable[[Any], bool] | None = None

    @property
    def kind(self) -> str:
        return getattr(self.work, "__qualname__", "")

    @property
    def fingerprint(self) -> int:
        """Ranks that disagree on it are not doing the same thing."""
        return zlib.crc32(repr((self.kind, len(self.items), self.mark)).encode())

    def is_last(self, result: Any) -> bool:
        return isinstance(result, Raised) or (self.until is not None and self.until(result))

    def combined(self, results: Iterable[Any]) -> Any:
        """If tasks raised, so does this: the error of the first, as on one rank."""
        kept = []
        for result in results:
            kept.append(unless_raised(result))
            if self.is_last(result):
                break
        return self.combine(kept)

    def outcome(self, parts: Iterable[bytes]) -> Any:
        """From what `packed_results` made. A storage error ends a batch at once, so earlier tasks may be missing."""
        results = {index: result for part in parts for index, result in pickle.loads(part).items()}
        in_order = enumerate(sorted(results.items()))
        return self.combined(result for n, (index, result) in in_order if n == index or isinstance(result, Raised))


@dataclass(frozen=True)
class Raised:
    """An error in place of a result."""

    error: Exception | SystemExit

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
