"""Evaluating a large batch of members a piece at a time."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...reliability.core import Array, Batch, batch_size

_AT_ONCE = 1024  # samples: more would not stay in the processor's cache


def in_pieces(compute: Callable[[Batch], dict[str, Array]], inputs: Batch) -> dict[str, Array]:
    """An input that all samples share is passed as one value, so that what depends on such alone is worked out once."""
    size, outputs = batch_size(inputs), dict[str, Array]()
    inputs = {name: v[:1] if size > 1 and (v == v[0]).all() else v for name, v in inputs.items()}
    step = _AT_ONCE if batch_size(inputs) > 1 else max(size, 1)
    _keep_freed_memory()
    for start in range(0, size, step):
        piece = {name: v if len(v) == 1 else v[start : start + step] for name, v in inputs.items()}
        with np.errstate(all="ignore"):
            for name, values in compute(piece).items():
                if name not in outputs:
                    outputs[name] = np.empty((*values.shape[:-1], size))
                outputs[name][..., start : start + step] = values
    return outputs


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it stops handing each piece's memory back to the system, only to fault
    it in again for the next. That would double the time."""
    np.empty(30_000_000, dtype=np.uint8)
