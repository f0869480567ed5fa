"""Lifetimes given observations, against quadrature over a strength R and a rate of decay k."""

import by_numpy
import numpy as np
import pytest
from problems import codes
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import norm

from corrobeam.models import Expression
from corrobeam.reliability import (
    Given,
    Gumbel,
    ImpossibleEvidence,
    InputError,
    LogNormal,
    Normal,
    Observation,
    Problem,
    ProofLoad,
    Survival,
    auto,
    form,
    importance,
    lifetime,
    mc,
    service_life,
    solve,
    time_integrated,
)
from corrobeam.reliability.core import Failure, Multimodal

DECAY = "R * exp(-k * t)"
VARIABLES = {"R": LogNormal(100, cov=0.15), "k": LogNormal(0.005, cov=0.5), "Q": Gumbel(40, cov=0.15), "t": 0}
_R, _K = np.meshgrid((np.arange(600) + 0.5) / 50 - 7, np.linspace(-5, 6, 221))
R, K = by_numpy.lognormal(_R, 100, 0.15).ravel(), by_numpy.lognormal(_K, 0.005, 0.5).ravel()
PRIOR = (norm.pdf(_R) * norm.pdf(_K)).ravel()


def strength(year):
    return R * np.exp(-K * year)


def stands(capacity, load=40):
    scale = 0.15 * load * 6**0.5 / np.pi
    return np.exp(-np.exp(np.minimum((load - np.euler_gamma * scale - capacity) / scale, 50)))


def posterior(likelihood, since):
    weights = PRIOR * likelihood
    for year in range(1, since + 1):
        weights = weights * stands(strength(year))
    return weights / weights.sum()


def exact(likelihood=1.0, since=0, years=50, capacity=strength, load=40):
    """Pf and the annual rate in each year after `since`."""
    weights, left = posterior(likelihood, since), [1.0]
    for year in range(since + 1, years + 1):
        weights = weights * stands(capacity(year), load)
        left.append(weights.sum())
    left = np.array(left)
    return 1 - left[1:], 1 - left[1:] / left[:-1]


def given(*observations, model=None):
    return Problem(Given(model or Expression(f"{DECAY} - Q"), *observations), VARIABLES)


def seen(text, **found):
    return Observation(Expression(text), **found)


def betas(rows):
    return [row.beta for row in rows]


def many_readings():
    """Each is of another quantity, so none can be pooled."""
    ages = np.linspace(1, 20, 120)
    values = 92 * np.exp(-0.008 * ages) + np.random.default_rng(1).normal(0, 12, len(ages))
    pairs = list(zip(ages.tolist(), values.tolist(), strict=True))
    logs = sum(-(((y - strength(age)) / 12) ** 2) / 2 for age, y in pairs)
    return [seen(f"R * exp(-k * {age})", equals=y, std=12) for age, y in pairs], np.exp(logs - logs.max()), 0


def repeated_readings():
    values = np.random.default_rng(0).normal(85, 15, 300)
    return [seen("R", equals=float(y), std=15) for y in values], norm.pdf(values.mean(), R, 15 / 300**0.5), 0


CASES = {
    "a sharp reading": lambda: ([seen("R * exp(-k * 20)", equals=75, std=0.5)], norm.pdf(75, strength(20), 0.5), 0),
    "a test that can err": lambda: (
        [seen("k", above=0.008, detection=0.9, false_alarm=0.05)],
        0.05 + 0.85 * norm.cdf((np.log(K / 0.008)) / 0.008),
        0,
    ),
    "survival": lambda: ([Survival(30)], 1.0, 30),
    "a proof load": lambda: ([ProofLoad({"Q": 75}, year=15), Survival(15)], strength(15) > 75, 15),
    "bad news and survival": lambda: ([seen("R", equals=62, std=4), Survival(20)], norm.pdf(62, R, 4), 20),
    "many readings": many_readings,
    "repeated readings": repeated_readings,
}


@pytest.mark.parametrize("case", CASES)
def test_against_quadrature(case):
    observations, likelihood, since = CASES[case]()
    rows = lifetime(auto, given(*observations), years=50, yearly=["Q"], target_cov=0.03)
    pf, rate = exact(likelihood, since)
    assert [(row.at["t"], row.since, codes(row)) for row in rows] == [
        (year, since or None, []) for year in range(since + 1, 51)
    ]
    assert betas(rows) == pytest.approx(norm.isf(pf), abs=0.05)
    assert norm.isf([row.annual_rate for row in rows]) == pytest.approx(norm.isf(rate), abs=0.05)


