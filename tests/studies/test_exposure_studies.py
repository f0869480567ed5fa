"""A member's exposure in a study: units, presets, doubts, and β over the years."""

import by_numpy
import numpy as np
import pytest
from sample_studies import analysis, said
from scipy.special import erfcinv

from corrobeam.reliability import InputError
from corrobeam.studies.spec.study import load

BEAM = """
[members.beam]
spans = [6000]
h = 500
b = 300
fc = 30
fy = 540
unit_weight = 0
bars.main = { count = 4, diameter = 20, depth = 450 }
stirrups.links = { legs = 2, diameter = 8, spacing = 200 }
loads.crane = { point = "P", at = 3000 }

[models.beam]
kind = "member-analytical"
member = "beam"
"""
SALT = {"Cs": "3", "Ccrit": "0.6", "D": "30", "icorr": "2", "t": "50", "P": "80"}
START = (40 / (2 * erfcinv(0.2))) ** 2 / 30


def study(exposure='agent = "chloride"', head="", beam=BEAM, **variables):
    lines = "".join(f"{name} = {value}\n" for name, value in (SALT | variables).items() if value)
    return f'{head}\n[variables]\n{lines}{beam}\n[members.beam.exposure.leak]\nfaces = ["bottom"]\n{exposure}\n'


def at_means(answer, *texts, **variables):
    return answer(study(*texts, **variables) + analysis("a", "beam", "evaluate"))["a"][0]


def test_units_times_and_bases_are_converted(answer):
    row = at_means(
        answer,
        'agent = "chloride"\nto = "2 m"\nrepair = "480 months"\ninputs = { Cs = "salt", icorr = "0.02 A/m^2" }',
        "mix = { binder = 235 }",
        Cs=None,
        icorr=None,
        salt='{ value = 0.3, unit = "% of concrete" }',
        Ccrit='{ value = 0.6, unit = "% of binder" }',
        D='{ value = 0.3, unit = "cm^2/year" }',
        t='{ value = 600, unit = "months" }',
    )
    assert row.outputs["t_init_main"] == pytest.approx(START)
    assert row.outputs["loss_main"] == pytest.approx(1 - (1 - 0.0232 * (40 - START) / 10) ** 2)


@pytest.mark.parametrize("binding", ["salt", "1.5 * salt"])
def test_two_bases_are_refused(answer, binding):
    contents = {"salt": '{ value = 0.3, unit = "% of concrete" }', "Ccrit": '{ value = 0.6, unit = "% of binder" }'}
    with pytest.raises(InputError, match="one basis"):
        at_means(answer, f'agent = "chloride"\ninputs = {{ Cs = "{binding}" }}', Cs=None, **contents)


FIB = '[presets]\nfib-chloride = { binder = "portland", wc = 0.45, zone = "splash" }'


@pytest.mark.parametrize(
    ("exposure", "head", "variables", "doubt"),
    [
        ("", "", {"cover": "40"}, 'unless it has cover = "cover"'),
        ("", "[presets]\npitting = { diameter = 16 }", {}, 'members.beam would, with form = "pitting"'),
        ("", "", {"temperature": "30"}, "temperature does nothing without activation"),
        ("", FIB, {"Cs": "0.4", "Ccrit": None}, "Cs = 0.4 names no basis"),
        ("inputs = { Cs = 0.4 }", FIB, {"Cs": None, "Ccrit": None}, "Cs = 0.4 names no basis"),
        ("inputs = { t_ref = 25 }", FIB, {"Ccrit": None}, "the preset's activation, convection still act"),
    ],
)
def test_doubts_reach_through_the_exposure(answer, exposure, head, variables, doubt):
    assert doubt in said(at_means(answer, f'agent = "chloride"\n{exposure}', head, **variables))


def test_a_numbered_variable_is_no_segment(answer):
    """Beside a field, Cs_2 would be the second segment of Cs."""
    other = '[models.other]\nkind = "expression"\ng = "Cs_2 - 1"'
    field = '{ dist = "lognormal", mean = 2, cov = 0.01, correlation_length = 3000 }'
    assert at_means(answer, 'agent = "chloride"', other, Cs_2="9", icorr=field).outputs["t_init_main"] == pytest.approx(
        START
    )


def test_carbonation_takes_the_law_whose_variables_there_are(answer):
    none = dict.fromkeys(("Cs", "Ccrit", "D"))
    assert at_means(answer, 'agent = "carbonation"', K="8", **none).outputs["t_init_main"] == pytest.approx(25)
    preset = "[presets]\nduracrete-carbonation = { grade = 25, sheltered = true, curing_days = 7 }"
    text = study('agent = "carbonation"', preset, **none)
    text += '[models.front]\nkind = "carbonation"\nlaw = "duracrete"\ninputs = { cover = 40 }'
    found = answer(text + analysis("a", "beam", "evaluate") + analysis("b", "front", "evaluate"))
    assert found["a"][0].outputs["t_init_main"] == pytest.approx(found["b"][0].outputs["t_init"])
    with pytest.raises(InputError, match=r"members\.beam\.exposure\.leak\.carbonation: name the law"):
        at_means(answer, 'agent = "carbonation"', **none)


def test_the_closed_form_takes_the_formula_only_when_told(answer):
    with pytest.raises(InputError, match=r"models\.beam: .*pde is beyond the closed form"):
        at_means(answer, 'agent = "chloride"\npde = true')
    row = at_means(answer, 'agent = "chloride"\npde = true', "", BEAM + "pde = false")
    assert row.outputs["t_init_main"] == pytest.approx(START)


def test_steel_that_never_corrodes_is_stored_and_reported(run_text, tmp_path):
    rows = run_text(study(Cs="0.5") + analysis("a", "beam", "evaluate"))
    assert rows["a"][0]["status"] == "ok"
    assert rows["a"][0]["outputs"]["loss_main"] == 0
    assert "Chloride ingress" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_form_finds_corrosion_that_is_dormant_at_the_medians(answer):
    """Half of these beams start to corrode after 70 years. Sound ones have β = 4.9."""
    laws = {
        "D": '{ dist = "lognormal", mean = 8, cov = 0.6 }',
        "icorr": '{ dist = "lognormal", mean = 8, cov = 0.6 }',
        "P": '{ dist = "gumbel", mean = 80, cov = 0.15 }',
    }
    text = study(beam=BEAM + 'modes = ["bending"]', **laws) + analysis("a", "beam", "form")
    z = np.random.default_rng(0).normal(size=(2, 400_000))
    years = np.maximum(50 - START * 30 / by_numpy.lognormal(z[0], 8, 0.6), 0)
    area = np.pi * np.maximum(20 - 0.0232 * by_numpy.lognormal(z[1], 8, 0.6) * years, 0) ** 2
    expected = by_numpy.index(by_numpy.gumbel(80, 0.15).sf(by_numpy.capacity(area, 540, 30, 300, 450, 6000)))
    assert expected < 3
    assert answer(text)["a"][0].beta == pytest.approx(expected, abs=0.15)


def test_the_girder_fails_in_bending_when_young_and_in_shear_when_old(answer):
    girder = load("girder")
    assert len(girder.text.splitlines()) < 80
    text = girder.text + analysis("ages", "hand", "form", "sweep = { t = [0, 75] }", 'search = "local"')
    young, old = answer(text.partition("[analyses]")[0] + text[len(girder.text) :])["ages"]
    assert (young.mode, old.mode) == ("bending", "shear")
    assert old.modes["shear"]["location"] < 2000
