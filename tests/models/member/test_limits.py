"""Where the closed form, or FORM on it, is near the end of what it can answer."""

import numpy as np
import pytest
from sample_members import BOTTOM, TOP, beam, plastic_moment
from scipy import stats

from corrobeam.models import AnalyticalMember
from corrobeam.reliability import InputError, LogNormal, Problem, Uniform, form, importance


def test_form_warns_where_a_load_may_stand_anywhere():
    member = AnalyticalMember(beam(loads={"crane": {"point": 120, "at": "x"}}), modes=["bending"])
    problem = Problem(member, x=Uniform(lower=300, upper=5700), theta_bending=LogNormal(1, cov=0.12))
    x, sigma = np.linspace(0.3, 5.7, 2001), np.sqrt(np.log1p(0.12**2))
    by_place = stats.norm.cdf(np.log(120 * x * (6 - x) / 6 / plastic_moment(1000)) / sigma + sigma / 2)
    exact, row = -stats.norm.ppf(by_place.mean()), form(problem)
    assert exact - row.beta > 0.3
    (warning,) = row.warnings
    assert warning.code == "curved-limit-state"
    assert float(warning.message.split("near ")[1][:3]) == pytest.approx(exact, abs=0.15)
    # A sampled row does not repeat the β that it has refuted.
    assert importance(problem).modes["bending"]["beta"] == pytest.approx(exact, abs=0.07)


def test_the_load_factor_passes_through_zero_where_no_variable_load_reaches():
    """The load on the cantilever only relieves the back span, which its own point load fails."""
    loads = {"store": {"point": "G", "at": 3000, "permanent": True}, "people": {"uniform": 10, "from": 6000}}
    member = beam(spans=[6000, 2000], ends=["pinned", "free"], bars={"main": BOTTOM, "top": TOP}, loads=loads)
    model = AnalyticalMember(member, modes=["bending"])
    G = np.linspace(145, 160, 30_001)
    factors = model.evaluate({"G": G})["load_factor"]
    assert np.abs(np.diff(factors)).max() < 0.1
    # The top bars lie near the neutral axis, and add little.
    assert G[np.abs(factors).argmin()] == pytest.approx(plastic_moment(1000) / 1.5, rel=0.01)
    assert factors[0] == pytest.approx(plastic_moment(1000) / 20, rel=0.01)


@pytest.mark.parametrize(
    ("span", "ends", "deep"),
    [
        (950, ["pinned"] * 2, True),
        (1050, ["pinned"] * 2, False),
        (450, ["fixed", "free"], True),
        (950, ["fixed", "free"], False),
    ],
)
def test_a_deep_beam_gets_a_warning(span, ends, deep):
    member = beam(spans=[span], ends=ends, bars={"main": BOTTOM, "top": TOP}, loads={"q": {"uniform": 10}})
    assert ("deep-beam" in [caution.code for caution in AnalyticalMember(member).cautions({})]) == deep


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bars": {"main": {"count": 3, "diameter": 20, "depth": 450, "cover": 55}}}, r"main\.cover: .* only 40 mm"),
        ({"stirrups": {"ties": {"ratio": 0.002, "cover": 160}}}, r"ties\.cover: .* no room"),
    ],
)
def test_an_impossible_cover(keys, message):
    with pytest.raises(InputError, match=message):
        beam(**keys)


def doubts(code, typical=None, modes=("bending", "shear"), **keys):
    return [c.message for c in AnalyticalMember(beam(**keys), modes=modes).cautions(typical or {}) if c.code == code]


@pytest.mark.parametrize(
    ("keys", "meant", "message"),
    [
        (lambda s: {"bars": {"mesh": {"spacing": s, "diameter": 12, "depth": 450}}}, (15, "15 cm"), "mesh.spacing"),
        (lambda s: {"stirrups": {"ties": {"legs": 2, "diameter": 8, "spacing": s}}}, (12, "12 in"), "ties.spacing"),
        (lambda x: {"spans": ["240 in"], "loads": {"P": {"point": 9, "at": x}}}, (120, "120 mm"), 'Write "120 in"'),
        (lambda x: {"spans": ["600 cm"], "bars": {"main": BOTTOM | {"from": x}}}, (90, "90 cm"), "bars.main.from"),
        (lambda weight: {"unit_weight": weight}, (2.5, 25), "t/m³"),
        (lambda fc: {"fc": fc}, (250, "250 kgf/cm^2"), "kgf/cm²"),
    ],
)
def test_a_possible_number_that_looks_to_be_in_another_unit(keys, meant, message):
    (found,), none = (doubts("doubtful-size", **keys(number)) for number in meant)
    assert message in found
    assert none == []


def test_stirrups_that_a_crack_can_miss_get_a_warning():
    ties = {"ties": {"legs": 2, "diameter": 12, "spacing": "s"}}
    assert "600 mm apart" in doubts("stirrups-far-apart", {"s": 600}, stirrups=ties)[0]
    assert doubts("stirrups-far-apart", {"s": 400}, stirrups=ties) == []
    assert doubts("stirrups-far-apart", {"s": 600}, ["bending"], stirrups=ties) == []
