"""Where to draw beams: a mixture of Gaussians that covers the posterior, and learns where each year's failures lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ...core import Array, ImpossibleEvidence
from ..posterior import IMPOSSIBLE, Posterior
from ..smc import Gaussian, effective_count, log_likelihood
from ..weighted import Gaussians, weighted_samples

_COVER, _LANDMARKS, _SCOUTS, _LEARNT = 0.2, 0.15, 0.05, 0.6
_ATTEMPTS, _MOST_CANDIDATES = 40, 50_000


class _Symmetric(Gaussian):
    """Drawn by the symmetric root: among equal variances rounding chooses the axes, and must not choose points."""

    def at(self, standard: Array) -> Array:
        return super().at(np.einsum("sv,va->sa", standard, self.axes))


@dataclass(frozen=True)
class Proposal:
    """With no posterior it is of the prior. The coordinate `unused` is integrated out, so nothing is aimed along it."""

    posterior: Posterior | None
    shape: Gaussian
    unused: int | None = None
    landmarks: Sequence[Array] = ()
    learnt: Gaussians = ()
    scouts: float = _SCOUTS

    @staticmethod
    def covering(posterior: Posterior | None, dimension: int) -> "Proposal":
        shape = Gaussian.standard(dimension) if posterior is None else Gaussian.fitted(posterior.population.u)
        return Proposal(posterior, shape)

    @property
    def mixture(self) -> Gaussians:
        shape = self.shape
        cover = [(1.0, shape)] if self.posterior is None else self.posterior.around
        # The prior's design points, moved into the posterior: it lets each go only as far as its own scatter allows.
        moved = [(1.0, self._around(shape.mean + self._root(self._root(u)))) for u in self.landmarks]
        scouts = [(1.0, replace(shape, variances=spread**2 * shape.variances)) for spread in (1.5, 2.2)]
        parts = ((_COVER, cover), (_LANDMARKS, moved), (self.scouts, scouts), (_LEARNT, self.learnt))
        return [(whole * share / sum(s for s, _ in part), own) for whole, part in parts if whole for share, own in part]

    def draw(self, random: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Points and their weights, whose scale is the same for every draw.

        A point that fits the observations badly is kept only now and then, with more weight, since the structure
        costs more than they do.
        """
        if (posterior := self.posterior) is None:
            u, logs = weighted_samples(self.mixture, lambda u: np.zeros(len(u)), random, count)
            return u, np.exp(logs)
        evidence = posterior.evidence
        poor = np.quantile(log_likelihood(evidence.observations, posterior.population.values), 0.05)

        def thinned(u: Array) -> Array:
            logs = evidence.log_likelihood(u)
            return np.where(np.log(1 - random.random(len(u))) <= logs - poor, np.maximum(logs, poor), -np.inf)

        parts: list[tuple[Array, Array]] = []
        kept = tried = 0
        while kept < count and len(parts) < _ATTEMPTS:
            size = min(math.ceil(1.1 * (count - kept) * (tried + 1) / (kept + 1)) + 20, _MOST_CANDIDATES)
            parts.append(weighted_samples(self.mixture, thinned, random, size))
            kept, tried = kept + len(parts[-1][0]), tried + size
        if kept < count:
            raise ImpossibleEvidence(f"{IMPOSSIBLE}: under {kept + 1} of {tried} samples of their posterior fit them")
        u, logs = (np.concatenate(columns)[:count] for columns in zip(*parts, strict=True))
        return u, np.exp(logs - posterior.whole.log_mean)

    def aimed(self, u: Array, targets: Sequence[tuple[float, Array]], random: np.random.Generator) -> "Proposal":
        """Moved toward each target, which is a share of the samples and a score for each point."""
        standard = np.einsum("sa,va->sv", self.shape.standardised(u), self.shape.axes)
        learnt = [
            (share * part, shape)
            for share, scores in targets
            if scores.any()
            for part, shape in self._fitted(standard, _tempered(scores, max(len(u) / 20, 10)), random)
        ]
        return replace(self, learnt=learnt, scouts=_SCOUTS)

    def _fitted(self, standard: Array, weights: Array, random: np.random.Generator) -> Gaussians:
        """The posterior's shape about each half of the points, and their own shape if they are enough to have one."""
        parts = []
        side = _halves(standard, weights)
        for half in (weights * side, weights * ~side):
            if (share := half.sum()) > 0:
                mean = np.einsum("s,sv->v", half / share, standard)
                mean[np.abs(mean) < min(1.5 / math.sqrt(effective_count(half)), 0.75)] = 0  # noise adds up over many
                parts.append((0.3 * share + 0.1, self._around(self.shape.mean + self._root(mean))))
        if (count := int(effective_count(weights))) > 4 * standard.shape[1]:
            own = Gaussian.fitted(standard[resampled(weights, count, random)])
            axes = self._root((own.axes * np.sqrt(1.5 * np.maximum(own.variances, 0.05) ** 0.9)).T)
            if standard.shape[1] > 6:  # widening every direction would cost a factor for each
                axes[own.variances == 1] /= math.sqrt(1.5)
            variances, directions = np.linalg.eigh(np.einsum("av,aw->vw", axes, axes))
            parts.append((0.5, _Symmetric(self.shape.mean + self._root(own.mean), directions, variances.clip(1e-16))))
        total = sum(share for share, _ in parts)
        return [(share / total, shape) for share, shape in parts]

    def _root(self, vectors: Array) -> Array:
        """Times the symmetric root of the posterior's covariance."""
        axes = self.shape.axes
        return np.einsum(
            "...a,va->...v", np.einsum("...v,va->...a", vectors, axes) * np.sqrt(self.shape.variances), axes
        )

    def _around(self, mean: Array) -> Gaussian:
        return replace(self.shape.widened(1.5), mean=np.where(np.arange(len(mean)) == self.unused, 0.0, mean))


def resampled(weights: Array, count: int, random: np.random.Generator) -> Array:
    """Indices in proportion to the weights, evenly spaced."""
    ends = np.cumsum(weights / weights.max())
    return np.searchsorted(ends, ends[-1] * (np.arange(count) + random.random()) / count).clip(max=len(weights) - 1)


def _tempered(scores: Array, enough: float) -> Array:
    """Raised to the largest power that leaves enough points with a say, so that a remote target is neared in steps."""
    logs = np.log(scores, out=np.full(len(scores), -np.inf), where=scores > 0)
    power = 1.0
    while effective_count(weights := softmax(power * logs)) < min(enough, 0.6 * np.count_nonzero(scores)):
        power *= 0.8
    return weights


def _halves(points: Array, weights: Array) -> Array:
    """Which of two weighted clusters each point is in, by Lloyd's steps from a cut across their longest axis."""
    centred = points - np.einsum("s,sv->v", weights, points)
    axis = np.linalg.eigh(np.einsum("sv,sw->vw", centred * weights[:, None], centred))[1][:, -1]
    side = np.einsum("sv,v->s", centred, axis * np.sign(axis.sum() or 1.0)) > 0
    for _ in range(4):
        if not (weights[side].any() and weights[~side].any()):
            break
        first, second = (np.average(points[own], axis=0, weights=weights[own]) for own in (side, ~side))
        side = ((points - first) ** 2).sum(axis=1) < ((points - second) ** 2).sum(axis=1)
    return side
