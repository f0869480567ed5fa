"""Following beams from year to year, once so many fail that it is the survivors that are worth counting."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..core import Array
from ..sampling import Estimate, FailedSamples, generator, normals

LARGE_PF = 0.3
LEAST_BEAMS = 100
_RUNS, _MOST_IN_A_RUN = 20, 50_000


def surviving(
    stands: Callable[[int, Array], Array],
    redrawn: Array,
    first: int,
    last: int,
    beams: int,
    seed: int,
    each: Callable[..., Any],
    kept: FailedSamples | None = None,
) -> tuple[list[Estimate], list[int], list[FailedSamples]]:
    """For each year from `first`: the share still standing of those that stood until then; the calls; some that fell.

    Survivors are copied as they thin out, so that late years keep their samples. The error comes from the scatter
    of independent runs, which `each` maps over.
    """
    runs = max(_RUNS, math.ceil(beams / _MOST_IN_A_RUN))
    none = kept or FailedSamples(0, np.empty((0, len(redrawn))), np.empty(0))

    def run(index: int) -> tuple[Array, list[FailedSamples]]:
        random, size = generator(seed, "survivors", index), beams // runs + (index < beams % runs)
        u, weight, record = normals(random, size, len(redrawn)), 1.0, np.zeros((2, last + 1))
        record[0, 0], fallen = size, [none] * (last + 1)
        for year in range(1, last + 1):
            if redrawn.any():
                copies = size // len(u)
                u, weight = np.repeat(u, copies, axis=0), weight / copies
                u[:, redrawn] = normals(random, len(u), int(redrawn.sum()))
            safe = stands(year, u)
            fallen[year], record[1, year], u = none.of(u, weight, ~safe), len(u), u[safe]
            record[0, year] = weight * len(u)
            if not len(u):
                break
        return record, fallen[first:]

    records, fallen = zip(*each(run, range(runs)), strict=True)
    standing, calls = np.array(records).transpose(1, 0, 2)
    counts = calls.sum(axis=0)
    counts[first] = counts[: first + 1].sum()
    shares = list(_shares(standing[:, first - 1], standing[:, first:]))
    return shares, counts[first:].astype(int).tolist(), [none.plus(*of_year) for of_year in zip(*fallen, strict=True)]


def _shares(stood: Array, standing: Array) -> Iterator[Estimate]:
    runs, beams = len(stood), max(round(stood.sum()), 1)
    for left in standing.T:
        if not left.any():
            yield Estimate.binomial(0, beams)
            continue
        share = float(left.sum() / stood.sum())
        cov = float(np.std(left / left.mean() - stood / stood.mean(), ddof=1)) / math.sqrt(runs)
        spread = math.exp(stdtrit(runs - 1, 0.975) * cov)
        # Where most runs have died out, those that are left say little of what they missed.
        unseen = Estimate.binomial(0, beams).ci[1] if np.count_nonzero(left) < runs / 2 else 0.0
        yield Estimate(share, cov, (share / spread, min(share * spread + unseen, 1.0)))
