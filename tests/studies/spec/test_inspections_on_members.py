"""Observations where they meet units, bindings, fields, sweeps and an exposure that begins late."""

import numpy as np
import pytest
from scipy.special import erfc, erfcinv
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.studies.spec.study import load

VARIABLES = {
    "t": "40",
    "fc": '{ dist = "lognormal", mean = 35, cov = 0.15 }',
    "c": '{ dist = "normal", mean = 35, std = 7 }',
    "Cs": '{ dist = "lognormal", mean = 3, cov = 0.3 }',
    "Ccrit": '{ value = 0.6, unit = "% of binder" }',
    "D": "40",
    "icorr": '{ dist = "lognormal", mean = 3, cov = 0.4 }',
}
START = (35 / (2 * erfcinv(0.6 / 3))) ** 2 / 40  # 9.3 years, at the means
INCHES = {"c": '{ dist = "normal", mean = 1.4, std = 0.3, unit = "in" }'}
FIELD = {"c": '{ dist = "normal", mean = 35, std = 7, correlation_length = 2000 }'}


def text_of(seen, variables=None, exposure="", model="", span="6000", bars='depth = "492 - c"', analysis=""):
    declared = "\n".join(f"{name} = {value}" for name, value in (VARIABLES | (variables or {})).items())
    return f"""
[variables]
{declared}
[members.beam]
spans = [{span}]
h = 500
b = 300
fy = 500
bars.main = {{ count = 4, diameter = 16, {bars} }}
loads.floor = {{ uniform = 20 }}
exposure.salt = {{ agent = "chloride", faces = ["bottom"]{exposure} }}
[models]
hand = {{ kind = "member-analytical", member = "beam"{model} }}
[observations]
seen = {{ {seen} }}
[analyses]
a = {{ model = "hand", method = "importance", given = ["seen"]{analysis} }}
"""


