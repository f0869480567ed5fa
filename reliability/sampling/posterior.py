"""Where the variables lie, given observations: a population that follows them, and a mixture that covers it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import softmax

from ..core import Array, Caution, ImpossibleEvidence, ModelError, Observation
from ..execution import call_settings
from .evidence import Evidence
from .sampler import Stop, generator, normals
from .smc import NEGLIGIBLE, Gaussian, Population, covering_mixture, from_afar, temper
from .weighted import Integral

UNLIKELY = 1e-4
IMPOSSIBLE = "the observations are impossible, or all but, under the study's variables"


def has_plateau(population: Population, values: Array) -> bool:
    """Whether most of the points share one value of some quantity, so that it gives them no slope."""
    distinct = values[np.unique(population.u, axis=0, return_index=True)[1]]
    return any(np.unique(column, return_counts=True)[1].max() > max(len(column) / 2, 1) for column in distinct.T)


class Posterior:
    """`population` follows it, `around` covers it, and `whole` is E[L]."""

    def __init__(self, evidence: Evidence, costly: bool, stop: Stop, seed: int) -> None:
        self.evidence, self.random, self.size = evidence, generator(seed, "update", 0), 400 if costly else 2000
        gauge, observations = evidence.gauges[0], evidence.observations
        if (agreement := evidence.agreement()) < math.exp(NEGLIGIBLE):
            raise ImpossibleEvidence(f"{IMPOSSIBLE}: readings of one quantity differ far more than their errors allow")
        self.prior = Gaussian.standard(gauge.dimension)
        u = normals(self.random, self.size, gauge.dimension)
        start = Population(u, evidence.values(u))
        floor = NEGLIGIBLE - evidence.allowance(start.values)
        found = temper(start, observations, 0, evidence.values, self.random, floor)
        far = None
        if not found.arrived or has_plateau(start, start.values):
            far = self.from_afar(self.prior, u[:0], observations, evidence.values)
        if not (populations := [p for p in (found, far) if p is not None and p.arrived]):
            raise ImpossibleEvidence(IMPOSSIBLE)
        self.around = [*(part for p in populations for part in covering_mixture(p.u, self.random)), (0.05, self.prior)]
        self.whole = Integral(gauge, seed, "evidence", evidence.log_likelihood, self.around)
        if far is not None:
            # Neither population knows its share of the posterior, which their weights do.
            u, logs = self.whole.draw(self.random, 4 * self.size)
            if not len(u):
                raise ImpossibleEvidence(IMPOSSIBLE)
            u = u[self.random.choice(len(u), self.size, p=softmax(logs))]
            found = Population(u, evidence.values(u))
        self.population, had_gaps = found, evidence.had_gaps  # read before the ranks go their own ways
        plausibility = evidence.plausibility(found)
        for cov in (math.inf, stop.target_cov / 4):  # a first look saves refining what is impossible
            self.whole.refine(cov, gauge.calls + max(stop.max_calls // (10 if far else 1), self.size))
            if self.whole.log_mean < (floor if plausibility > math.exp(NEGLIGIBLE) else NEGLIGIBLE):
                raise ImpossibleEvidence(IMPOSSIBLE)

        self.cautions = []
        unlikely = self.whole.log_mean < math.log(UNLIKELY) and (len(observations) == 1 or plausibility < 1e-3)
        if unlikely or agreement < UNLIKELY:
            message = "The observations were very unlikely beforehand, or very precise. Check their units and errors."
            self.cautions.append(Caution("unlikely-evidence", message))
        if had_gaps:
            message = "Where an observed quantity gave no value, g decides the sample, weighted as is worst for Pf."
            self.cautions.append(Caution("failed-evaluations", message))

    def from_afar(
        self, shape: Gaussian, hints: Array, observations: Sequence[Observation], measure: Callable[..., Array]
    ) -> Population | None:
        """This goes further out than samples would, so a model need not answer there."""
        with suppress(ModelError):
            exploring = partial(measure, exploring=call_settings().substitute is None)
            return from_afar(shape, hints, observations, exploring, 2 * self.size, self.random)
        return None
