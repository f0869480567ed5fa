import numpy as np
import pytest
from scipy.stats import lognorm, norm

from corrobeam.models import Expression, Survey
from corrobeam.reliability import InputError, LogNormal, Normal

COVERS = np.linspace(0.5, 120, 4000)


def readings(count, mean, std):
    values = norm.ppf((np.arange(count) + 0.5) / count)
    return mean + std * values / values.std(ddof=1)


def updated(survey, variable, density):
    seen = survey.observation(Expression("cover"), {"cover": variable})
    weights = density * np.exp(seen.log_likelihood(COVERS))
    mean = np.average(COVERS, weights=weights)
    return mean, np.sqrt(np.average((COVERS - mean) ** 2, weights=weights))


@pytest.mark.parametrize("count", [10, 100, 10_000])
def test_readings_at_many_places_agree_with_the_hierarchical_model(count):
    """The member's mean has the variance 8² - 5², a place 5² about it, and a reading 2² about that."""
    gain = 39 / (39 + 29 / count)
    survey = Survey("cover", readings(count, 32, 29**0.5), std=2, scatter=5)
    mean, std = updated(survey, Normal(40, std=8), norm.pdf(COVERS, 40, 8))
    assert mean == pytest.approx(40 - 8 * gain, abs=0.25)
    assert std == pytest.approx(np.sqrt((1 - gain) * 39 + 25), rel=0.01)


def test_a_skewed_prior_also_ends_with_the_places_own_mean_and_scatter():
    sigma = np.sqrt(np.log(1 + 0.25**2))
    density = lognorm.pdf(COVERS, sigma, scale=40 * np.exp(-(sigma**2) / 2))
    survey = Survey("cover", readings(400, 30, np.hypot(5, 2.5)))
    assert updated(survey, LogNormal(40, cov=0.25), density) == pytest.approx((30, 5), rel=0.01)


def test_equal_readings_give_no_certainty_unless_they_are_of_the_one_place():
    prior = Normal(40, std=8), norm.pdf(COVERS, 40, 8)
    assert updated(Survey("cover", [30] * 100), *prior)[1] > 2
    assert updated(Survey("cover", [30] * 100, std=3, scatter=0), *prior)[1] == pytest.approx(0.3, rel=0.01)


def odds(survey, variables=None):
    corroding, passive = survey.observation(Expression("margin"), variables).log_likelihood(np.array([-1.0, 1.0]))
    return np.exp(corroding - passive)


def test_a_potential_and_a_verdict_follow_one_law():
    corroding, passive = norm(-354, 80), norm(-207, 80)
    assert odds(Survey("half-cell", year=9, equals=-400)) == pytest.approx(corroding.pdf(-400) / passive.pdf(-400))
    assert odds(Survey("half-cell", year=9, found=True)) == pytest.approx(corroding.cdf(-250) / passive.cdf(-250), 0.02)
    assert odds(Survey("half-cell", year=9, found=False)) == pytest.approx(corroding.sf(-250) / passive.sf(-250), 0.05)


@pytest.mark.parametrize("chance", [0.05, 0.5, 0.9])
def test_a_map_of_potentials_gives_about_the_share_that_corrodes(chance):
    potentials = [*readings(120, -354, 80), *readings(180, -207, 80)]
    after = odds(Survey("half-cell", potentials, year=9), {"margin": Normal(-norm.ppf(chance), std=1)}) * chance
    assert after / (after + 1 - chance) == pytest.approx(0.4, abs=0.2)


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "half-cell", "found": False},
        {"kind": "half-cell", "values": [-150, -220]},
        {"kind": "cracking", "found": True, "detection": 0.8, "false_alarm": 0.1},
        {"kind": "section-loss", "values": [0.1, 0.2, 0.12]},
        {"kind": "chloride", "equals": 0.6},
    ],
)
def test_the_network_has_the_samplers_likelihood(keys):
    survey, values = Survey(**keys, year=20), np.array([-0.1, 0.1, 0.5])
    seen, finding = survey.observation(Expression("x")), survey.finding()
    states = values if finding.found is None else values <= 0
    assert finding.log_likelihood(states) == pytest.approx(seen.log_likelihood(values))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "chloride", "equals": 1}, "needs its year"),
        ({"kind": "chloride", "equals": 1, "year": 2021}, "not a date"),
        ({"kind": "cover", "equals": 30, "values": [31]}, "takes one of"),
        ({"kind": "cover", "equals": 30, "detection": 0.9}, "takes no detection"),
        ({"kind": "cover", "values": [30, -999]}, "cannot be -999"),
        ({"kind": "half-cell", "year": 9, "values": [-0.35, -0.4]}, "in mV"),
        ({"kind": "half-cell", "year": 9, "values": [350, 400]}, "more negative"),
        ({"kind": "section-loss", "year": 9, "values": [12, 8]}, "write 0.12"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Survey(**keys)
