import numpy as np
import pytest
from scipy.optimize.elementwise import find_root

from corrobeam.reliability.design_point import roots

SHAPES = {
    "smooth": lambda x: np.expm1(-x),
    "flat at the root": lambda x: -(x**3),
    "kinked": lambda x: np.minimum(-0.1 * x, -5 * x),
    "stepped": lambda x: np.where(x < 0, 1.0, -2.0),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-9])
def test_roots_are_found_in_no_more_calls_than_scipy_takes(shape, tolerance):
    exact, ends = np.random.default_rng(0).uniform(0.1, 5.9, 40), np.tile([0.0, 6.0], (40, 1))
    calls = []

    def along(t, line):
        calls.append(len(t))
        return shape(t - exact[line])

    found = roots(along, np.arange(40), ends, shape(ends - exact[:, None]), tolerance)
    peer = find_root(lambda t, root: shape(t - root), ends.T, args=(exact,), tolerances={"xatol": tolerance})
    assert found == pytest.approx(exact, abs=tolerance)
    assert sum(calls) <= 1.02 * (peer.nfev - 2).sum()


def test_a_root_is_found_short_of_where_g_is_undefined_and_none_is_made_up():
    def along(t, line):
        return np.where(t > 3, np.nan, np.array([2.0, 5.0])[line] - t)

    ends, g = np.tile([0.0, 8.0], (2, 1)), np.array([[2, np.nan], [5, np.nan]])
    assert roots(along, np.arange(2), ends, g, 1e-9) == pytest.approx([2, np.inf])
