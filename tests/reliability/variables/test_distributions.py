import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from corrobeam.reliability import (
    Beta,
    Exponential,
    FromScipy,
    Gamma,
    Gumbel,
    InputError,
    LogNormal,
    Normal,
    Problem,
    Uniform,
    Weibull,
)


def moments_of(frozen, **more):
    return {"mean": frozen.mean(), "std": frozen.std(), **more}


def like(family, frozen, **more):
    return family(**moments_of(frozen, **more)), frozen


TWINS = [
    like(Normal, stats.norm(45, 12)),
    like(LogNormal, stats.lognorm(0.4, scale=20)),
    like(LogNormal, stats.lognorm(1.1, loc=1.09, scale=0.3), shift=1.09),
    like(Gumbel, stats.gumbel_r(10, 2)),
    like(Uniform, stats.uniform(0.6, 0.6)),
    like(Gamma, stats.gamma(3.5, scale=2)),
    like(Beta, stats.beta(2.2, 5, loc=0.2, scale=1.8), lower=0.2, upper=2.0),
    like(Weibull, stats.weibull_min(0.7, scale=25)),
    like(Weibull, stats.weibull_min(3, loc=5, scale=2), shift=5),
    like(Normal, stats.truncnorm(-1, 2, 45, 12), lower=33, upper=69),
    like(Normal, stats.truncnorm(-2, np.inf, 40, 20), lower=0),
    (Exponential(3), stats.expon(scale=3)),
    (Exponential(3, shift=1), stats.expon(1, 2)),
    (Exponential(stats.truncexpon(2).mean(), upper=2), stats.truncexpon(2)),
    (FromScipy(stats.norm(), lower=8), stats.truncnorm(8, np.inf)),
    (FromScipy(stats.Normal(mu=3, sigma=2)), stats.norm(3, 2)),
    (FromScipy(stats.t(5)), stats.t(5)),
]


@pytest.mark.parametrize(("ours", "theirs"), TWINS, ids=lambda value: repr(value)[:24])
def test_quantiles_and_moments_match_scipy(ours, theirs):
    u = np.array([0.3, 1.0, 3.0, 5.0])
    assert ours.from_standard(-u) == pytest.approx(theirs.ppf(stats.norm.sf(u)), rel=1e-6)
    assert ours.from_standard(u) == pytest.approx(theirs.isf(stats.norm.sf(u)), rel=1e-6)
    assert (ours.mean, ours.std) == pytest.approx((theirs.mean(), theirs.std()), rel=1e-6, abs=1e-12)


@given(st.sampled_from([Normal, LogNormal, Gumbel, Gamma, Weibull]), st.floats(0.02, 1), st.floats(-20, 30))
def test_transforms_invert_in_the_far_tails(family, cov, u):
    margin = family(10, cov=cov)
    assert margin.to_standard(margin.from_standard(u)) == pytest.approx(u, abs=1e-7)


def test_the_exponential_tail_is_not_lost_to_rounding():
    assert Exponential(1).from_standard(9) == pytest.approx(43.628, abs=1e-3)


def test_a_beta_is_finite_and_ordered_however_far_out():
    x = Beta(0.3, std=0.12).from_standard(np.linspace(-37, 37, 741))
    assert (np.diff(x) >= 0).all()
    assert 0 <= x[0] < x[-1] <= 1


def test_gumbel_by_location_and_scale():
    gumbel = Gumbel(location=10, scale=2)
    assert (gumbel.mean, gumbel.std) == pytest.approx((11.1544, 2.5651), abs=1e-4)


def test_a_truncated_lognormal_has_the_moments_that_it_was_given():
    margin = LogNormal(30, cov=0.3, lower=15, upper=60)
    mean, _ = integrate.quad(lambda u: margin.from_standard(u) * stats.norm.pdf(u), -9, 9)
    assert mean == pytest.approx(30, rel=1e-6)
    assert margin.support == pytest.approx((15, 60))


def test_a_new_mean_keeps_whichever_spread_was_given():
    assert Normal(20, cov=0.15).replace(mean=40).std == pytest.approx(6)
    assert Normal(20, std=3).replace(mean=40).std == 3
    assert Normal(20, std=3).replace(cov=0.5).std == 10
    assert Uniform(lower=0, upper=2).replace(mean=5).support == pytest.approx((4, 6))
    assert FromScipy(stats.norm(1, 2)).replace(mean=5).from_standard(1) == pytest.approx(7)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Normal(1), "exactly one of std and cov"),
        (lambda: Normal(1, std=1, cov=1), "exactly one of std and cov"),
        (lambda: Normal(0, cov=0.1), "mean is 0"),
        (lambda: Normal(1, std=-1), "positive"),
        (lambda: Normal(1, stdev=1), "did you mean 'std'"),
        (lambda: LogNormal(-1, std=1), "above 0"),
        (lambda: Uniform(lower=2, upper=1), "below upper"),
        (lambda: Beta(0.5, std=0.6), "no Beta"),
        (lambda: Normal(1, std=5, lower=0), "after truncation"),
        (lambda: FromScipy("poisson"), "a number or a distribution"),
        (lambda: FromScipy(stats.gamma(-1)), "refuses"),
    ],
)
def test_impossible_parameters_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("std", [1e-4, 1e-6, 1e-9])
@pytest.mark.parametrize(("family", "ends"), [(Beta, {"lower": 1, "upper": 4}), (Gamma, {}), (Normal, {"lower": 1})])
def test_a_law_with_hardly_any_spread_is_normal_far_into_its_tails(family, ends, std):
    law, u = family(2, std=std, **ends), np.array([-8.0, -3, 0, 3, 8])
    assert (law.from_standard(u) - 2) / std == pytest.approx(u, abs=2e-3)
    assert law.to_standard(2 + std * u) == pytest.approx(u, abs=2e-3)


def test_a_parameter_has_its_own_value_and_not_the_mean():
    problem = Problem(lambda R, S: R - S, R=LogNormal(100, std=15, shift=20), S=Gumbel(location=10, scale=2))
    assert [problem.parameter(path) for path in ("R.shift", "S.location", "S.scale")] == [20, 10, 2]
