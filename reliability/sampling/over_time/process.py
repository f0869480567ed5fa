"""A Gaussian process with a linear trend, which learns how much each of many features matters to both.

Scikit-learn's linear kernel weights all features alike, and a member has dozens, of which a few matter.
"""

import math

import numpy as np
import scipy

from ...core import Array
from ..mechanisms import matern


class Process:
    """Hyperparameters maximise the marginal likelihood under lognormal priors (Rasmussen and Williams, ch. 5)."""

    def __init__(self, x: Array, y: Array) -> None:
        self._centre, self._scale = float(y.mean()), float(y.std()) or 1e-9
        y = (y - self._centre) / self._scale
        # The logs of each feature's relevance, and of the variances of the trend, the curved part and the noise.
        usual = np.append(np.full(x.shape[1], -0.5 * math.log(x.shape[1]) - 1.5), [2.0, 0.0, -6.0])
        spread = np.append(np.full(x.shape[1], 1.5), [2.0, 2.0, 3.0])

        def misfit(logs: Array) -> tuple[float, Array]:
            value, slopes = self._fit(x, y, logs)
            return value + (((logs - usual) / spread) ** 2).sum() / 2, slopes + (logs - usual) / spread**2

        bounds = [*[(-9.0, 2.0)] * x.shape[1], (-6.0, 6.0), (-8.0, 6.0), (-12.0, 0.0)]
        best = scipy.optimize.minimize(
            misfit, usual, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 60}
        )
        self._fit(x, y, best.x)

    def _fit(self, x: Array, y: Array, logs: Array) -> tuple[float, Array]:
        self._relevance, (self._trend, self._curved, noise) = np.exp(logs[:-3]), np.exp(logs[-3:])
        self._x = scaled = x * self._relevance
        products, distances = self._compared(scaled)
        correlations = matern(distances)
        root = np.linalg.cholesky(1 + self._trend * products + self._curved * correlations + noise * np.eye(len(y)))
        self._inverse_root = scipy.linalg.solve_triangular(root, np.eye(len(y)), lower=True)
        inverse = self._inverse_root.T @ self._inverse_root
        self._weights = inverse @ y
        change = (inverse - np.outer(self._weights, self._weights)) / 2
        bent = change * self._curved * -5 / 6 * (1 + distances) * np.exp(-distances)
        by_feature = ((2 * self._trend * change - 4 * bent) @ scaled * scaled).sum(axis=0) + 4 * bent.sum(1) @ scaled**2
        by_variance = self._trend * (change * products).sum(), self._curved * (change * correlations).sum()
        value = y @ self._weights / 2 + np.log(np.diag(root)).sum()
        return float(value), np.append(by_feature, [*by_variance, noise * np.trace(change)])

    def _compared(self, scaled: Array) -> tuple[Array, Array]:
        """With the points learnt: the inner products, and √5 times the distances."""
        products = scaled @ self._x.T
        squares = (scaled**2).sum(axis=1)[:, None] + (self._x**2).sum(axis=1) - 2 * products
        return products, np.sqrt(5 * np.maximum(squares, 0.0))

    def predict(self, x: Array, deviations: float = 0.0) -> Array:
        """The mean, plus so many standard deviations."""
        products, distances = self._compared(scaled := x * self._relevance)
        kernel = 1 + self._trend * products + self._curved * matern(distances)
        y = kernel @ self._weights
        if deviations:
            prior = 1 + self._trend * (scaled**2).sum(axis=1) + self._curved
            y += deviations * np.sqrt(np.maximum(prior - ((kernel @ self._inverse_root.T) ** 2).sum(axis=1), 0.0))
        return self._centre + self._scale * y
