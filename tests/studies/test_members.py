"""Members through study files: the templates by hand, and every way of analysing one."""

import json

import numpy as np
import pytest
from sample_members import crack_strength, plastic_moment, root
from sample_studies import analysis, codes, said
from scipy import stats

from corrobeam.reliability import InputError
from corrobeam.studies import run_study
from corrobeam.studies.commands.catalogue import templates

# Bending and shear both matter. With lognormal uncertainties as its only variables, each mode's β is exact.
BEAM = """
seed = 1
[variables]
fc = 30
fy = 540
P = 100
tau = 0
theta_bending = { dist = "lognormal", mean = 1, cov = 0.15 }
theta_shear = { dist = "lognormal", mean = 1, cov = 0.25 }

[members.beam]
spans = [6000]
h = 500
b = 300
unit_weight = 0
bars = { main = { area = 1000, depth = 450, loss = "tau" } }
loads = { crane = { point = "P", at = 3000 } }

[models.beam]
kind = "member-analytical"
member = "beam"
"""
SIGMAS = np.sqrt(np.log1p(np.array([0.15, 0.25]) ** 2))


def exact(P=100, tau=0.0):
    """The β of bending and of shear, and of both."""
    area = 1000 * (1 - tau)
    needed = np.array([1.5 * P / plastic_moment(area), P / 2 / crack_strength(P / 2 * 2.775, area=area)])
    betas = -np.log(needed) / SIGMAS - SIGMAS / 2
    return *betas, stats.norm.ppf(stats.norm.cdf(betas).prod())


def test_every_method_finds_the_series_of_modes(answer):
    sampled = ("auto", "mc", "importance", "conditioned-mc", "subset", "directional", "multi-fidelity")
    text = "".join(analysis(name, "beam", name, "target_cov = 0.1") for name in sampled)
    results = answer(BEAM + text + "".join(analysis(name, "beam", name) for name in ("form", "sorm", "evaluate")))
    bending, shear, both = exact()
    for name in sampled:
        assert results[name][0].beta == pytest.approx(both, abs=0.1), name
    for name in ("form", "sorm", "auto"):
        row = results[name][0]
        assert [row.modes[mode]["beta"] for mode in ("bending", "shear")] == pytest.approx([bending, shear], abs=1e-3)
        assert (row.mode, row.place, codes(row)) == ("bending", "sagging at x = 3000 mm", [])
    first_order = results["form"][0]
    assert first_order.beta == pytest.approx(both, abs=2e-3)
    assert first_order.partial_factors == pytest.approx({"theta_bending": plastic_moment(1000) / 150}, rel=1e-3)
    assert (results["evaluate"][0].mode, results["evaluate"][0].location) == ("bending", 3000)


def test_solving_and_a_member_that_has_failed_at_its_means(answer):
    results = answer(
        BEAM
        + analysis("load", "beam", "form", 'solve = { parameter = "P", beta = 3 }')
        + analysis("over", "beam", "form", "set = { P = 170 }")
    )
    assert results["load"][0].solved == pytest.approx(
        root(lambda P: np.nan_to_num(exact(P)[2], posinf=9) - 3), rel=1e-3
    )
    assert results["over"][0].beta == pytest.approx(exact(170)[2], abs=0.01)


def test_in_a_series_behind_a_corrosion_model_over_a_lifetime_and_given_a_proof_load(answer):
    text = BEAM.replace('loss = "tau"', 'loss = "rust.loss"').replace(
        "tau = 0", 't = 2\nS = { dist = "normal", mean = 0, std = 1 }'
    )
    text += '[models.rust]\nkind = "expression"\noutputs = { loss = "0.05 * t" }\n'
    text += (
        '[models.soil]\nkind = "expression"\ng = "2.5 - S"\n[models.all]\nkind = "series"\nmembers = ["beam", "soil"]\n'
    )
    text += '[observations.proof]\nexpression = "beam.factor_shear"\nabove = 1\n'
    text += analysis("series", "all", "form") + analysis("life", "beam", "form", "lifetime = { years = 3 }")
    results = answer(text + analysis("proven", "beam", "auto", 'given = ["proof"]', "target_cov = 0.1"))
    bending, _, both = exact(tau=0.1)
    row = results["series"][0]
    assert row.pf == pytest.approx(1 - stats.norm.cdf([both, 2.5]).prod(), rel=5e-3)
    assert list(row.modes) == ["beam: bending", "beam: shear", "soil"]
    # Under a constant load, failing by a year is being too weak in that year.
    assert [year.beta for year in results["life"]] == pytest.approx(
        [exact(tau=0.05 * t)[2] for t in (1, 2, 3)], abs=0.02
    )
    assert results["proven"][0].beta == pytest.approx(bending, abs=0.1)


