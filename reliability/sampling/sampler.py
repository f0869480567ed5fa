"""What all sampling methods share: random numbers by index, estimates, and the rule for stopping."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtr, stdtrit

from ..core import Array, Caution, InputError, Model, Result, SampledEstimate, beta_of, is_costly
from ..design_point import DesignPoints, search_calls
from ..execution import Evaluator, Option, Options
from ..variables import Problem
from .failed_samples import FailedSamples, ModeShares

DEFAULT_TARGET_COV = 0.05
SAMPLES = Option("samples", int)
LIMITS = (Option("target_cov", float), Option("max_calls", int))
USEFUL_COV = 0.35
WORTH_A_SURROGATE = 5e-3  # seconds a call, at one age or over time
UNVERIFIED = Caution(
    "unverified", "No second method could confirm this answer within the limit on calls. Raise max_calls."
)
ABOUT_THE_ESTIMATE = ("no-failures", "all-failures", "target-not-reached", "few-failures", UNVERIFIED.code)
DESPITE_SAMPLING = ("implausible-design-point", "undefined-region")  # of FORM's doubts, those that samples share
FEW_TERMS = 4


def generator(seed: int, stream: str, index: int) -> np.random.Generator:
    """Independent numbers for each seed, named purpose and index, whichever rank asks."""
    sequence = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(stream.encode()), index))
    return np.random.Generator(np.random.SFC64(sequence))


def normals(random: np.random.Generator, count: int, dimension: int) -> Array:
    """Standard normal points as (sample, variable), by Box and Muller: in SIMD, twice as fast as NumPy's own.

    Only the angle is single precision. The radius, which sets the tails, is double.
    """
    pairs = (dimension + 1) // 2
    points = np.empty((2 * pairs, count))
    radius = random.random(out=points[pairs:])
    np.log(np.subtract(1.0, radius, out=radius), out=radius)
    np.sqrt(np.multiply(radius, -2.0, out=radius), out=radius)
    bits = random.bit_generator.random_raw((pairs * count + 1) // 2).view(np.int32)
    angle = bits[: pairs * count].reshape(pairs, count).astype(np.float32)
    angle *= np.float32(np.pi / 2**31)
    np.multiply(radius, np.cos(angle), out=points[:pairs])
    radius *= np.sin(angle, out=angle)
    return points[:dimension].T


@dataclass(frozen=True)
class Estimate:
    """Pf with its coefficient of variation (infinite if no failure was seen) and 95 % interval."""

    pf: float
    cov: float
    ci: tuple[float, float]

    @staticmethod
    def binomial(failures: int, trials: int, scale: float = 1.0) -> "Estimate":
        """With the exact interval of Clopper and Pearson."""
        if not trials:
            return Estimate(0.0, math.inf, (0.0, scale))
        low = betaincinv(failures, trials - failures + 1, 0.025) if failures else 0.0
        high = betaincinv(failures + 1, trials - failures, 0.975) if failures < trials else 1.0
        cov = math.sqrt(1 / failures - 1 / trials) if failures else math.inf
        return Estimate(scale * failures / trials, cov, (scale * float(low), scale * float(high)))

    @staticmethod
    def of_mean(
        total: float, squares: float, count: int, scale: float = 1.0, least_cov: float = 0.0, unseen: float = 0.0
    ) -> "Estimate":
        """From the sums of independent non-negative terms and of their squares.

        Such a mean is skewed, so the interval is Student's on its logarithm. The degrees of freedom
        are the effective number of terms, which is small when a few of them dominate. Those few say
        nothing of larger terms that were not drawn, so `unseen`, the bound had all been zero, is then added.
        """
        mean, effective = float(scale * total / count), total**2 / squares
        cov = math.sqrt(max(1 / effective - 1 / count, 0.0) * count / max(count - 1, 1)) if count > 1 else 1.0
        cov = max(cov, least_cov)
        spread = math.exp(min(stdtrit(max(effective - 1, 1), 0.975) * cov, 50))
        upper = mean * spread + (unseen if effective < FEW_TERMS else 0.0)
        return Estimate(min(mean, 1.0), cov, (min(mean / spread, 1.0), min(upper, 1.0)))

    def complement(self) -> "Estimate":
        """Of 1 - Pf."""
        cov = math.inf if self.pf == 1 else self.cov * self.pf / (1 - self.pf) if self.pf else 0.0
        return Estimate(1 - self.pf, cov, (1 - self.ci[1], 1 - self.ci[0]))

    def overlaps(self, other: "Estimate") -> bool:
        """For equal intervals, a difference of under 2.8 standard errors."""
        return self.ci[0] <= other.ci[1] and other.ci[0] <= self.ci[1]


class Sampler(ABC):
    """An estimate that can be refined. Its work comes in units: samples, directions or whole runs."""

    name: str
    title: str
    first_units: int
    needs_design_points = False
    allowance = 1.0  # on the calls that a unit has taken so far, where that number varies
    radius = 0.0  # of the sphere that it takes to be safe
    alike = 1.0  # how many of its failed samples are worth one independent one

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
        self.evaluator, self.seed = evaluator, int(seed)
        self.units = self.calls = 0
        self.kept = FailedSamples.none(evaluator.model, evaluator.dimension)
        self.block_size = 4096 if evaluator.dimension <= 32 else 1024  # what stays in the processor's cache

    @classmethod
    def around(cls, evaluator: Evaluator, seed: int, points: DesignPoints | None) -> "Sampler":
        """One that uses the design points. Those are None if it needs none, or the search was cut short."""
        return cls(evaluator, seed)

    @abstractmethod
    def _add(self, start: int, stop: int) -> None:
        """Take in the units with these indices: all of them, or, on running out of calls, none."""

    @abstractmethod
    def estimate(self) -> Estimate: ...

    @property
    def samples(self) -> int:
        return self.units

    @property
    def witnesses(self) -> Array:
        """Failed samples that would show the sphere not to be safe."""
        return np.empty((0, self.evaluator.dimension))

    @property
    def calls_per_unit(self) -> float:
        return self.calls / self.units if self.units else 1.0

    def mode_shares(self, pf: float) -> ModeShares:
        return ModeShares.among(self.evaluator, self.kept, pf, self.alike)

    def extend(self, units: int) -> None:
        before = self.evaluator.calls
        self._add(self.units, self.units + units)
        self.units += units
        self.calls += self.evaluator.calls - before

    def exhausted(self) -> bool:
        """Whether more units would tell no more."""
        return False

    def refine(
        self, target_cov: float, max_calls: int, cov_of: Callable[[Estimate], float] = attrgetter("cov")
    ) -> Estimate:
        """Add units until the target is met, or the evaluator has made `max_calls` calls in all."""
        while self.units < self.first_units or not (cov_of(self.estimate()) <= target_cov or self.exhausted()):
            wanted = self.first_units - self.units
            if wanted <= 0:
                shortfall = (cov_of(self.estimate()) / target_cov) ** 2 - 1
                wanted = math.ceil(self.units * min(max(1.05 * shortfall, 0.05), 1.0))
            affordable = int((max_calls - self.evaluator.calls) / (self.allowance * self.calls_per_unit))
            if affordable < 1:
                break
            before = self.units
            with self.evaluator.limited(max_calls):
                # A unit of unknown cost is tried alone.
                self.extend(min(wanted, affordable) if before or self.allowance == 1 else 1)
            if self.units == before:
                break
        return self.estimate()

    def _blocks[R](self, start: int, stop: int, work: Callable[[np.random.Generator, slice], R]) -> Iterable[R]:
        """`work(random, part)` for each block that overlaps the range; it draws a whole block and uses `part`."""
        size = self.block_size

        def one(block: int) -> R:
            part = slice(max(start - block * size, 0), min(stop - block * size, size))
            return work(generator(self.seed, self.name, block), part)

        blocks = range(start // size, -(-stop // size))
        for first in range(0, len(blocks), 4096):  # so that memory does not grow with the samples
            yield from self.evaluator.each(one, blocks[first : first + 4096])


@dataclass(frozen=True)
class Stop:
    """Either exactly `samples`, or `target_cov` within `max_calls`."""

    samples: int | None
    target_cov: float
    max_calls: int

    @staticmethod
    def checked(model: Model, samples: int | None, target_cov: float | None, max_calls: int | None) -> "Stop":
        if samples is not None and (target_cov is not None or max_calls is not None):
            raise InputError("samples fixes the work, so it cannot go with target_cov or max_calls")
        for name, count in (("samples", samples), ("max_calls", max_calls)):
            if count is not None and not (1 <= count < 1e15 and count == int(count)):
                raise InputError(f"{name} must be a positive whole number, not {count!r}")
        if target_cov is not None and not 0 < target_cov < 1:
            raise InputError(f"target_cov is a fraction between 0 and 1, not {target_cov!r}")
        # By default, about a quarter of an hour on one core.
        limit = int(max_calls or np.clip(round(1000 / model.cost), 10**4, 10**8))
        return Stop(samples and int(samples), target_cov or DEFAULT_TARGET_COV, 10**18 if samples else limit)

    def run(self, sampler: Sampler) -> Estimate:
        if self.samples is None:
            return sampler.refine(self.target_cov, self.max_calls)
        sampler.extend(self.samples)
        return sampler.estimate()

    def run_briefly_if_safe(self, sampler: Sampler) -> Estimate:
        """Only a tenth of the calls go to tightening a bound, where nothing fails."""
        if self.samples is None:
            brief = min(self.max_calls, sampler.evaluator.calls + self.max_calls // 10)
            if not sampler.refine(self.target_cov, brief).pf:
                return sampler.estimate()
        return self.run(sampler)


def result_of_sampler(
    sampler: Sampler, estimate: Estimate, stop: Stop, warnings: Iterable[Caution] = (), **fields: Any
) -> Result:
    fields = {"method": sampler.name, "samples": sampler.samples, "calls": sampler.evaluator.calls, **fields}
    if not sampler.units:
        return out_of_calls(fields["method"], sampler.evaluator, stop)
    fields["failure"] = fields.get("failure") or sampler.mode_shares(estimate.pf).failure(estimate.pf)
    return result_of_estimate(estimate, stop, warnings, **fields)


def result_of_estimate(estimate: Estimate, stop: Stop, warnings: Iterable[Caution], **fields: Any) -> Result:
    """The result of an estimate, with a warning if it is not as sharp as was asked."""
    cautions = list(warnings)
    if estimate.pf == 0:
        message = f"No sample failed. That does not make Pf zero: it is below {estimate.ci[1]:.2g}."
        cautions.append(Caution("no-failures", message))
    elif estimate.pf == 1:
        cautions.append(Caution("all-failures", f"Every sample failed: Pf is above {estimate.ci[0]:.6g}."))
    elif stop.samples is None and estimate.cov > stop.target_cov:
        message = f"The limit of {stop.max_calls} calls left the CoV at {estimate.cov:.2g}, not {stop.target_cov:g}."
        cautions.append(Caution("target-not-reached", f"{message} Read the interval, not the estimate."))
    elif stop.samples is not None and estimate.cov > 0.3:
        message = f"So few samples failed that the CoV is {estimate.cov:.2g}. Read the interval, not the estimate."
        cautions.append(Caution("few-failures", message))
    return Result(
        beta=beta_of(estimate.pf),
        pf=estimate.pf,
        sampling=SampledEstimate(estimate.cov if math.isfinite(estimate.cov) else None, estimate.ci),
        warnings=tuple(cautions),
        **fields,
    )


def out_of_calls(method: str, evaluator: Evaluator, stop: Stop) -> Result:
    message = f"max_calls = {stop.max_calls} is too few for this method to give an estimate."
    return Result(method=method, status="not-converged", message=message, calls=evaluator.calls)


def first_samples(model: Model) -> int:
    """Enough to judge a CoV by."""
    return 400 if is_costly(model) else 1000


def check_stop(problem: Problem, options: Options) -> Stop:
    return Stop.checked(problem.model, *(options.get(key) for key in ("samples", "target_cov", "max_calls")))


def sampling_calls(for_unit_cov: Callable[[int], float], crude: bool = False) -> Callable[[Problem, Options], float]:
    """A sampler's rough cost, from the calls that a CoV of 1 takes with a given number of variables.

    Those are at a β of 3.5. If it is `crude`, they go as 1 / Pf.
    """

    def calls(problem: Problem, options: Options) -> float:
        sampling = for_unit_cov(problem.dimension) / options.get("target_cov", DEFAULT_TARGET_COV) ** 2
        if crude:
            sampling *= float(ndtr(-3.5) / max(ndtr(-options.get("beta", 3.5)), 1e-30))
        most = Stop.checked(problem.model, None, None, options.get("max_calls")).max_calls
        return options.get("samples") or min(search_calls(problem, {}) + sampling, most)

    return calls
