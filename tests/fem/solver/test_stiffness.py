import numpy as np
import pytest
from scipy.sparse import csr_array

from corrobeam.fem.solver import cells, stiffness
from corrobeam.fem.solver.banded import column_heights
from corrobeam.fem.solver.links import Links
from corrobeam.fem.solver.plane_stress import Operators
from corrobeam.fem.solver.stiffness import NotConverged, Spring, Stiffness

BOTH_WAYS = pytest.mark.parametrize("widest_band", [0, 10_000], ids=["fronts", "band"])


def random_mesh(seed, size, points, unknowns):
    """Overlapping cells with some fixed unknowns, links and a spring, and their stiffness as a full matrix."""
    rng, count = np.random.default_rng(seed), size // 2
    windows = np.linspace(0, size - unknowns - 6, count).astype(int)
    dofs = np.array([first + rng.permutation(unknowns + 6)[:unknowns] for first in windows], dtype=np.int32)
    dofs[::7, 1] = -1
    strain, weights = rng.normal(size=(count, points, 3, unknowns)), rng.uniform(1, 2, (count, points))
    root = rng.normal(size=(count, points, 3, 3))
    tangent = root @ root.swapaxes(2, 3)
    spread = np.einsum("cqia,cau->cqiu", strain, dofs[:, :, None] == np.arange(size), optimize=True)
    rows = csr_array(np.vstack([np.eye(size) + np.eye(size, k=9), np.zeros((1, size))]))
    links = Links(rows, *rng.uniform(1, 2, (5, size + 1)))
    matrix = np.einsum("cq,cqiu,cqij,cqjv->uv", weights, spread, tangent, spread, optimize=True)
    matrix += rows.T @ (links.stiffness[:, None] * rows.toarray())
    matrix[-2:, -2:] += [[3.0, 1.0], [1.0, 2.0]]
    heights = column_heights(size, *np.nonzero(matrix))
    operators = Operators(cells.packed(strain, weights, dofs), heights, rng.normal(size=size), np.empty((0, 0)))
    return operators, tangent, Spring(np.array([[3.0, 1.0], [2.0, np.nan]]), 0.0), links, spread, matrix


@BOTH_WAYS
@pytest.mark.parametrize(("size", "points", "unknowns"), [(19, 3, 12), (64, 4, 16), (151, 9, 18)])
def test_it_solves_as_the_full_matrix_does(monkeypatch, widest_band, size, points, unknowns):
    monkeypatch.setattr(stiffness, "WIDEST_BAND", widest_band)
    operators, tangent, spring, links, _, matrix = random_mesh(size, size, points, unknowns)
    found = Stiffness(operators, tangent, spring, (links.arrays.rows, links.stiffness)).per_load
    assert found == pytest.approx(np.linalg.solve(matrix, operators.load), rel=1e-8)


@BOTH_WAYS
@pytest.mark.parametrize("factor", [0.0, -1.0, np.nan])
def test_a_tangent_that_is_not_definite_is_refused(monkeypatch, widest_band, factor):
    monkeypatch.setattr(stiffness, "WIDEST_BAND", widest_band)
    operators, tangent, *_ = random_mesh(0, 64, 4, 16)
    with pytest.raises(NotConverged, match="singular"):
        Stiffness(operators, factor * tangent)


def test_strains_and_forces_are_those_of_the_operator():
    operators, tangent, _, _, spread, _ = random_mesh(1, 45, 9, 18)
    stress = np.ascontiguousarray(tangent[:, :, 0])
    assert operators.cells.strains(operators.load) == pytest.approx(spread @ operators.load)
    force = np.einsum("cq,cqi,cqiu->u", operators.weights, stress, spread)
    assert operators.cells.internal_force(stress, 45) == pytest.approx(force)