def test_crude_sampling_of_the_posterior():
    problem = given(seen("R", equals=62, std=4), Survival(20))
    rows = lifetime(mc, problem, years=30, yearly=["Q"], samples=40_000)
    assert betas(rows) == pytest.approx(norm.isf(exact(norm.pdf(62, R, 4), 20, 30)[0]), abs=0.05)


def test_intervals_cover():
    problem, (pf, rate) = given(seen("R", equals=80, std=6), Survival(10)), exact(norm.pdf(80, R, 6), 10, 16)
    rows = [lifetime(importance, problem, years=16, yearly=["Q"], seed=seed)[-1] for seed in range(20)]
    assert sum(row.ci[0] <= pf[-1] <= row.ci[1] for row in rows) >= 17
    assert sum(row.annual_rate_ci[0] <= rate[-1] <= row.annual_rate_ci[1] for row in rows) >= 17


def test_the_rate_is_smooth_and_a_repair_is_still_a_jump():
    repaired = Expression("R * exp(-k * where(t <= 37, t, t - 37)) - Q")
    rates = np.array([row.annual_rate for row in lifetime(auto, Problem(repaired, VARIABLES), years=60, yearly=["Q"])])
    expected = exact(years=60, capacity=lambda year: strength(year if year <= 37 else year - 37))[1]
    assert expected[36] > 20 * expected[37]
    misses = np.log(rates / expected)
    assert np.abs(misses).max() < 0.2
    assert np.abs(np.delete(np.diff(misses), 36)).max() < 0.02


def test_two_yearly_loads():
    model, loads = Expression(f"{DECAY} - Q - W"), {"Q": Normal(35, std=4), "W": Normal(15, std=3)}
    problem = Problem(Given(model, seen("R", equals=85, std=8), Survival(10)), VARIABLES | loads)
    weights, left = PRIOR * norm.pdf(85, R, 8), []
    for year in range(1, 26):
        left.append((weights := weights * norm.cdf(strength(year), 50, 5)).sum())
    rows = lifetime(auto, problem, years=25, yearly=["Q", "W"], target_cov=0.04)
    assert betas(rows) == pytest.approx(norm.ppf(np.array(left[10:]) / left[9]), abs=0.05)


def test_a_load_that_harms_both_ways_is_not_integrated_out():
    problem = Problem(Given(Expression("3.2 - t / 50 - abs(S)"), Survival(5)), S=Normal(0, std=1), t=0)
    rows = lifetime(auto, problem, years=12, yearly=["S"], target_cov=0.04)
    assert betas(rows) == pytest.approx(norm.ppf(np.cumprod(1 - 2 * norm.sf(3.2 - np.arange(6, 13) / 50))), abs=0.05)


def test_with_no_yearly_load_survival_cuts_off_the_weak():
    rows = lifetime(auto, given(seen("k", equals=0.01, std=0.002), Survival(20)), years=40, target_cov=0.04)
    weights = PRIOR * norm.pdf(0.01, K, 0.002)
    left = np.array([weights @ stands(strength(year)) for year in range(20, 41)])
    assert betas(rows) == pytest.approx(norm.ppf(left[1:] / left[0]), abs=0.05)


def test_one_age_and_a_period_given_survival():
    weights = posterior(1.0, 40)
    result = auto(given(Survival(40, yearly=["Q"])).replace({"t": 45}))
    assert result.beta == pytest.approx(norm.ppf(weights @ stands(strength(45))), abs=0.05)
    (row,) = time_integrated(auto, given(Survival(40)), years=[50], yearly=["Q"])
    assert (row.beta, row.since) == (pytest.approx(norm.ppf(weights @ stands(strength(50)) ** 10), abs=0.05), 40)


def test_a_period_given_a_reading():
    (row,) = time_integrated(auto, given(seen("R", equals=90, std=5)), years=[30], yearly=["Q"])
    expected = norm.ppf(posterior(norm.pdf(90, R, 5), 0) @ stands(strength(30)) ** 30)
    assert row.beta == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("annual", "beta"), [(False, 2.5), (True, 3.1)])
def test_the_remaining_life(annual, beta):
    curve = lifetime(auto, given(seen("R", equals=95, std=5), Survival(20)), years=60, yearly=["Q"], target_cov=0.02)
    expected = np.interp(-beta, norm.ppf(exact(norm.pdf(95, R, 5), 20, 60)[annual]), np.arange(1, 41))
    life = service_life(curve, beta, annual=annual)
    low, high = life.remaining_life_ci
    assert (life.since, life.criterion, life.solved) == (20, ["cumulative", "annual"][annual], 20 + life.remaining_life)
    assert low - 0.1 < expected < high + 0.1 < low + 1.5
    assert life.steps[0].startswith(f"Having stood until year 20, it has {life.remaining_life:.1f} years (95 %")
    assert "more than 40 years" in service_life(curve, 0.5, annual=annual).message
    assert "less than a year" in service_life(curve, 6, annual=annual).message