def test_a_random_field_of_loss_fails_in_many_places(answer):
    """Five independent stretches. The nearest that each comes to mid-span, after the shift of 450 mm, is as listed."""
    text = BEAM.replace("tau = 0", 'tau = { dist = "normal", mean = 0.2, std = 0.07, segments = 5 }')
    text = text.replace('theta_bending = { dist = "lognormal", mean = 1, cov = 0.15 }', "theta_bending = 1")
    text = text.replace('point = "P", at = 3000', 'uniform = "P / 3.3"') + 'modes = ["bending"]\n'
    row = answer(text + analysis("a", "beam", "form"))["a"][0]
    needed = [root(lambda A, x=x: plastic_moment(A) - 100 / 3.3 * x * (6 - x) / 2) for x in (1.65, 2.85, 3, 2.85, 1.65)]
    assert row.beta == pytest.approx(
        stats.norm.ppf(stats.norm.cdf((0.8 - np.array(needed) / 1000) / 0.07).prod()), abs=5e-3
    )


def test_ranks_change_nothing(launch, tmp_path):
    (tmp_path / "s.toml").write_text(
        BEAM + analysis("a", "beam", "form") + analysis("b", "beam", "mc", "samples = 20000")
    )
    assert launch("corrobeam", "run", "s.toml", "--out", "two", ranks=2).returncode == 0
    run_study(tmp_path / "s.toml", tmp_path / "one")
    one, two = (json.loads((tmp_path / out / "results.json").read_text("utf-8"))["analyses"] for out in ("one", "two"))
    assert one == two
    report = (tmp_path / "one" / "report.html").read_text("utf-8")
    assert all(
        words in report
        for words in ("Governing: sagging at x = 3000 mm", "all together", "partial factor", "full anchorage")
    )


def test_what_a_study_is_told(answer):
    bare = BEAM.replace("theta_shear", "other").replace("depth = 450", "depth = 450, to = 4000")
    row = answer(bare + analysis("a", "beam", "evaluate"))["a"][0]
    assert {"no-model-uncertainty", "no-bars-in-tension"} <= set(codes(row))
    assert "no model uncertainty theta_shear," in said(row)
    assert "where no bottom bars are drawn" in said(row)
    pressure = BEAM.replace("P = 100", 'P = { value = 5, unit = "kN/m^2" }').replace(
        'point = "P", at = 3000', 'uniform = "3 * P"'
    )
    assert "In members.beam.loads.crane.uniform: It sees P as 0.005 MPa" in said(
        answer(pressure + analysis("a", "beam", "evaluate"))["a"][0]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("depth = 450", "depth = 550", r"members\.beam\.bars\.main\.depth: 550 mm puts the bars outside"),
        ("at = 3000", 'at = "70 * P"', r"members\.beam\.loads\.crane\.at: 7000 mm is off the spans"),
        ('member = "beam"', 'member = "bean"', r"models\.beam.*member.*did you mean 'beam'"),
        ("P = 100", 'P = { value = 100, unit = "kN/m" }', r"variables\.P\.unit: .* does not fit"),
        ("fc = 30", 'fc = "C30/37"', r"variables\.fc: give a number, or a table such as .* grade = "),
        ("P = 100", "Q = 100", r"it needs P \(the member's loads\.crane\.point\)"),
        ("fc = 30", 'fc = { grade = "C30" }', r"variables\.fc: unknown grade 'C30'; did you mean 'C30/37'"),
        ("fc = 30", 'fc = { grade = "C30/37", mean = 40 }', r"variables\.fc: a grade gives the distribution"),
        ("P = 100", 'P = { grade = "B500" }', r"variables\.P\.unit: P converts to MPa"),
        ("P = 100", 'P = { dist = "gumbel", mean = 90, fractile = 0.9, cov = 0.1 }', "fractile goes with"),
        ('"evaluate"', '"code-check"', "name the code: en1992 or bael91"),
    ],
)
def test_errors_name_the_place(answer, old, new, message):
    with pytest.raises(InputError, match=message):
        answer((BEAM + analysis("a", "beam", "evaluate")).replace(old, new))


def test_us_units_in_and_out(answer):
    text = (
        BEAM.replace("[6000]", '["20 ft"]')
        .replace("at = 3000", 'at = "10 ft"')
        .replace("fy = 540", 'fy = { grade = "Grade 60" }')
    )
    text = text.replace(
        "P = 100", 'P = { dist = "gumbel", characteristic = 10, fractile = 0.98, cov = 0.2, unit = "kip" }'
    )
    row = answer(text + analysis("a", "beam", "code-check", 'code = "en1992"'))["a"][0]
    assert row.outputs["rating_factor"] == pytest.approx(
        plastic_moment(1000, 413.685 / 1.15, 20) / (1.5 * 44.4822 * 1.524), rel=1e-5
    )
    assert row.place == "sagging at x = 10 ft"


