"""What each finding or observation would show on whole beams, and how well that fits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core import Array, Batch, InputError, Observation, batch_size
from ..sampling import pooled
from .findings import Finding, Known
from .runs import Runner, taken

_RULED_OUT = -50.0  # stands for the logarithm of 0, while the centres move


class Gauge(NamedTuple):
    """`read` gives the quantity on each beam. `cost` is in seconds a beam."""

    seen: Known
    read: Callable[[Batch], Array]
    cost: float

    def steering(self, values: Array) -> Array:
        """Finite; and a slope in place of a step, so that it leads to a state that is rare."""
        logs, finite = log_likelihood(self.seen, values), values[np.isfinite(values)]
        if isinstance(self.seen, Observation) and self.seen.equals is None and len(finite) and (logs > -1).mean() < 0.1:
            logs = self.seen.log_likelihood(values, blur=0.2 * np.ptp(np.quantile(finite, [0.16, 0.84])))
        return np.where(np.isfinite(logs), logs, _RULED_OUT)


def log_likelihood(seen: Known, values: Array) -> Array:
    """Where the model failed and the study goes on, the beam is kept, with the best fit."""
    return np.where(values == -np.inf, 0.0, seen.log_likelihood(values))


def observations_among(findings: Sequence[Known]) -> list[Observation]:
    return [one for one in findings if isinstance(one, Observation)]


def gauges_of(run: Runner, findings: Sequence[Known]) -> list[Gauge]:
    """For all but survival. The readings of one quantity are pooled."""
    network = run.network
    seen: dict[str, Callable[[int, Batch], Array]] = {
        "cover": lambda year, inputs: inputs[network.cover],
        "chloride": lambda year, inputs: run(network.initiation["chloride"], inputs, year, "C"),
        "section-loss": lambda year, inputs: run(network.aged["loss"], inputs, year),
        "half-cell": lambda year, inputs: 1.0 * (run.starts(inputs, year).min(axis=0) <= year),
        "cracking": lambda year, inputs: 1.0 * (run(network.aged["cracking"], inputs, year, "t_crack") <= year),
    }
    by_quantity: dict[bytes, list[Observation]] = {}
    for one in observations_among(findings):
        by_quantity.setdefault(one.model.identity(), []).append(one)
    return [
        *(
            Gauge(one, partial(seen[one.kind], one.year), 0.0)
            for one in findings
            if isinstance(one, Finding) and one.kind in seen
        ),
        *(
            Gauge(one, partial(run, one.model, age=0.0), one.model.cost)
            for group in by_quantity.values()
            for one in pooled(group)
        ),
    ]


def check_lasting(run: Runner, observations: Sequence[Observation], inputs: Batch) -> None:
    """Raise InputError if a quantity changes with the age or the year's load, since it is then not known which."""
    network, inputs = run.network, taken(inputs, slice(256))
    heavy = inputs | {network.yearly: np.full(batch_size(inputs), network.load.from_standard(2.0))}
    for one in observations:
        read = {spec.name for spec in one.model.inputs}
        for name, changed, age in ((network.time, inputs, network.years), (network.yearly, heavy, 0)):
            if name in read and not np.allclose(
                run.tried(one.model, inputs, 0), run.tried(one.model, changed, age), atol=0, equal_nan=True
            ):
                raise InputError(
                    f"an observation changes with {name}, which differs from year to year; fix its value, as with "
                    f"at = {{ {name} = ... }}. {one.description}".strip()
                )
