"""Whole beams, drawn with every correlation and followed year by year through the study's own models.

They assume nothing about time, classes or initiation. They are importance-sampled from a mixture of normal laws, whose
centres the cross-entropy method moves towards the findings, and towards each mode's failure at several ages.
"""

from collections.abc import Sequence
from itertools import count as counting

import numpy as np
from scipy.special import softmax

from ..core import Array, Batch, batch_size
from ..sampling import generator
from ..sampling.smc import effective_count
from .findings import Known, stood_until
from .following import Follower
from .gauges import gauges_of, log_likelihood
from .line_sampling import hazard
from .mixture import Mixture
from .runs import Runner, joined, taken

_ROUNDS, _PILOT, _ELITE = range(3, 16), 2048, 100
_DRAWS_FOR_EACH = 32  # at most, where the findings reject most
_SETTLED = 0.5  # the largest move of a centre along any axis
_MINOR = 0.05  # a share of one age's failures; a centre with less still gets samples as if it had so many


def _tempered(logs: Array, count: float) -> Array:
    """Weights, flattened until this many samples count."""
    logs = logs - logs.max()
    while effective_count(np.exp(logs)) < count:
        logs *= 0.7
    return softmax(logs)


class Sampler:
    """Draws beams that suit these findings. Their weights leave the likelihood to be applied."""

    def __init__(self, run: Runner, findings: Sequence[Known]) -> None:
        self.network, self.run, self._follower = run.network, run, Follower(run)
        network, self._gauges, self._stood = self.network, gauges_of(run, findings), stood_until(findings)
        self._streams = (generator(network.seed, "beams", index) for index in counting())
        first = min(self._stood + 1, network.years)
        shares = np.array([0, 0.12, 0.4, 1] if network.is_slow else [0, 0.03, 0.08, 0.17, 0.3, 0.55, 1])
        self._ages = np.unique([1, *np.ceil(first + shares * (network.years - first))])
        self._modes = run.modes()
        self._mixture, self._typical_fit = Mixture(len(run.lasting)), 0.0
        for done in range(_ROUNDS.stop):
            if self._adapt() < _SETTLED and done in _ROUNDS:
                break

    def _draw(self, count: int) -> tuple[Array, Array, Array, Array]:
        """Points, static states, the logarithms of their weights, and which are near a centre that moves."""
        random, prior = next(self._streams), self.network.state_priors
        chances = (prior + 1 / len(prior)) / 2
        states = random.choice(len(prior), count, p=chances)
        u, log_weights, near = self._mixture.draw(random, count)
        # As they are stored.
        return u.astype(np.float32).astype(float), states, np.log(prior / chances)[states] + log_weights, near

    def _hazards(self, inputs: Batch, ages: Array, whole: bool = False) -> Array:
        """As (mode, age, beam)."""
        count = batch_size(inputs)
        repeated = taken(inputs, np.tile(np.arange(count), len(ages)))
        models = [self.network.whole] if whole else self._modes
        loads = np.array([self._follower.carried(model, repeated, ages.repeat(count)) for model in models])
        return hazard(self.network.load, loads).reshape(len(models), len(ages), count)

    def _survival(self, inputs: Batch) -> Array | float:
        """The logarithm of its chance, near enough to steer by: it is judged by its last year alone."""
        if not self._stood:
            return 0.0
        return np.log((1 - self._hazards(inputs, np.array([self._stood]), whole=True)[0, 0]).clip(1e-20))

    def _aims(self, inputs: Batch) -> tuple[Array, Array]:
        """For each mode, its chance of failing when new and what each later age adds; and logarithms to steer by."""
        hazards = self._hazards(inputs, self._ages)
        hazards[:, 1:] = (hazards[:, 1:] - hazards[:, :1]).clip(0)
        logs = np.log(hazards.clip(1e-80))
        if self.network.initiation:
            # Where few corrode, or few in the steel that a mode needs, those that nearly do show the way.
            starts = self.run.starts(inputs, self.network.years)[:, None]
            late = np.log(np.clip(starts / self._ages[1:, None], 1, 1e3))
            logs[:, 1:] -= 20 * late.min(axis=0) + 10 * (late - late.min(axis=0)).mean(axis=0) * (hazards[:, 1:] == 0)
        return hazards, logs

    def _adapt(self) -> float:
        """Moves the centres, and gives the largest move of one that matters."""
        u, states, log_weights, near = self._draw(_PILOT)
        inputs, mixture = self.run.beams_at(u, states), self._mixture
        values = [gauge.read(inputs) for gauge in self._gauges]
        fits = [gauge.steering(own) for gauge, own in zip(self._gauges, values, strict=True)]
        likelihood = sum(fits, np.zeros(_PILOT)) + self._survival(inputs)
        posterior = softmax(log_weights + likelihood)
        cheap = (fit for gauge, fit in zip(self._gauges, fits, strict=True) if self._thins(gauge.cost))
        self._typical_fit = float((posterior * sum(cheap, np.zeros(_PILOT))).sum())

        hazards, aims = self._aims(inputs)
        # The best fits count alike, or a precise measurement would leave the other aims no say.
        better = likelihood[likelihood > np.quantile(likelihood, 0.85)]
        known = log_weights + np.minimum(likelihood, better.min(initial=0))
        weights = np.array([_tempered(known + aim, _ELITE) for aim in (0.0, *aims.reshape(-1, _PILOT))])
        centres = np.vstack([0 * u[:1], np.einsum("as,sv->av", weights, u)])

        chances = np.einsum("mas,s->ma", hazards, softmax(known)) + 1e-300
        totals = chances.sum(axis=0) + chances[:, 0].sum() * (self._ages > 1)
        relevance = (chances / totals).ravel().clip(_MINOR)
        moves = np.abs(centres - mixture.centres).max(axis=1, initial=0)
        mixture.centres, mixture.shares = centres, np.array([0.1, 0.2, *0.7 * relevance / relevance.sum()])
        readings = [
            (own[near], gauge.seen.equals, gauge.seen.std)
            for gauge, own in zip(self._gauges, values, strict=True)
            if gauge.seen.equals is not None and gauge.seen.std is not None
        ]
        mixture.narrow(u[near], readings, _tempered(likelihood[near], _ELITE))
        return float(moves[1:][np.append(1, relevance) > _MINOR].max())

    def _thins(self, cost: float) -> bool:
        """Whether a quantity is worth finding for beams that will mostly be dropped."""
        return not self.network.is_slow or cost < self.network.whole.cost

    def _thinned(self, count: int) -> dict[str, Array]:
        """Beams that fit the findings badly are mostly dropped before they are followed; the rest weigh more."""
        parts: list[dict[str, Array]] = []
        while sum(len(part["u"]) for part in parts) < count and len(parts) < 4 * _DRAWS_FOR_EACH:
            u, states, log_weights, _ = self._draw(size := count // 4)
            inputs = self.run.beams_at(u, states)
            fits = (log_likelihood(gauge.seen, gauge.read(inputs)) for gauge in self._gauges if self._thins(gauge.cost))
            fit = sum(fits, np.zeros(size)) + (self._survival(inputs) if self._thins(self.network.whole.cost) else 0)
            kept = np.exp(np.minimum(fit - self._typical_fit, 0) / 2).clip(0.005)
            drawn = {"u": u, "states": states, "weights": np.exp(log_weights) / kept}
            parts.append(taken(drawn, next(self._streams).random(size) < kept))
        beams = joined(parts)
        return beams | {"weights": beams["weights"] / (len(parts) * size)}

    def followed(self, count: int) -> dict[str, Array]:
        """About so many. What changes with time is held as (year, beam), and an event as the index of its year."""
        network, run, follower, beams = self.network, self.run, self._follower, self._thinned(count)
        inputs, years = run.beams_at(beams["u"], beams["states"]), np.arange(1.0, network.years + 1)
        beams["u"] = beams["u"].T.astype(np.float32)
        beams |= {cause: follower.first_year(model, inputs, "t_init") for cause, model in network.initiation.items()}
        if network.has_graph:
            beams |= {role: run(network.propagation[role], inputs, 1.0) for role in ("rate", "strength")}
        beams["carried"] = follower.yearly(network.whole, inputs)
        if (sound := network.aged.get("sound")) is None:
            beams["sound"] = follower.carried(network.propagation["failure"], inputs, 0.0)[None]
        else:
            first, *later = (run(sound, taken(inputs, slice(1024)), year) for year in years[[0, len(years) // 2, -1]])
            ages = not all(np.array_equal(first, other) for other in later)
            beams["sound"] = follower.yearly(sound, inputs) if ages else follower.carried(sound, inputs, 1.0)[None]
        if "cracking" in network.aged:
            beams["cracking"] = follower.first_year(network.aged["cracking"], inputs, "t_crack")
        with np.errstate(over="ignore"):
            if "loss" in network.aged:
                beams["section-loss"] = np.array([run(network.aged["loss"], inputs, t) for t in years], np.float32)
            if network.has_contents:
                chloride = network.initiation["chloride"]
                beams["content"] = np.array([run(chloride, inputs, t, "C") for t in years], np.float32)
        if network.cover_law is not None and network.cover in inputs:
            beams["cover"] = inputs[network.cover]
        return beams
