"""A number means the same in every key that takes or reports it."""

import numpy as np
import pytest
from sample_studies import analysis, codes, said
from scipy import integrate
from scipy.special import erfc
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.studies.field_data.cores import fit_cores
from corrobeam.studies.field_data.fitting import chloride_lines
from corrobeam.studies.field_data.profiles import Reading
from corrobeam.studies.field_data.sheets import read_sheet
from corrobeam.studies.spec.study import load


def margin(g, variables, *rest):
    return f'[variables]\n{variables}\n[models.m]\nkind = "expression"\ng = "{g}"\n' + "\n".join(rest)


@pytest.mark.parametrize(
    ("value", "unit", "working"),
    [
        (4800, "K", 4800),
        (10, "K", 10),
        (68, "°F", 20),
        (293.15, "K", 20),
        (2, "mil/year", 0.0508),
        (2, "mpy", 0.0508),
        (3, "kn", 3),
        (1e6, "pa", 1),
        (1, "klf", 14.5939),
        (100, "psf", 0.00478803),
    ],
)
def test_a_unit_as_an_engineer_means_it(answer, value, unit, working):
    (row,) = answer(margin("x", f'x = {{ value = {value}, unit = "{unit}" }}', analysis("a", "m", "evaluate")))["a"]
    assert (row.outputs["g"], codes(row)) == (pytest.approx(working, rel=1e-5), [])


def test_newtons_meet_kilonewtons(answer):
    variables = 'fy = { dist = "normal", mean = 500, std = 40, unit = "MPa" }\nAs = { value = 250, unit = "mm^2" }\nF = { dist = "normal", mean = 1e5, std = 7500, unit = "N" }'
    for g, expected in (("fy * As - F", ["units-in-formula"]), ("fy * As / 1000 - F", [])):
        (row,) = answer(margin(g, variables, analysis("a", "m", "form")))["a"]
        assert (row.beta, codes(row)) == (pytest.approx(25_000 / np.hypot(10_000, 7500)), expected)


def test_an_area_load_in_a_binding_tells_what_was_seen(answer):
    text = """[variables]
    q = { dist = "gumbel", mean = 7.5, cov = 0.1, unit = "kN/m^2" }
    [models.hog]
    kind = "flexure"
    inputs = { As = 900, fy = 500, fc = 38, b = 1000, d = 184, M = "q * 6^2 / 8" }"""
    assert "q as 0.0075 MPa, not 7.5 kN/m²" in said(answer(text + analysis("a", "hog", "evaluate"))["a"][0])


def test_a_python_function_is_told_what_it_gets(answer, tmp_path):
    (tmp_path / "own.py").write_text("def g(L): return L")
    text = '[variables]\nL = { value = 6, unit = "m" }\n[models.m]\nkind = "python"\nfunction = "own.py:g"' + analysis(
        "a", "m", "evaluate"
    )
    assert "L as 6000 mm, not 6 m" in said(answer(text)["a"][0])


LOADS = 'C = { dist = "normal", mean = 3, std = 0.5, unit = "MN" }\nS = { dist = "normal", mean = 1.5, std = 0.2, unit = "MN" }'


@pytest.mark.parametrize(
    ("observation", "expected"),
    [
        ('expression = "C", above = 2.2', []),
        ('expression = "C", above = 2200, unit = "kN"', []),
        ('expression = "C", above = 2200', ["observation-unit"]),
        ('expression = "2 * C", above = 4400', []),
        ('expression = "2 * C", above = 4.4', ["observation-unit"]),
    ],
)
def test_a_proof_load_in_meganewtons(answer, observation, expected):
    (row,) = answer(
        margin(
            "C - S",
            LOADS,
            f"[observations]\nproof = {{ {observation} }}",
            analysis("a", "m", "auto", 'given = ["proof"]'),
        )
    )["a"]
    pf = integrate.quad(lambda c: norm.pdf(c, 3, 0.5) * norm.sf(c, 1.5, 0.2), 2.2, 6)[0] / norm.sf(2.2, 3, 0.5)
    assert (row.beta, codes(row)) == (pytest.approx(norm.isf(pf), abs=0.05), expected)


AGEING = 'R = { dist = "normal", mean = 100, std = 10 }\nQ = { dist = "normal", mean = 40, std = 8 }\nk = { dist = "normal", mean = 0.5, std = 0.2, unit = "1/year" }\nt = { value = 480, unit = "month" }'


def test_an_observation_at_an_age_in_months(answer):
    seen = '[observations]\nloss = { expression = "k * t", at = { t = 120 }, equals = 8, std = 1 }'
    (row,) = answer(margin("R - k * t - Q", AGEING, seen, analysis("a", "m", "auto", 'given = ["loss"]')))["a"]
    variance = 1 / (1 / 0.2**2 + 1 / 0.1**2)
    k = variance * (0.5 / 0.2**2 + 0.8 / 0.1**2)
    assert row.beta == pytest.approx((60 - 40 * k) / np.sqrt(164 + 1600 * variance), abs=0.05)


