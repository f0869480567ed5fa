import math

import pytest
from problems import standard
from scipy import integrate
from scipy.stats import norm

from corrobeam.models import Expression
from corrobeam.reliability import Normal, Parallel, Problem, Series, auto, form, importance, mc, sorm

PARABOLA = "2.5 - (a + b) / sqrt(2) + 0.1 * (a - b)^2"  # curvature 0.4


def test_the_three_formulas():
    result = sorm(standard(PARABOLA))
    assert result.curvatures == pytest.approx([0.4], abs=1e-4)
    assert result.estimates["breitung"] == pytest.approx(norm.sf(2.5) / math.sqrt(2), rel=1e-4)
    assert result.estimates["hohenbichler"] == pytest.approx(
        norm.sf(2.5) / math.sqrt(1 + 0.4 * norm.pdf(2.5) / norm.sf(2.5)), rel=1e-4
    )
    assert result.pf == result.estimates["tvedt"] == pytest.approx(4.207306e-3, rel=0.005)


def test_curvatures_do_not_depend_on_the_axes():
    result = sorm(standard("3 - c + 0.1 * a^2 + 0.1 * b^2 + 0.3 * a * b"), search="local")
    assert result.curvatures == pytest.approx([-0.1, 0.5], abs=1e-4)


def test_a_failing_origin_gives_the_complement():
    result = sorm(standard(f"-({PARABOLA})"))
    assert 1 - result.pf == pytest.approx(4.207306e-3, rel=0.005)
    assert result.beta < 0


def test_a_saddle_gives_no_beta():
    result = sorm(standard("3 - b - 0.3 * a^2"), search="local")
    assert (result.status, result.beta) == ("not-applicable", None)


def system(kind, *members):
    return Problem(kind(*map(Expression, members)), a=Normal(0, std=1), b=Normal(0, std=1))


def both(first, second, rho):
    def density(x):
        return norm.pdf(x) * norm.sf((second - rho * x) / math.sqrt(1 - rho**2))

    return integrate.quad(density, first, 12, epsabs=0)[0]


CASES = [
    (system(Series, "3 - a", "1e6 * (3.2 - 0.6 * a - 0.8 * b)"), norm.sf(3) + norm.sf(3.2) - both(3, 3.2, 0.6)),
    (system(Parallel, "2 - a", "1e6 * (2.2 - 0.6 * a - 0.8 * b)"), both(2, 2.2, 0.6)),
    (system(Parallel, "3 - a", "3 - b"), norm.sf(3) ** 2),
    (system(Parallel, "-1 - a", "2 - b"), norm.cdf(1) * norm.sf(2)),
    (system(Series, "-1 - a", "0.5 - b"), 1 - norm.sf(1) * norm.cdf(0.5)),
    (system(Series, "7 - a", "7 - b"), 2 * norm.sf(7)),
]


@pytest.mark.parametrize(("problem", "pf"), CASES)
def test_form_is_exact_for_systems_of_planes(problem, pf):
    result = form(problem)
    assert result.pf == pytest.approx(pf, rel=2e-3)
    assert result.beta == pytest.approx(norm.isf(pf), abs=1e-3)


@pytest.mark.parametrize("method", [importance, auto])
@pytest.mark.parametrize(("problem", "pf"), CASES)
def test_sampling_a_system(method, problem, pf):
    assert method(problem, target_cov=0.03).pf == pytest.approx(pf, rel=0.1)


def test_systems_nest():
    inner = Parallel(Expression("1 - a"), Expression("1 - b"))
    problem = Problem(Series(inner, Expression("2 + a")), a=Normal(0, std=1), b=Normal(0, std=1))
    assert mc(problem, target_cov=0.01).pf == pytest.approx(norm.sf(1) ** 2 + norm.sf(2), rel=0.03)
    assert auto(problem).pf == pytest.approx(norm.sf(1) ** 2 + norm.sf(2), rel=0.15)
    assert form(problem).status == "not-applicable"


def test_sorm_warns_of_a_ridge_beside_the_design_point_though_there_is_another_way_to_fail():
    ridge = "max(2.5 - x, 2.498 - x + 0.15 * y)"
    result = sorm(Problem(Expression(f"min({ridge}, 2.9 + x)"), x=Normal(0, std=1), y=Normal(0, std=1)))
    assert result.beta > 2.7  # the ridge's own β is under 2.6: over half of the lines across it meet it at 2.5
    assert {warning.code for warning in result.warnings} == {"multiple-design-points", "curved-limit-state"}


def test_sorm_trusts_a_sharp_curvature_that_lasts():
    assert not sorm(Problem(Expression("exp(3 - x + y^2) - 1"), x=Normal(0, std=1), y=Normal(0, std=1))).warnings


def test_sorm_keeps_its_answer_if_the_model_raises_at_the_wider_steps():
    def narrow(x, y):
        if abs(y) > 0.3:
            raise RuntimeError("out of range")
        return 3 - x + y**2

    result = sorm(Problem(narrow, x=Normal(0, std=1), y=Normal(0, std=1)), search="local")
    exact = integrate.quad(lambda y: norm.pdf(y) * norm.sf(3 + y**2), -8, 8)[0]
    assert result.beta == pytest.approx(norm.isf(exact), abs=0.03)
