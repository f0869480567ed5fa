"""How a capacity changes with anything, from one sweep back through its stages: two back-substitutions for each.

A stage satisfies equilibrium and `usage` = 1, and hands the next its softening. With a multiplier on each of those, the
first-order change in the peak is an explicit function of the member at the stages' own displacements. So one more input
costs a new `Loaded`, and no solve.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..backend.arrays import Array
from ..solver.kernels import Material
from .limits import Loaded, usage
from .paths import GROWTH, MEMORY, Path, Stage
from .struts import TRANSVERSE

_NEGLIGIBLE = 1e-7  # of the peak: a stage with no more bearing on it is left out


@dataclass(frozen=True)
class _Multiplied:
    """A stage, with its multipliers and the derivatives of the adjoint's work for what the stage is made of."""

    stage: Stage
    adjoint: Array
    on_usage: float
    on_transverse: Array
    per_material: Array

    def lagrangian(self, loaded: Loaded) -> float:
        at, stage = self.stage.at, self.stage
        shares = loaded.shares(at.load)
        gauges = loaded.gauges(at.displacement, shares, stage.level)
        total = self.adjoint @ (shares @ loaded.vectors) - self._concrete(loaded) - self._links(loaded)
        total -= self.on_usage * usage(gauges.used, gauges.bounds, np.empty_like(gauges.used))
        return float(total + self.on_transverse @ gauges.struts.means[:, TRANSVERSE])

    def _concrete(self, loaded: Loaded) -> float:
        at, varied = self.stage.at, _varying(loaded.material(self.stage.transverse))
        work = self._work_densities
        if loaded.operators.cells.by_unknown is not at.operators.cells.by_unknown:  # the nodes may have moved
            stress = at.stress + np.einsum("cqij,cqj->cqi", at.tangent, loaded.strains(at.displacement) - at.strain)
            work = np.einsum("cqi,cqi->cq", loaded.strains(self.adjoint), stress)
        return np.vdot(loaded.operators.weights, work) + np.vdot(self.per_material, varied - _varying(at.material))

    @cached_property
    def _work_densities(self) -> Array:
        """Of the stage's stress on the adjoint."""
        return np.einsum("cqi,cqi->cq", self.stage.at.strains(self.adjoint), self.stage.at.stress)

    def _links(self, loaded: Loaded) -> float:
        at, links = self.stage.at, loaded.structure.links
        assert at.links is not None
        lengthening = links.rows @ at.displacement
        return (links.rows @ self.adjoint) @ at.links.force_near(
            at.link_state, links, lengthening - at.lengthening, lengthening
        )


def _varying(m: Material) -> Array:
    """In the order of `Iterate.material_slopes`."""
    return np.column_stack([m.fc, np.full_like(m.fc, m.Ec), m.steel_ratio[:, 1], m.fy[:, 1]])


class Linearised:
    """`total_of` a slightly different `Loaded`, with the same unknowns, is its `total` to first order."""

    def __init__(self, path: Path) -> None:
        loaded, self._path, self._stages = path.loaded, path, list[_Multiplied]()
        handed_on = np.zeros(len(loaded.operators.weights))  # ∂total/∂(the strains that soften the next stage)
        for index, (stage, weight) in reversed(list(enumerate(zip(path.stages, path.weights(), strict=True)))):
            kept = MEMORY * (index > 0)
            on_transverse, handed_on = (1 - kept) * GROWTH * handed_on, kept * GROWTH * handed_on
            bearing = weight * path.total + np.abs(on_transverse * stage.gauges.struts.means[:, TRANSVERSE]).sum()
            if bearing > _NEGLIGIBLE * path.total:
                self._stages.append(own := _multiplied(loaded, stage, weight, on_transverse))
                slope = (loaded.softening(stage.transverse + 1e-8) - loaded.softening(stage.transverse - 1e-8)) / 2e-8
                handed_on -= (
                    own.per_material[:, 0] * loaded.structure.strengths * slope * ~loaded.structure.frame.body.elastic
                )
        self._here = self._lagrangian(loaded)

    def _lagrangian(self, loaded: Loaded) -> float:
        return sum(stage.lagrangian(loaded) for stage in self._stages) + self._path.weights().sum() * loaded.ratio

    def total_of(self, loaded: Loaded) -> float:
        return self._path.total + self._lagrangian(loaded) - self._here


def _multiplied(loaded: Loaded, stage: Stage, weight: float, on_transverse: Array) -> _Multiplied:
    at, per_mean = stage.at, np.zeros_like(stage.gauges.struts.means)
    at.factorise()
    per_mean[:, TRANSVERSE] = on_transverse
    per_displacement, per_share = loaded.pulled_back(stage.gauges, stage.slopes, stage.level)
    pushed, steered = map(
        at.stiffness.solve, (loaded.per_displacement(stage.gauges.struts, per_mean), per_displacement)
    )
    rates = loaded.rates(at.load)
    force = rates @ loaded.vectors
    on_usage = float((weight + force @ pushed) / (force @ steered + per_share @ rates))
    adjoint = pushed - on_usage * steered
    at.shed()
    worked = at.strains(adjoint) * at.operators.weights[..., None]
    return _Multiplied(stage, adjoint, on_usage, on_transverse, at.material_slopes(worked))
