"""A cheap stand-in for a costly limit state: its twin, corrected by what has been learnt of their difference."""

import warnings

import numpy as np

from ..core import Array
from ..execution import Evaluator

_ALWAYS_TUNED = 80  # points


class Surrogate:
    """g = g_twin + size × y(u), with y a Gaussian process about a linear trend.

    If the twin has a capacity, that is the size, and y is the ratio of the capacities less one. With no twin,
    y is g itself, or its inverse hyperbolic sine in units of `usual`, lest a few huge values set its scale.
    """

    def __init__(self, dimension: int, twin: Evaluator | None) -> None:
        self._twin = twin
        self.u, self._y = np.empty((0, dimension)), np.empty(0)
        self._floor, self.usual, self._tuned_on = 0.0, 0.0, 0
        if self._by_capacity:
            self._floor = 0.02 * float(self._base(np.zeros((1, dimension)))[1][0])

    @property
    def _by_capacity(self) -> bool:
        return self._twin is not None and "capacity" in self._twin.model.outputs

    @property
    def _is_compressed(self) -> bool:
        return self._twin is None and self.usual > 0

    def _base(self, u: Array) -> tuple[Array, Array]:
        if self._twin is None:
            return np.zeros(len(u)), np.ones(len(u))
        found = self._twin.outputs(self._twin.problem.inputs_at(u), ["g", "capacity"][: 1 + self._by_capacity])
        # The floor keeps the ratio finite where the twin carries nothing.
        return found["g"], np.abs(found["capacity"]) + self._floor + 1e-300 if self._by_capacity else np.ones(len(u))

    def learn(self, u: Array, g: Array) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.gaussian_process import GaussianProcessRegressor
        from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

        base, size = self._base(u)
        y = np.arcsinh(g / self.usual) if self._is_compressed else (g - base) / size
        self.u, self._y = np.vstack([self.u, u[np.isfinite(y)]]), np.append(self._y, y[np.isfinite(y)])
        n = self.u.shape[1]
        lengths = np.full(n if n <= 12 else 1, 3.0)
        kernel = ConstantKernel(0.5, (1e-6, 1e3)) * Matern(lengths, (0.3, 1e3), nu=2.5)
        kernel += ConstantKernel(0.1 / n, (1e-8, 1e2)) * DotProduct(3.0, "fixed")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # a variable with no effect ends at its bound
            process = GaussianProcessRegressor(kernel, alpha=1e-6, normalize_y=True)
            # Tuning takes many factorisations, and a few more points hardly change its outcome.
            if len(self.u) < 1.3 * self._tuned_on and self._tuned_on > _ALWAYS_TUNED:
                process.set_params(kernel=self._process.kernel_, optimizer=None)
            else:
                self._tuned_on = len(self.u)
            self._process: GaussianProcessRegressor = process.fit(self.u, self._y)

    def fails(self, u: Array) -> Array:
        base, size = self._base(u)
        return base + size * self._process.predict(u) <= 0

    def predict(self, u: Array) -> tuple[Array, Array]:
        """g, and its standard error."""
        parts = []
        for block in np.array_split(u, len(u) // 4096 + 1):
            (base, size), (y, error) = self._base(block), self._process.predict(block, return_std=True)
            parts.append((base + size * y, size * np.maximum(error, 1e-12)))
        g, errors = np.hstack(parts)
        if self._is_compressed:
            y = g.clip(-100, 100)
            return self.usual * np.sinh(y), self.usual * errors * np.divide(
                np.sinh(y), y, np.ones(len(y)), where=y != 0
            )
        return g, errors