def test_a_period_is_reported_in_the_unit_of_its_time(answer):
    variables = AGEING.replace('{ dist = "normal", mean = 0.5, std = 0.2, unit', "{ value = 0.5, unit")
    period = "time_integrated = { years = 60 }"
    found = answer(
        margin(
            "R - k * t - Q",
            variables,
            analysis("curve", "m", "form", "time_integrated = { years = [10] }"),
            analysis("life", "m", "form", period, 'solve = { parameter = "t", beta = 3 }'),
        )
    )
    assert (found["curve"][0].at, found["curve"][0].beta) == ({"t": 120}, pytest.approx(55 / 164**0.5))
    assert found["life"][0].solved == pytest.approx(12 * (60 - 3 * 164**0.5) / 0.5, rel=1e-3)


CHLORIDE = """
[presets]
{preset}
[variables]
t = 20
cover = 35
{variables}
[models.ingress]
kind = "chloride-analytical"
[analyses.a]
model = "ingress"
method = "evaluate"
"""
DURACRETE, FIB = (
    'duracrete-chloride = { zone = "splash", wc = 0.45, curing_days = 1 }',
    'fib-chloride = { binder = "portland", wc = 0.45, zone = "splash" }',
)


@pytest.mark.parametrize("preset", [DURACRETE, FIB])
def test_a_fit_pasted_over_a_preset_gives_back_its_profile(answer, tmp_path, preset):
    depths = np.arange(5, 60, 10)
    contents = (2.7 * erfc(depths / (2 * np.sqrt(33 * 20)))).round(3)
    (tmp_path / "p.csv").write_text(
        "depth (mm),Cl at 20 years (% by mass of cement)\n"
        + "".join(f"{x},{c}\n" for x, c in zip(depths, contents, strict=True))
    )
    lines = chloride_lines(fit_cores(read_sheet(tmp_path / "p.csv"), Reading())).partition("[variables]")[2]
    (row,) = answer(CHLORIDE.format(preset=preset, variables=lines))["a"]
    assert (row.outputs["C"], codes(row)) == (pytest.approx(contents[3], rel=0.005), [])
    (row,) = answer(CHLORIDE.format(preset=preset, variables="Cs = 2.7\nD = 33\nt_ref = 20"))["a"]
    assert (row.outputs["C"], codes(row)) == (pytest.approx(contents[3], rel=0.005), ["preset-on-fitted-value"])


def test_a_content_carries_its_basis(answer):
    own = "D = 33\nt_ref = 20\nactivation = 0\nconvection = 0\nCs = "
    of_concrete = CHLORIDE.format(preset=FIB, variables=own + '{ value = 0.5, unit = "% by mass of concrete" }')
    with pytest.raises(InputError, match="how much binder"):
        answer(of_concrete)
    (row,) = answer("mix = { binder = 350 }" + of_concrete)["a"]
    assert (row.outputs["g"], codes(row)) == (pytest.approx(0.6 - 0.5 * 2350 / 350 * erfc(35 / 2 / 660**0.5)), [])
    assert codes(answer(CHLORIDE.format(preset=FIB, variables=own + "0.5"))["a"][0]) == ["chloride-basis"]
    assert codes(answer(CHLORIDE.format(preset=FIB, variables=own + "0.5\nCcrit = 0.07"))["a"][0]) == []


@pytest.mark.parametrize(
    ("variables", "inputs", "overrides", "code"),
    [
        ("", "", ["D.mean=33", "t_ref=20"], "preset-on-fitted-value"),
        ("D = 33", "t_ref = 20", [], "preset-on-fitted-value"),
        ("surface = 0.4", 'Cs = "surface"', [], "chloride-basis"),
        ("", "Ccrit = 0.07", [], "chloride-basis"),
    ],
)
def test_a_value_that_reaches_the_chloride_model_another_way(answer, variables, inputs, overrides, code):
    text = CHLORIDE.format(preset=DURACRETE, variables=variables).replace(
        "[analyses", f"inputs = {{ {inputs} }}\n[analyses"
    )
    assert code in codes(answer(text, *overrides)["a"][0])


def test_a_formula_is_observed_in_the_unit_that_is_given(answer):
    variables = 'fy = { dist = "normal", mean = 500, std = 50, unit = "MPa" }\nAs = { value = 1000, unit = "mm^2" }'
    seen = '[observations]\ntest = { expression = "fy * As", equals = 400, std = 50, unit = "kN" }'
    (row,) = answer(margin("fy - 380", variables, seen, analysis("a", "m", "auto", 'given = ["test"]')))["a"]
    assert row.beta == pytest.approx(70 / (50 / 2**0.5), abs=0.05)


def test_a_value_that_makes_sense_in_either_unit_is_named(tmp_path):
    variables = 'R = { dist = "normal", mean = 40, std = 10, unit = "kip" }'
    (tmp_path / "s.toml").write_text(
        margin(
            "R",
            variables,
            '[observations]\nproof = { expression = "R", above = 50 }',
            analysis("a", "m", "auto", 'given = ["proof"]'),
        )
    )
    seen = load(tmp_path / "s.toml").evidence["proof"]
    assert (seen.on("m")[0].above, [doubt.code for doubt in seen.doubts("m")]) == (
        pytest.approx(222.41, abs=0.01),
        ["observation-unit"],
    )