def template(answer, name, model):
    """Its own analyses, which must all pass without a warning, and the outputs at the means."""
    text = templates()[name].read_text("utf-8")
    assert len(text.splitlines()) < 50
    results = answer(text + analysis("means", model, "evaluate"), "analyses.reliability.target_cov=0.15")
    assert [(row.status, codes(row)) for rows in results.values() for row in rows if not row.ok or row.warnings] == []
    return results["means"][0].outputs, results["rating"][0].outputs


def gumbel_mean(characteristic, fractile, cov):
    return characteristic / (1 - cov * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-np.log(fractile))))


def test_the_bridge_girder_by_hand(answer):
    means, rating = template(answer, "bridge-girder", "girder")
    weight, outer, inner = 25 * (0.45 * 1.1 + 1.35 * 0.2) + 6, 0.92 * 6 * 256 * np.pi, 6 * 256 * np.pi
    d = (outer * 1040 + inner * 970) / (outer + inner)
    x = np.linspace(5, 6, 101)
    dead, lane = weight * x * (12 - x) / 2, 300 * x * (22.8 - 2 * x) / 12 + 27 * x * (12 - x) / 2
    capacity = 1.019 * plastic_moment(outer + inner, 560, 43, 1800, d)
    assert means["factor_bending"] == pytest.approx(
        ((capacity - dead) / lane).min() / gumbel_mean(0.45, 0.95, 0.15), rel=1e-3
    )
    design = plastic_moment(outer + inner, 500 / 1.15, 35 / 1.5, 1800, d)
    assert rating["rating_bending"] == pytest.approx(((design - 1.35 * dead) / lane).min() / (1.35 * 0.45), rel=1e-3)
    # The corroded stirrups, at d from the bearing's face, with cot θ = 2.5.
    x = 0.2 + 1.005
    truss = 0.7 * 72 * np.pi / 150 * 0.9 * d * 2.5 * 0.5 / 1.15
    traffic = 300 * (22.8 - 2 * x) / 12 + 27 * (12 - x) ** 2 / 24
    assert rating["rating_shear"] == pytest.approx(
        (truss - 1.35 * weight * (6 - x)) / (1.35 * 0.45 * traffic), rel=1e-3
    )


def test_the_continuous_slab_by_hand(answer):
    """Over the support, where the bottom bars lie so near the neutral axis that they add a little."""
    means, rating = template(answer, "continuous-slab", "slab")
    top, bottom = np.pi * (25 / 0.3 + 36 / 0.2), np.pi * 25 / 0.15

    def hogging(fc, fy):
        x = root(lambda x: 800 * fc * x - top * fy - bottom * np.clip(700 * (30 - x) / x, -fy, fy))
        return 1e-6 * (top * fy * (140 - 0.4 * x) + (800 * fc * x - top * fy) * (30 - 0.4 * x))

    assert means["load_factor"] == pytest.approx((1.178 * hogging(38, 560) * 8 / 25 - 6) / gumbel_mean(4, 0.9, 0.26))
    assert rating["rating_factor"] == pytest.approx((hogging(20, 500 / 1.15) * 8 / 25 - 1.35 * 6) / 6)
    assert means["location"] == 5000


def test_the_balcony_by_hand(answer):
    means, rating = template(answer, "balcony", "balcony")
    area, dead, people = 240 * np.pi, 5.5 * 1.125 + 1.5 * 1.45, 1.125 * gumbel_mean(2.5, 0.9, 0.26)
    assert means["factor_bending"] == pytest.approx(
        (1.019 * plastic_moment(0.95 * area, 560, 33, 1000, 135) - dead) / people
    )
    design = plastic_moment(0.95 * area, 500 / 1.15, 25 / 1.5, 1000, 135)
    assert rating["rating_bending"] == pytest.approx((design - 1.35 * dead) / (1.5 * 1.125 * 2.5))
    # 900 mm of a 12 mm bar, with 39 mm of cover and 69 mm beside it.
    stress = 1.192 * np.exp(-0.585) * 54 * (33 / 25) ** 0.25 * 2**0.2 * 75**0.55 * 3.25**0.25 * (69 / 39) ** 0.1
    assert stress > 0.95 * 560
    assert means["load_factor"] == pytest.approx(means["factor_bending"])