def test_solving_for_the_load_leaves_the_past_loads_as_they_were():
    def last(problem):
        return lifetime(importance, problem, years=45, yearly=["Q"], target_cov=0.03)[-1]

    result = solve(last, given(Survival(40)), "Q.mean", 3.3)
    expected = brentq(lambda load: norm.isf(exact(1.0, 40, 45, load=load)[0][-1]) - 3.3, 20, 40, xtol=0.02)
    assert result.solved == pytest.approx(expected, abs=0.4)


class Costly(Multimodal):
    cost = 0.2

    def __init__(self, text):
        self.formula = Expression(text)
        self.inputs = self.formula.inputs

    def evaluate(self, inputs):
        return self.formula.evaluate(inputs)

    def failure(self, point):
        return Failure("early" if point["t"] < 20 else "late")


def test_a_costly_model_from_few_calls_and_its_twin():
    def capacity(year):
        return 1.15 * strength(year) * (R / 100) ** 0.2 * np.exp(-0.5 * K * year)

    model = Costly("1.15 * R * (R / 100)^0.2 * exp(-1.5 * k * t) - Q")
    problem = given(seen("k", equals=0.006, std=0.002), ProofLoad({"Q": 60}, year=10), model=model)
    rows = lifetime(auto, problem, years=50, yearly=["Q"], twin=Expression(f"{DECAY} - Q"))
    pf, _ = exact(norm.pdf(0.006, K, 0.002) * (capacity(10) > 60), capacity=capacity)
    assert betas(rows) == pytest.approx(norm.isf(pf), abs=0.05)
    assert (sum(row.calls for row in rows) <= 200, codes(rows[-1])) == (True, [])
    assert (rows[0].mode, rows[-1].mode) == ("early", "late")


def test_a_stand_in_that_cannot_learn_the_model_says_so():
    problem = Problem(Costly(f"{DECAY} * (1 + 0.2 * sin(1000 * R)) - Q"), VARIABLES)
    rows = lifetime(auto, problem, years=10, yearly=["Q"], twin=Expression(f"{DECAY} - Q"), max_calls=100)
    assert all(row.status == "inconclusive" or "rough-surrogate" in codes(row) for row in rows)


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        (seen(DECAY, equals=80, std=5), "changes with t"),
        (seen("R - Q", above=0), "changes with Q"),
        (ProofLoad({"R": 70}, year=5), "what Q was"),
        (Survival(10), "later years"),
        (Survival(5, yearly=[]), "yearly loads"),
    ],
)
def test_evidence_that_is_not_fixed_in_the_past_is_refused(observation, message):
    with pytest.raises(InputError, match=message):
        lifetime(auto, given(observation), years=10, yearly=["Q"])


def test_other_refusals():
    with pytest.raises(InputError, match="year of the proof load"):
        given(ProofLoad({"Q": 70}))
    with pytest.raises(InputError, match="needs yearly"):
        auto(given(Survival(5)))
    with pytest.raises(InputError, match="cannot take observations"):
        lifetime(form, given(Survival(5)), years=10, yearly=["Q"])
    with pytest.raises(ImpossibleEvidence):
        lifetime(auto, given(Survival(5), model=Expression("-R * k - t - Q^2")), years=10, yearly=["Q"])


def test_a_way_to_fail_that_wakes_late_among_many_variables():
    sound = {f"x{i}": Normal(0, std=17**-0.5) for i in range(17)}
    model = Expression(f"5.5 - 0.7 * ({' + '.join(sound)}) - 0.7 * Q - 0.6 * max(t - start, 0)")
    rows = lifetime(
        auto, Problem(model, sound, start=Normal(60, std=12), Q=Normal(0, std=1), t=0), years=30, yearly=["Q"]
    )
    z = np.linspace(-8, 8, 321)
    margins = 5.5 - 0.7 * z[:, None] - 0.6 * np.maximum(np.arange(1, 31)[:, None, None] - 60 - 12 * z, 0)
    weights = norm.pdf(z) / norm.pdf(z).sum()
    assert betas(rows) == pytest.approx(norm.ppf(ndtr(margins / 0.7).cumprod(axis=0) @ weights @ weights), abs=0.05)


def test_a_doubt_about_the_design_point_reaches_the_rows():
    problem = Problem(Expression("R * (1 - 0.001 * t) - Q"), R=Normal(100, std=30), Q=Gumbel(5, cov=0.1), t=0)
    assert all("implausible-design-point" in codes(row) for row in lifetime(auto, problem, years=5, yearly=["Q"]))
