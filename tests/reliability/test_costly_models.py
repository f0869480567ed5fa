"""What costly models are spared, and what they must still find. Closed forms stand in for them."""

import math

import numpy as np
import pytest
from problems import EQUATION_6, capra, codes, standard
from scipy import integrate
from scipy.stats import norm, ortho_group
from stand_ins import Girder, Solver, costly

from corrobeam.models import Expression
from corrobeam.reliability import Function, InputError, Normal, Problem, auto, form, multi_fidelity, solve, sorm
from corrobeam.reliability.core import Failure, Multimodal
from corrobeam.reliability.execution import under_policy

PER_STRENGTH = 150 * 258**2 / 2 * 4 / 2800e3  # kN/MPa, once the block of Capra's beam fills its depth


def crushing_beta(load):
    return (45 * PER_STRENGTH - load) / math.hypot(12 * PER_STRENGTH, 0.15 * load)


def hidden(dimension, seed=0):
    """Planes at 3.5 and 3.2, at right angles, of which the nearer governs only close to itself; and the further."""
    normals = ortho_group.rvs(dimension, random_state=seed)[:2]
    near, far = (" + ".join(f"{c} * u{i}" for i, c in enumerate(normal)) for normal in normals)
    return standard(f"min(10 * (3.2 - ({near})), 3.5 - ({far}))"), Expression(f"3.9 - ({far})")


@pytest.mark.parametrize("noise", [0.0, 1e-6])
@pytest.mark.parametrize(("load", "tau", "beta"), [(22.299, None, 3.487), (8.483, 0.4, crushing_beta(8.483))])
def test_form_finds_the_nearer_point_in_few_calls(load, tau, beta, noise):
    result = form(costly(capra(load, tau), noise=noise))
    assert result.beta == pytest.approx(beta, abs=1e-3)
    assert codes(result) == ["multiple-design-points", "implausible-design-point"]
    assert result.calls <= 40


def test_a_failure_just_before_a_pole_is_found():
    problem = capra(8.483, 0.4, EQUATION_6)
    assert form(costly(problem)).beta == pytest.approx(form(problem).beta, abs=1e-3)


@pytest.mark.parametrize("dimension", [2, 4, 10, 20])
@pytest.mark.parametrize("seed", range(3))
def test_a_mechanism_that_hides_behind_another_is_found(dimension, seed):
    assert form(costly(hidden(dimension, seed)[0], noise=1e-6)).beta == pytest.approx(3.2, abs=1e-3)


@pytest.mark.parametrize("other", ["9 - 2 * d", "4 - d"], ids=["met first", "behind another mechanism"])
@pytest.mark.parametrize("slope", [1, 8])
def test_a_design_point_on_a_ridge_takes_few_calls(other, slope):
    """Both faces must fail: a ≥ 2.4, and b + c²/10 ≥ 2.4 - c, whose nearest point is found by a scan of c."""
    c = np.linspace(0, 3, 30001)
    beta = np.sqrt(2.4**2 + (2.4 - c - c**2 / 10) ** 2 + c**2).min()
    ridge = f"3 * max(2.4 - a, {slope} * (2.4 - b - c - c^2 / 10))"
    result = form(costly(standard(f"min({ridge}, {other})")))
    assert result.beta == pytest.approx(beta, abs=0.005)
    assert "non-smooth-limit-state" in codes(result)
    assert result.calls <= 100  # a search by one tangent plane at a time takes up to 900


def test_a_nearer_surface_with_no_design_point_withholds_beta():
    assert form(costly(standard("where(min(-a - 1.2, -b - 1.6) > 0, -1, 4 - b)"))).status == "not-converged"


@pytest.mark.parametrize(
    ("g", "code"), [("3 - a - 0.15 * b^2", "curved-limit-state"), ("4 - a + 0 * sqrt(b + 2)", "undefined-region")]
)
def test_doubts_are_still_raised(g, code):
    assert code in codes(form(costly(standard(g))))


@pytest.mark.parametrize("seed", [0, 6, 8])
def test_dormant_corrosion_is_found_with_any_twin_or_none(seed):
    girder = Girder(seed)
    governing = int(np.argmin(girder.betas))
    assert "rate" in girder.modes[governing]
    others = [mode for mode in range(3) if mode != governing]
    for twin in (None, girder.model(factor=1.2), girder.model(others)):
        assert form(girder.problem(noise=1e-6), twin=twin).beta == pytest.approx(min(girder.betas), abs=0.01)


@pytest.mark.parametrize("method", [form, sorm])
def test_a_twin_points_to_what_no_probe_would_meet(method):
    island = "10 * ((a - 1.3)^2 + (b - 3.2)^2 - 0.1)"
    result = method(costly(standard(f"min(4 + a, {island})")), twin=Expression(f"{island} + 0.3"))
    assert result.design_points[0]["beta"] == pytest.approx(math.hypot(1.3, 3.2) - 0.1**0.5, abs=1e-3)
    with pytest.raises(InputError, match="twin has no limit state"):
        method(costly(standard("3 - a")), twin=Expression(y="a"))


