import numpy as np
import pytest
from problems import codes, margin
from scipy.stats import norm

from corrobeam.models import Expression, Flexure
from corrobeam.reliability import (
    Gumbel,
    InputError,
    LogNormal,
    Normal,
    Problem,
    auto,
    conditioned_mc,
    form,
    importance,
    lifetime,
    mc,
    moments,
    service_life,
    subset,
    time_integrated,
)

AGEING = Problem(Expression("R * (1 - 0.005 * t) - Q"), R=LogNormal(100, cov=0.1), Q=Gumbel(40, cov=0.2), t=0)
EXACT = {1: 1.2183e-4, 10: 1.6957e-3, 25: 7.8731e-3, 50: 5.0786e-2}


@pytest.mark.parametrize("method", [mc, conditioned_mc, importance, auto])
def test_first_passage(method):
    rows = lifetime(method, AGEING, years=50, yearly=["Q"], target_cov=0.04)
    assert [row.at for row in rows] == [{"t": year} for year in range(1, 51)]
    assert all(row.cov <= 0.04 and row.measure == "lifetime" and codes(row) == [] for row in rows)
    for year, pf in EXACT.items():
        assert rows[year - 1].pf == pytest.approx(pf, rel=3.3 * rows[year - 1].cov)
    assert 1 - np.prod([1 - row.annual_rate for row in rows]) == pytest.approx(rows[-1].pf)
    assert min(row.annual_rate for row in rows) >= 0


def test_first_passage_to_first_order():
    rows = lifetime(form, AGEING, years=50, yearly=["Q"])
    assert [rows[year - 1].beta for year in EXACT] == pytest.approx(norm.isf(list(EXACT.values())), abs=0.05)


@pytest.mark.parametrize(("method", "options"), [(form, {}), (importance, {"target_cov": 0.01})])
def test_the_two_limits_of_dependence_between_years(method, options):
    problem = Problem(Expression("2 + 0 * t - S"), S=Normal(0, std=1), t=0)
    assert lifetime(method, problem, years=20, yearly=["S"], **options)[-1].pf == pytest.approx(
        1 - norm.cdf(2) ** 20, rel=0.03
    )
    assert lifetime(method, problem, years=20, **options)[-1].pf == pytest.approx(norm.sf(2), rel=0.03)


def test_a_repair_does_not_undo_an_earlier_failure():
    problem = Problem(Expression("where(t < 3, 1, 4) - S"), S=Normal(0, std=1), t=0)
    assert lifetime(mc, problem, years=5, samples=100_000)[-1].pf == pytest.approx(norm.sf(1), rel=0.03)


def test_lifetime_intervals_cover():
    intervals = [lifetime(importance, AGEING, years=10, yearly=["Q"], target_cov=0.1, seed=s)[-1].ci for s in range(40)]
    assert sum(low <= EXACT[10] <= high for low, high in intervals) >= 36


def test_the_weakest_resistance_against_the_largest_load():
    (row,) = time_integrated(mc, AGEING, years=[50], yearly=["Q"], samples=1_000_000)
    assert (row.pf, row.measure) == (pytest.approx(0.1559, abs=0.0012), "time-integrated")


def test_zhangs_fifty_year_live_moment():
    largest = Gumbel(2.63, std=1.17).largest_of(50)
    assert (largest.mean, largest.std) == pytest.approx((6.199, 1.17), abs=1e-3)
    assert largest.to_standard(largest.from_standard([-8, 8])) == pytest.approx([-8, 8])


def test_service_life():
    curve = lifetime(importance, AGEING, years=30, yearly=["Q"], target_cov=0.01)
    assert service_life(curve, norm.isf(EXACT[25])).solved == pytest.approx(25, abs=0.4)
    assert "still above" in service_life(curve, 1.0).message
    assert "already below" in service_life(curve, 5.0).message


def test_first_order_moments_of_resistance_against_the_derivation_and_sampling():
    covs = {"fy": 0.07, "fc": 0.1, "b": 0.02, "d": 0.03, "theta_R": 0.04}
    means = {"fy": 380, "fc": 19, "b": 250, "d": 467, "theta_R": 1}
    problem = Problem(Flexure(), {name: Normal(means[name], cov=cov) for name, cov in covs.items()}, As=1400, M=0)
    x = 1400 * 380 / (19 * 250 * 467)
    squares = ((1 - x) * 0.07) ** 2 + (x / 2) ** 2 * (0.1**2 + 0.02**2) + 0.03**2
    expected = {
        "resistance.mean": 1400 * 380 * 467e-6 * (1 - x / 2),
        "resistance.cov": (squares / (1 - x / 2) ** 2 + 0.04**2) ** 0.5,
    }
    for samples, tolerance in ((None, 1e-6), (200_000, 0.006)):
        outputs = moments(problem, samples=samples).outputs
        assert {key: outputs[key] for key in expected} == pytest.approx(expected, rel=tolerance)
    assert moments(margin(correlation=[("R", "S", 0.5)])).outputs["g.std"] == pytest.approx(1)


def test_what_lifetime_refuses():
    with pytest.raises(InputError, match="works with the methods"):
        lifetime(subset, AGEING, years=5)
    with pytest.raises(InputError, match="both or neither"):
        lifetime(mc, Problem(AGEING.model, AGEING.variables, correlation=[("R", "Q", 0.2)]), years=5, yearly=["Q"])


@pytest.mark.parametrize("measure", [lifetime, time_integrated])
def test_yearly_variables_may_come_from_a_generator(measure):
    problem = Problem(lambda R, S, t: R - S - 0.01 * t, R=Normal(10, std=1), S=Normal(5, std=1), t=0)
    listed, generated = (measure(form, problem, years=20, yearly=names)[-1] for names in (["S"], iter(["S"])))
    assert generated.beta == listed.beta < 2.7  # with one load for all years it would be 4.8 / √2 = 3.39
