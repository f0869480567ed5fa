"""From one sample of the inputs to a capacity: materials, load steps, and the gradient."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from ..meshes.beam import BeamGeometry
from ..models.inputs import spread_load
from . import interior_point, kernels
from .discretisation import BeamDiscretisation
from .equilibrium import Equilibrium, Step
from .kernels import UNLIMITED, Array, Material

# Capra et al., Table 2, in MPa.
CONCRETE_MODULUS, POISSON_RATIO, TENSILE_STRENGTH, STEEL_MODULUS = 32_000.0, 0.2, 0.1, 210_000.0
ULTIMATE_STRAIN = 0.010
_PLATEAU_ROTATION = 0.1  # rad at the support: the load has long stopped rising
_RESIDUAL_STIFFNESS = 1e-3  # of fc
# Below this, crushing governs whatever the steel, so the capacity is scaled from it in proportion to fc.
_WEAKEST_CONCRETE = 0.5  # MPa
_LEAST_STEEL_STRESS = 1e-3  # MPa


@dataclass(frozen=True)
class Specimen:
    """One beam on a discretisation. `sample` holds the model's inputs."""

    grid: BeamDiscretisation
    sample: Mapping[str, float]

    @property
    def stands(self) -> bool:
        return all(self.sample[name] > 0 for name in ("fc", "b", "d"))

    @property
    def geometry(self) -> BeamGeometry:
        if not self.sample["span"] > 0:
            raise ValueError("the span is not positive; give it a distribution that is")
        return BeamGeometry(self.sample["h"], self.sample["d"], self.sample["span"])

    def kilonewtons(self, load: float) -> float:
        """The load on the whole beam, from the solver's load on a half of unit width."""
        return 2e-3 * load * self.sample["b"] * min(self.sample["fc"] / _WEAKEST_CONCRETE, 1.0)

    def capacity(self, load: float) -> float:
        """The point load left over. All loads grow together, so this equals P exactly when the beam fails."""
        return self.kilonewtons(load) - spread_load(self.sample)

    def step(self, fraction: float = 1.0, plastic_strain: Array | None = None) -> Step:
        geometry, plastic = self.geometry, self.grid.in_group["plastic"]
        operators = self.grid.operators(geometry)
        if (spread := spread_load(self.sample)) > 0:
            share = spread / (spread + max(self.sample["P"], 0.0))
            operators = replace(operators, load=(1 - share) * operators.load + share * operators.spread)
        fc, fy = max(self.sample["fc"], _WEAKEST_CONCRETE), self.sample["fy"]
        area = max(self.sample["As"], 0.0) if fy > _LEAST_STEEL_STRESS else 0.0
        band = self.sample["b"] * (geometry.y_breaks[2] - geometry.y_breaks[1])
        material = Material(
            CONCRETE_MODULUS,
            POISSON_RATIO,
            STEEL_MODULUS,
            _RESIDUAL_STIFFNESS * fc,
            fc=np.where(plastic, fc, UNLIMITED),
            ft=np.where(plastic, TENSILE_STRENGTH, UNLIMITED),
            fy=np.where(plastic, max(fy, _LEAST_STEEL_STRESS), UNLIMITED),
            steel_ratio=self.grid.in_group["steel"] * (area / band),
        )
        # The second term bounds the elastic deflection under the largest moment that any section can carry.
        plateau = _PLATEAU_ROTATION * geometry.span / 2
        plateau += fc * geometry.span**2 / (2 * CONCRETE_MODULUS * geometry.depth)
        if plastic_strain is None:
            plastic_strain = np.zeros((*operators.weights.shape, 4))
        return Step(operators, material, plastic_strain, fraction * ULTIMATE_STRAIN, fraction * plateau)

    def load_path(self, steps: int) -> Iterator[Equilibrium]:
        """The state after each of `steps` equal increments toward the limit."""
        plastic_strain = None
        for done in range(1, steps + 1):
            with _threads().limit(limits=1):
                state = interior_point.solve(self.step(done / steps, plastic_strain))
            yield state
            if done < steps:
                plastic_strain = stress_and_plastic_strain(state)[1]

    def at_limit(self, steps: int) -> Equilibrium:
        for state in self.load_path(steps):  # noqa: B007 - only the last is kept
            pass
        return state

    def gradient(self, state: Equilibrium, wrt: list[str]) -> dict[str, float]:
        """∂capacity/∂input for a single load step, by the adjoint method: one more back-substitution.

        With K adjoint = control, a changed input changes the load by the work of the unbalanced force on
        the adjoint. That force is explicit at a fixed displacement, so differencing it solves nothing.
        """
        adjoint = state.stiffness.solve(state.step.control(state.on_plateau)[0])
        flexibility = adjoint @ state.step.operators.load

        def corrected_capacity(name: str, value: float) -> float:
            changed = Specimen(self.grid, {**self.sample, name: value})
            step = changed.step()
            control, limit = step.control(state.on_plateau)
            force = step.unbalanced(step.stress(step.strains(state.displacement)), state.displacement, state.load)
            misfit = limit - control @ state.displacement - adjoint @ force
            return changed.capacity(state.load + misfit / flexibility)

        slopes = {}
        for name in wrt:
            value = self.sample[name]
            change = 1e-6 * (abs(value) or 1.0)
            above, below = (corrected_capacity(name, value + sign * change) for sign in (1, -1))
            slopes[name] = (above - below) / (2 * change)
        return slopes


def stress_and_plastic_strain(state: Equilibrium) -> tuple[Array, Array]:
    step = state.step
    return kernels.split_state(step.strains(state.displacement), step.plastic_strain, step.material)


@cache
def _threads() -> ThreadpoolController:
    """BLAS threads slow matrices this small, fight with the ranks, and change the rounding."""
    return ThreadpoolController()