@pytest.mark.parametrize("bracket", [None, (1, 60)])
def test_an_admissible_load_is_that_of_the_nearer_point(bracket):
    result = solve(form, costly(capra(30), noise=1e-6), "P.mean", 3.5, bracket=bracket)
    assert result.solved == pytest.approx(solve(form, capra(30), "P.mean", 3.5).solved, abs=0.02)
    assert (result.method, result.beta) == ("form", pytest.approx(3.5, abs=5e-4))
    assert "multiple-design-points" in codes(result)
    assert result.scope is not None
    assert result.calls <= 70


@pytest.mark.parametrize(
    ("g", "start", "first"),
    [
        ("4 - where(t <= 30, t, t - 30) / 20 - S + 0 * Q", 45, 29.8),  # a later crossing is the nearer
        ("min(4 - t / 50 - S, 5 * (6 - t / 10 - Q))", 10, 34.9),  # another mechanism overtakes the one followed
        ("min(4 - S, 5 * (6 - t / 10 - Q))", 0, 34.9),  # the one followed does not move
    ],
)
def test_solving_a_costly_model_still_gives_the_first_crossing(g, start, first):
    problem = Problem(Solver(Expression(g)), S=Normal(0, std=1), Q=Normal(0, std=1), t=start)
    assert solve(form, problem, "t", 2.51).solved == pytest.approx(first, abs=0.02)


@pytest.mark.parametrize("method", [form, auto])
def test_a_model_of_one_limit_state_names_the_mode_at_its_design_point(method):
    class Naming(Solver, Multimodal):
        def failure(self, point):
            return Failure("hanger" if 5 * (3 - point["b"]) < 4 - point["a"] else "bending")

    problem = standard("min(4 - a, 5 * (3 - b))")
    assert method(Problem(Naming(problem.model), problem.variables)).mode == "hanger"


def test_every_call_is_counted():
    class Counting(Solver):
        calls = 0

        def evaluate(self, inputs):
            Counting.calls += len(inputs["P"])
            return super().evaluate(inputs)

    problem = Problem(Counting(capra(23).model), capra(23).variables)
    assert solve(form, problem, "P.mean", 3.5).calls + auto(problem).calls == Counting.calls


def test_auto_learns_from_gradients():
    result = auto(costly(capra(22.299), noise=1e-6))
    assert result.pf == pytest.approx(3.303e-4, rel=0.1)
    assert (result.cov <= 0.05, result.calls <= 100) == (True, True)


@pytest.mark.parametrize(
    ("g", "pf"),
    [
        ("min(3 + 0.1 * (a - b)^2 - abs(a + b) / sqrt(2), 7 / sqrt(2) - abs(a - b))", 2.222795e-3),
        ("2.5 - (a + b) / sqrt(2) + 0.1 * (a - b)^2", 4.207306e-3),
    ],
)
def test_auto_on_a_black_box_of_two_variables(g, pf):
    result = auto(costly(standard(g), gradient=False))
    assert result.pf == pytest.approx(pf, rel=0.1)
    assert (result.cov <= 0.05, result.calls <= 120) == (True, True)


@pytest.mark.parametrize(
    ("method", "dimension", "gradient"),
    [(auto, 8, True), (multi_fidelity, 8, True), (auto, 2, False), (multi_fidelity, 4, False)],
)
def test_a_mode_that_the_twin_lacks_is_counted(method, dimension, gradient):
    problem, twin = hidden(dimension)
    result = method(costly(problem, gradient=gradient), twin=twin, target_cov=0.1)
    assert result.pf == pytest.approx(norm.sf(3.2) + norm.sf(3.5), rel=0.2)


def test_too_few_calls_to_look_past_the_twin_are_owned_up_to():
    problem, twin = hidden(10)
    assert "unverified" in codes(multi_fidelity(costly(problem, gradient=False), twin=twin, max_calls=100))


def test_failed_evaluations_follow_the_policy_when_gradients_are_learnt():
    problem = costly(standard("3 - a + 0 * sqrt(b + 3.5)"))
    (row,) = under_policy("failure", None, lambda: [auto(problem, target_cov=0.1, max_calls=3000)])
    assert row.pf == pytest.approx(norm.sf(3) + norm.sf(3.5), rel=0.25)


def test_a_function_that_states_its_cost_is_spared():
    result = auto(Problem(Function(lambda a, b: 3 - a + 0.1 * b**2, cost=2), a=Normal(0, std=1), b=Normal(0, std=1)))
    exact = integrate.quad(lambda b: norm.pdf(b) * norm.sf(3 + 0.1 * b**2), -9, 9)[0]
    assert (result.pf, result.calls <= 120) == (pytest.approx(exact, rel=0.1), True)
