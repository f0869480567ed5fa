"""What is expected of each option of a decision, before an inspection and after each of its outcomes."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from ..core import Array, ImpossibleEvidence
from .beliefs import Belief, Measure, Prospects, reading_edges
from .decision_terms import Inspection
from .graph import Posterior
from .population import Weighted


def prospects_of(known: Belief, measures: Sequence[Measure], now: int, test: Inspection | None) -> Prospects:
    if isinstance(known, Weighted):
        return known.prospects(measures, now, test)
    assert isinstance(known, Posterior)
    joints = known.joint[None]
    if test is not None:
        joints = np.concatenate([joints, _with_outcomes(known, test, max(now, 1))])
    chances = joints.sum(axis=(1, 2, 3))
    beliefs = joints[chances > 0] / chances[chances > 0, None, None, None]
    failures = [known.graph.lives.failures(beliefs, now, measure) for measure in measures]
    return Prospects(np.array(failures), chances[chances > 0])


def _with_outcomes(known: Posterior, test: Inspection, year: int) -> Array:
    """The joint probabilities of (outcome, start, rate, strength)."""
    graph = known.graph
    if test.std is None:
        joints, event = [], known.of("start" if test.kind == "half-cell" else "cracking")
        for verdict in test.verdicts(year):
            with suppress(ImpossibleEvidence):
                chance = event @ verdict.likelihood(1.0 * (np.arange(len(event)) < year))
                joints.append(chance * graph.given([*known.findings, verdict]).joint)
        return np.array(joints)

    # Measurements already made say which of the stored samples, or of a class's members, the beam is like.
    values = graph.measurable(test.kind, year).clip(-1e30, 1e30).astype(float)
    if test.kind == "section-loss":
        fits = graph.likelihood(known.findings, test.kind) * np.ones(values.shape)
        fits /= np.maximum(fits.sum(axis=-1, keepdims=True), 1e-300)
        edges = reading_edges(values, fits * known.joint.sum(axis=2)[..., None], test.std)
        below = [(fits * ndtr((edge - values) / test.std)).sum(axis=-1) for edge in edges]
        return np.diff(below, axis=0)[..., None].clip(0) * known.joint
    readings = (ndtr((edge - values) / test.std) for edge in reading_edges(values, known.of_samples(), test.std))
    return np.array([known.with_outcome((high - low).clip(0)) for low, high in pairwise(readings)])