@pytest.fixture
def planned(tmp_path):
    def read(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return load(tmp_path / "study.toml").plan.analyses["a"]

    return read


def observation_of(analysis, case=0):
    return analysis.cases[case].problem.stated_model.observations[0]


def at_the_means(analysis):
    model, means = observation_of(analysis).model, analysis.cases[0].problem.means
    return model(**{spec.name: means[spec.name] for spec in model.inputs if spec.name in means})["g"]


def doubts(analysis):
    return " ".join(doubt.message for doubt in analysis.doubts)


@pytest.mark.parametrize(
    ("seen", "changes", "expected"),
    [
        ('kind = "cover", equals = 1.2', {"variables": INCHES}, 30.48),
        ('kind = "cover", equals = 1.2', {"variables": INCHES, "bars": 'depth = 440, cover = "c"'}, 30.48),
        (
            'kind = "corrosion-current", year = 30, equals = 40, std = 5',
            {"variables": {"icorr": '{ dist = "lognormal", mean = 30, cov = 0.4, unit = "mA/m^2" }'}},
            4.0,
        ),
        (
            'kind = "cores", equals = 5',
            {"variables": {"f": '{ dist = "normal", mean = 5, std = 1, unit = "ksi" }'}, "model": ', inputs.fc = "f"'},
            34.474,
        ),
    ],
)
def test_readings_are_in_the_unit_of_the_variable_behind_them(planned, seen, changes, expected):
    assert observation_of(planned(text_of(seen, **changes))).equals == pytest.approx(expected, rel=1e-4)


def test_cores_are_of_the_strength_that_the_model_is_bound_to(planned):
    variables = {"old": '{ dist = "normal", mean = 22, std = 4 }'}
    assert at_the_means(planned(text_of('kind = "cores", equals = 20', variables, model=', inputs.fc = "old"'))) == 22


def test_a_content_keeps_its_basis_against_a_surface_that_is_a_plain_number(planned):
    seen = 'kind = "chloride", year = 30, equals = 0.15, unit = "% of concrete"'
    with pytest.raises(InputError, match="how much binder"):
        planned(text_of(seen, exposure=", inputs.Cs = 3"))


def test_a_place_and_a_depth_take_units(planned):
    seen = 'kind = "chloride", year = 30, equals = 1, depth = "1.5 in", x = "{} ft"'
    wet, dry = (planned(text_of(seen.format(x), exposure=', to = "5 ft"', span='"20 ft"')) for x in (4, 15))
    assert at_the_means(wet) == pytest.approx(3 * erfc(38.1 / (2 * np.sqrt(40 * 30))))
    assert "no exposure acts" in doubts(dry)
    assert "no exposure acts" not in doubts(wet)


@pytest.mark.parametrize(
    ("x", "span", "told"),
    [
        ("15", '"20 ft"', '"15 ft"'),
        ("180", '"240 in"', '"180 in"'),
        ("4.5", "6000", '"4.5 m"'),
        ("15000", "6000", "off the member"),
        ('"3 kN"', "6000", "a length with its unit"),
    ],
)
def test_a_place_that_is_a_slip_is_refused(planned, x, span, told):
    with pytest.raises(InputError, match=told):
        planned(text_of(f'kind = "section-loss", year = 30, equals = 0.1, x = {x}', span=span))


def test_plain_lengths_among_inches_are_doubted(planned):
    assert "not inches" in doubts(planned(text_of('kind = "crack-width", year = 30, equals = 0.02', INCHES)))
    assert "1.5 in" in doubts(planned(text_of('kind = "chloride", year = 30, equals = 1, depth = 1.5', INCHES)))


def test_a_field_is_read_at_its_place(answer):
    """One cover at mid-span updates the normal field there as it would a normal variable."""
    text = text_of('kind = "cover", x = 3050, equals = 25, std = 7', FIELD, bars='depth = 440, cover = "c"')
    text = text.replace('model = "hand"', 'model = "thin"').replace('"seen"]', '"seen"], target_cov = 0.06')
    models = 'there = { kind = "member-exposure", member = "beam", inputs.at_x = 3050 }\n'
    models += 'thin = { kind = "expression", g = "there.cover_main - 23" }\n[observations]'
    row = answer(text.replace("[observations]", models))["a"][0]
    assert row.beta == pytest.approx((30 - 23) / (7 / np.sqrt(2)), abs=0.08)


def test_readings_from_all_along_are_not_taken_for_the_worst_of_a_field(planned):
    drawn = {"variables": FIELD, "bars": 'depth = 440, cover = "c"'}
    with pytest.raises(InputError, match="c is a random field"):
        planned(text_of('kind = "cover", values = [28, 42, 35]', **drawn))
    assert observation_of(planned(text_of('kind = "chloride", year = 9, depth = 9, values = [2, 2.4]', **drawn))).std


def test_readings_at_several_places_meet_the_prior_of_each_row(planned):
    """Many covers fix the member's mean, and leave the place that governs its scatter, whatever the prior's mean."""
    values = (30 + 4 * norm.ppf((np.arange(200) + 0.5) / 200)).round(2).tolist()
    analysis = planned(text_of(f'kind = "cover", values = {values}, std = 0.1', analysis=', sweep."c.mean" = [30, 42]'))
    for case, prior in enumerate([30, 42]):
        seen = observation_of(analysis, case)
        weight = 7**2 / (7**2 + seen.std**2)
        assert prior + weight * (seen.equals - prior) == pytest.approx(30, abs=0.3)
        assert 7 * np.sqrt(1 - weight) == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize(
    "late", [{"exposure": ", since = 15"}, {"exposure": ', inputs.t = "t - 15"'}, {"model": ', inputs.t = "t - 15"'}]
)
def test_a_late_exposure_has_not_cracked_the_cover_by_the_structure_s_age(planned, late):
    cracks = 15 + START + (0.00753 + 0.00932 * 35 / 16) / (0.0116 * 3)
    for year in (cracks - 0.5, cracks + 0.5):
        margin = at_the_means(planned(text_of(f'kind = "cracking", year = {year}, found = true', **late)))
        assert (margin <= 0) == (year > cracks)


def test_repairs_count_from_new_under_a_late_exposure(planned):
    seen = 'kind = "section-loss", year = 45, equals = 0.1'
    corroding = (30 - 15 - START) + (45 - 30 - START)
    loss = at_the_means(planned(text_of(seen, exposure=", since = 15, repair = 30")))
    assert loss == pytest.approx(1 - (1 - 0.0116 * 3 * corroding / 8) ** 2)
    with pytest.raises(InputError, match="give since"):
        planned(text_of(seen, exposure=', inputs.t = "t - 15", repair = 30'))


def test_wired_models_keep_their_own_clock(planned):
    text = text_of('kind = "half-cell", year = 20, found = true', {"cover": "35"}).replace('= "hand"', '= "late"')
    late = 'late = { kind = "chloride-analytical", inputs.t = "max(t - 15, 0)" }\n[observations]'
    assert at_the_means(planned(text.replace("[observations]", late))) > 0  # it starts at 15 + START


@pytest.mark.parametrize(
    ("reading", "unit", "of_binder"), [(1500, "ppm", 0.15 * 2350 / 350), (3.5, "kg/m^3", 1), (5.9, "lb/yd^3", 1)]
)
def test_a_content_may_be_in_any_unit_that_a_sheet_may(planned, reading, unit, of_binder):
    text = "mix = { binder = 350 }" + text_of(f'kind = "chloride", year = 30, equals = {reading}, unit = "{unit}"')
    assert observation_of(planned(text)).equals == pytest.approx(of_binder, rel=1e-3)


def test_corrosion_that_the_study_rules_out_is_doubted(planned):
    early, late = (
        text_of(f'kind = "half-cell", year = {year}, found = true', exposure=", since = 15") for year in (9, 30)
    )
    assert "false alarm" in doubts(planned(early))
    assert "false alarm" not in doubts(planned(late))


def test_slips_in_the_extent_of_an_exposure_or_a_group_are_refused(planned):
    seen = 'kind = "section-loss", year = 30, equals = 0.1'
    with pytest.raises(InputError, match='"60 in"'):
        planned(text_of(seen, exposure=", to = 60", span='"240 in"'))
    with pytest.raises(InputError, match="main does not reach"):
        planned(text_of(f"{seen}, x = 5500", bars="depth = 450, to = 5000"))
