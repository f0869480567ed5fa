"""Closed forms that pass for finite-element models, so that costly models are tested at no cost."""

import numpy as np
from scipy.optimize import minimize

from corrobeam.models import Expression
from corrobeam.reliability import Gumbel, LogNormal, Model, Normal, Problem


class Solver(Model):
    """A model that says it takes a fifth of a second. `noise` is the relative error of its values, and a thousand
    times that is the error of its gradient."""

    cost = 0.2

    def __init__(self, model, gradient=True, noise=0.0):
        self.model, self.has_gradient, self.noise = model, gradient, noise
        self.inputs, self.outputs = model.inputs, model.outputs
        self.scope = model.scope

    def _jitter(self, inputs, phase):
        return self.noise * np.sin(1e7 * sum(inputs.values()) + 2.4 * phase)

    def evaluate(self, inputs):
        outputs = self.model.evaluate(inputs)
        return outputs | {"g": outputs["g"] + (1 + np.abs(outputs["g"])) * self._jitter(inputs, 0)}

    def linearise(self, inputs, wrt):
        steps = 1e-6 * np.array([max(abs(inputs[name][0]), 1e-3) for name in wrt])
        moved = {name: np.repeat(values, 2 * len(wrt)).astype(float) for name, values in inputs.items()}
        for i, name in enumerate(wrt):
            moved[name][2 * i : 2 * i + 2] += [steps[i], -steps[i]]
        above, below = self.model.evaluate(moved)["g"].reshape(-1, 2).T
        slopes = (above - below) / (2 * steps)
        rough = {name: slopes[i] * (1 + 1e3 * self._jitter(inputs, i + 1)) for i, name in enumerate(wrt)}
        return self.evaluate(inputs), {"g": rough}


def costly(problem, **options):
    return Problem(Solver(problem.stated_model, **options), problem.variables, correlation=problem.joint.pairs)


_UNLIMITED_LOSS = "rate * max(50 - cover^2 / (2.3 * D * max(log(Cs / Ccrit), 0.01)), 0) / 8"
_LOSS = f"min({_UNLIMITED_LOSS}, 0.9)"
_CORRODED = {"cover": -0.5, "D": 0.5, "Cs": 0.3, "Ccrit": -0.2, "rate": 0.6}
_LAWS = {
    "G": Normal(1, std=0.07),
    "Q": Gumbel(1, cov=0.2),
    "theta_E": LogNormal(1, cov=0.07),
    "fy": LogNormal(1, cov=0.06),
    "fc": LogNormal(1, cov=0.15),
    "d": Normal(1, std=0.02),
    "cover": LogNormal(70, cov=0.2),
    "D": LogNormal(15, cov=0.5),
    "Cs": LogNormal(2.5, cov=0.4),
    "Ccrit": LogNormal(0.6, cov=0.25),
    "rate": LogNormal(0.06, cov=0.6),
}


class Girder:
    """A random member of 14 variables whose g is the least of three mechanisms, each with a β from 3 to 5.5 of its
    own. Corrosion has not started at the medians, and harms one of them, or none."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.variables = _LAWS | {f"theta_{j}": LogNormal(1, cov=random.uniform(0.05, 0.3)) for j in range(3)}
        corroding = random.integers(4)
        self.modes, self.betas = [], []
        for j in range(3):
            steel, share = random.uniform(0, 1), random.uniform(0.2, 0.8)
            left = f"(1 - {_LOSS})" if j == corroding else "1"
            factor = f"theta_{j} * (fy * {left})^{steel:.3f} * fc^{1 - steel:.3f} * d"
            factor += f" / (theta_E * ({share:.3f} * G + {1 - share:.3f} * Q))"
            self.betas.append(random.uniform(3, 5.5))
            self.modes.append(f"{1 / self._least(factor, self.betas[-1]):.6f} * {factor}")
            if j == corroding:
                self.betas[-1] = min(self.betas[-1], self._at_most_loss(self.modes[-1]))

    def model(self, modes=(0, 1, 2), factor=1.0):
        unread = " + ".join(self.variables)
        least = ", ".join(self.modes[j] for j in modes)
        return Expression(f"{factor} * min({least}, 1e9) - 1 + 0 * ({unread})")

    def problem(self, **options):
        return Problem(Solver(self.model(), **options), self.variables)

    def _least(self, factor, radius):
        """Of the load factor on a sphere, by SciPy from a sound start and a corroded one. That makes β the radius."""
        problem = Problem(Expression(f"log({factor}) + 0 * ({' + '.join(self.variables)})"), self.variables)
        steps = 1e-6 * np.eye(problem.dimension + 1, problem.dimension, k=-1)

        def on_sphere(way):
            u = radius * (way + steps) / np.linalg.norm(way + steps, axis=1, keepdims=True)
            values = problem.model.evaluate(problem.inputs_at(u))["g"]
            return values[0], (values[1:] - values[0]) / 1e-6

        starts = [np.array([start.get(name, 0.0) for name in problem.joint.names]) for start in ({"Q": 1.0}, _CORRODED)]
        return np.exp(min(minimize(on_sphere, start, jac=True, method="L-BFGS-B").fun for start in starts))

    def _at_most_loss(self, mode):
        """The β of failing with all the loss that there can be. That is a ridge, on which `_least` stalls."""
        unread = f"0 * ({' + '.join(self.variables)})"
        sides = (f"log({_UNLIMITED_LOSS} / 0.9 + 1e-9)", f"-log({mode.replace(_LOSS, '0.9')})")
        problem = Problem(Expression(g=f"{sides[0]} + {unread}", failed=sides[1]), self.variables)
        start = 4 * np.array([_CORRODED.get(name, 0.0) for name in problem.joint.names])

        def margins(u):
            return np.concatenate(list(problem.model.evaluate(problem.inputs_at(u[None])).values()))

        found = minimize(lambda u: (u @ u / 2, u), start, jac=True, constraints={"type": "ineq", "fun": margins})
        assert found.success, found.message
        return np.linalg.norm(found.x)
