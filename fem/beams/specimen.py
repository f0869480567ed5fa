"""From one sample of the inputs to a capacity: load steps, and the gradient."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ...models.twins import CONCRETE_MODULUS, STEEL_MODULUS, spread_load
from ..backend.arrays import Array
from ..backend.threads import one_thread
from ..solver import interior_point, kernels
from ..solver.equilibrium import Equilibrium, Step
from ..solver.kernels import Material
from ..solver.plane_stress import Operators, PlaneElements

POISSON_RATIO, TENSILE_STRENGTH = 0.2, 0.1  # Capra et al., Table 2, in MPa
ULTIMATE_STRAIN = 0.010
_PLATEAU_ROTATION = 0.1  # rad at the support: the load has long stopped rising
_RESIDUAL_STIFFNESS = 1e-3  # of fc
# Below this, crushing governs whatever the steel, so the capacity is scaled from it in proportion to fc.
_WEAKEST_CONCRETE = 0.5  # MPa
_LEAST_STEEL_STRESS = 1e-3  # MPa


class Specimen(ABC):
    """One beam on a grid. `sample` holds the model's inputs."""

    share = 1.0  # of the beam that is meshed

    def __init__(self, grid: Any, sample: Mapping[str, float]) -> None:
        self.grid, self.sample = grid, sample
        self.elements: PlaneElements = grid.elements

    @abstractmethod
    def whole_step(self) -> Step:
        """From rest to the limit."""

    @abstractmethod
    def nodes(self) -> Array: ...

    def outputs(self, state: Equilibrium) -> dict[str, float]:
        return {"capacity": self.capacity(state.load)}

    @property
    def stands(self) -> bool:
        if not self.sample.get("span", 1) > 0:
            raise ValueError("the span is not positive; give it a distribution that is")
        return all(self.sample.get(name, 1) > 0 for name in ("fc", "b", "d"))

    @property
    def spread(self) -> float:
        return float(spread_load(self.sample)) if "span" in self.sample else 0.0

    def kilonewtons(self, load: float) -> float:
        """The load on the whole beam, from the solver's load in N on a unit width."""
        return 1e-3 * load / self.share * self.sample["b"] * min(self.sample["fc"] / _WEAKEST_CONCRETE, 1.0)

    def capacity(self, load: float) -> float:
        """The point load left over. All loads grow together, so this equals P exactly when the beam fails."""
        return self.sample.get("theta_R", 1.0) * self.kilonewtons(load) - self.spread

    def loaded(self, operators: Operators, distributed: Array) -> Operators:
        """With the point load blended with the `distributed` one, which bends mid-span as much."""
        if not (spread := self.spread) > 0:
            return operators
        share = spread / (spread + max(self.sample["P"], 0.0))
        return replace(operators, load=(1 - share) * operators.load + share * distributed)

    def step_of(
        self, operators: Operators, steel: Array, strong: Array, strength: float, span: float, depth: float
    ) -> Step:
        """`steel` is (cell, direction), in mm² per mm² of concrete.

        `strong` cells have `strength` times the usual strengths, and their concrete is as strong in tension.
        """
        fc, fy = max(self.sample["fc"], _WEAKEST_CONCRETE), self.sample["fy"]
        yields = np.array([fy, self.sample.get("fy_stirrups", fy)])
        steel = np.maximum(steel, 0) * (yields > _LEAST_STEEL_STRESS)
        stronger = np.where(strong, strength, 1.0)
        # Linear hardening is an elastic bar beside a perfectly plastic one.
        hardening = min(max(self.sample.get("hardening", 0.0) / STEEL_MODULUS, 0.0), 0.5)
        material = Material(
            CONCRETE_MODULUS,
            POISSON_RATIO,
            STEEL_MODULUS,
            _RESIDUAL_STIFFNESS * fc,
            fc=stronger * fc,
            ft=np.where(strong, strength * fc, TENSILE_STRENGTH),
            fy=np.maximum(yields, _LEAST_STEEL_STRESS) * stronger[:, None],
            steel_ratio=steel * (1 - hardening),
            elastic_steel=steel * (hardening * STEEL_MODULUS),
        )
        # The second term bounds the elastic deflection under the largest moment that any section can carry.
        plateau = _PLATEAU_ROTATION * span / 2 + fc * span**2 / (2 * CONCRETE_MODULUS * depth)
        limits = np.full(len(operators.gauges), max(self.sample.get("ultimate_strain", ULTIMATE_STRAIN), 1e-4))
        return Step(operators, material, np.zeros((*operators.weights.shape, kernels.PLASTIC_SIZE)), limits, plateau)

    def load_path(self, steps: int) -> Iterator[Equilibrium]:
        """The state after each of `steps` equal increments toward the limit."""
        whole = step = self.whole_step()
        for done in range(1, steps + 1):
            with one_thread():
                state = interior_point.solve(replace(whole.part(done / steps), plastic_strain=step.plastic_strain))
            yield state
            if done < steps:
                step = replace(step, plastic_strain=stress_and_plastic_strain(state)[1])

    def at_limit(self, steps: int) -> Equilibrium:
        for state in self.load_path(steps):  # noqa: B007 - only the last is kept
            pass
        return state

    def changed(self, name: str, value: float) -> Self:
        return type(self)(self.grid, {**self.sample, name: value})

    def gradient(self, state: Equilibrium, wrt: list[str]) -> dict[str, float]:
        """∂capacity/∂input for a single load step, by the adjoint method: one more back-substitution for all.

        With K adjoint = control, a changed input changes the load by the work of the unbalanced force on
        the adjoint. That force is explicit at a fixed displacement, so differencing it solves nothing.
        """
        if not wrt:
            return {}
        adjoint = state.stiffness.solve(state.step.control(state.governing)[0])
        flexibility = adjoint @ state.step.operators.load
        strain = state.step.strains(state.displacement)

        def corrected_capacity(changed: Specimen) -> float:
            step = changed.whole_step()
            control, limit = step.control(state.governing)
            moved = step.operators.cells is not state.step.operators.cells
            stress = step.stress(step.strains(state.displacement) if moved else strain)
            misfit = (
                limit - control @ state.displacement - adjoint @ step.unbalanced(stress, state.displacement, state.load)
            )
            return changed.capacity(state.load + misfit / flexibility)

        slopes = {}
        for name in wrt:
            value = self.sample[name]
            change = 1e-6 * (abs(value) or 1.0)
            above, below = (corrected_capacity(self.changed(name, value + sign * change)) for sign in (1, -1))
            slopes[name] = (above - below) / (2 * change)
        return slopes


def stress_and_plastic_strain(state: Equilibrium) -> tuple[Array, Array]:
    step = state.step
    return kernels.split_state(step.strains(state.displacement), step.plastic_strain, step.material)
