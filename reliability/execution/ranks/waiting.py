"""Waiting for a message. MPI's own waiting takes a whole core, so a rank looks for one between naps."""

import math
import time
from collections.abc import Callable

_SECONDS_OF_SPINNING, _LONGEST_NAP, _LONGEST_SHARED_NAP = 2e-4, 0.003, 0.05
SECONDS_TO_WAKE = 1.5e-4  # that a thread takes from the worker beside it, with the fight for Python's lock


def nap_after(waited: float) -> float:
    """Of a rank with nothing else to do. These naps lengthen a wait by a tenth at most."""
    return 0.0 if waited < _SECONDS_OF_SPINNING else min(waited / 10, _LONGEST_NAP)


def shared_nap_after(waited: float) -> float:
    """Of a thread that shares its core with a worker, and so costs it c seconds at each waking.

    With a message every T seconds, naps of n lose c T / n to wakings and n / 2 to the delay: least at n = √(2 c T).
    """
    return 0.0 if waited < _SECONDS_OF_SPINNING else min(math.sqrt(2 * SECONDS_TO_WAKE * waited), _LONGEST_SHARED_NAP)


def patiently[T](
    poll: Callable[[], T | None],
    nap: Callable[[float], None] = time.sleep,
    nap_length: Callable[[float], float] = nap_after,
) -> T:
    began = time.perf_counter()
    while not (found := poll()):
        if seconds := nap_length(time.perf_counter() - began):
            nap(seconds)
    return found
