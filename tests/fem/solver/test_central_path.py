import numpy as np
import pytest

from corrobeam.fem.solver.banded import column_heights
from corrobeam.fem.solver.cells import packed
from corrobeam.fem.solver.central_path import Iterate
from corrobeam.fem.solver.kernels import Material
from corrobeam.fem.solver.plane_stress import Operators

FC, FT, FY, RESIDUAL = 30.0, 2.0, 500.0, 0.01


@pytest.mark.parametrize("count", [1, 5, 8])
def test_each_point_reaches_the_limits_of_its_own_cell(count):
    """Cells of three points, which do not fill whole vectors, are each stretched along x and shortened along y."""
    dofs = np.arange(3 * count, dtype=np.int32).reshape(count, 3)
    weights = np.linspace(1, 2, 3 * count).reshape(count, 3)
    cells = packed(np.tile(np.eye(3), (count, 3, 1, 1)), weights, dofs)
    heights = column_heights(dofs.size, dofs[:, 0], dofs[:, 2])
    operators = Operators(cells, heights, np.ones(dofs.size), np.empty((0, 0)))
    ratios, fc = np.resize([[0.01, 0.0], [0.0, 0.0], [0.02, 0.03]], (count, 2)), FC + np.arange(count)
    material = Material(3e4, 0.2, 2e5, RESIDUAL, fc, np.full(count, FT), np.full((count, 2), FY), ratios, 0 * ratios)
    at, strain = Iterate(operators, material, weights, 0.01), np.array([0.01, -0.01, 0.0])
    assert at.gap() == pytest.approx(0.01)

    def advance(stiffness, internal):
        return np.tile(strain, count) - at.displacement, 0.0

    for _ in range(30):
        at.predict_and_correct(advance, advance, at.gap(), 1e-10)
    expected = np.column_stack([FT + ratios[:, 0] * FY, -fc - ratios[:, 1] * FY, 0 * fc]) + RESIDUAL * strain
    assert at.stress == pytest.approx(np.repeat(expected[:, None], 3, axis=1), abs=1e-5)
