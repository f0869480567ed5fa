"""A binding always wins, nothing acts twice, and whatever is never read is a doubt in the answer."""

import numpy as np
import pytest
from sample_studies import MARGIN, analysis, codes, said
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.studies.commands.catalogue import templates
from corrobeam.studies.commands.check import evaluate_point
from corrobeam.studies.spec.reading import bundled
from corrobeam.studies.spec.study import load

BEAM = '[variables]\nAs = 226\nfy = 560\nfc = 45\nb = 150\nh = 280\nd = 258\nspan = 2800\nP = { dist = "normal", mean = 25, std = 2.5 }\n'
PIT = 'loss = { profile = "pit.csv" }\n'


def capacity(loss, span=2800):
    force = 226 * 560 * (1 - loss)
    return 4e-3 * force * (258 - force / (2 * 150 * 45)) / span


def full_span(name, *lines):
    return "\n".join([f"[models.{name}]", 'kind = "beam-analytical"', "full_span = true", *lines, ""])


@pytest.fixture(autouse=True)
def pit(tmp_path):
    (tmp_path / "pit.csv").write_text("x (mm),loss\n0,0.0\n1200,0.0\n1400,0.4\n1600,0.0\n2800,0.0\n")


@pytest.mark.parametrize(
    ("variables", "inputs", "loss"),
    [
        (PIT, "", 0.4),
        (PIT, "loss = 0", 0),
        (PIT, 'loss = "0.5 * loss"', 0.2),
        (PIT.replace("loss =", "survey ="), 'loss = "survey"', 0.4),
        (PIT + "general = 0.1\n", 'loss = "1 - (1 - loss) * (1 - general)", P = "2 * P"', 0.46),
        (PIT + "loss_20 = 0.6\n", "", 0.6),
    ],
)
def test_a_profile_follows_its_binding(answer, variables, inputs, loss):
    text = (
        BEAM
        + variables
        + full_span("other") * ("loss = {" in variables)
        + full_span("beam", f"inputs = {{ {inputs} }}")
    )
    both = (
        '[models.both]\nkind = "expression"\ng = "beam.capacity'
        + " + 0 * other.capacity" * ("loss = {" in variables)
        + '"'
    )
    assert answer(text + both + analysis("a", "both", "evaluate"))["a"][0].outputs["g"] == pytest.approx(capacity(loss))


def test_a_profile_lies_along_the_span_that_is_bound(answer):
    text = BEAM.replace("span = 2800", "span = 9000\nL = 1400") + PIT + full_span("beam", 'inputs = { span = "2 * L" }')
    assert answer(text + analysis("a", "beam", "evaluate"))["a"][0].outputs["capacity"] == pytest.approx(capacity(0.4))


def test_two_spans_each_with_its_own_profile(answer, tmp_path):
    (tmp_path / "long.csv").write_text("x (mm),loss\n0,0.0\n4400,0.0\n4500,0.2\n4600,0.0\n9000,0.0\n")
    text = (
        BEAM
        + PIT
        + 'far = { profile = "long.csv" }\n'
        + full_span("short")
        + full_span("long", 'inputs = { span = 9000, loss = "far" }')
    )
    text += '[models.both]\nkind = "expression"\noutputs = { short = "short.capacity", long = "long.capacity" }'
    assert answer(text + analysis("a", "both", "evaluate"))["a"][0].outputs == pytest.approx(
        {"short": capacity(0.4), "long": capacity(0.2, 9000)}
    )


@pytest.mark.parametrize("loss", [PIT, 'loss = { dist = "beta", mean = 0.3, std = 0.06, correlation_length = 900 }\n'])
def test_a_series_of_two_counts_of_segments_is_as_unsafe_as_its_member(answer, loss):
    text = (
        BEAM
        + loss
        + full_span("uls")
        + full_span(
            "sls", "segments = 100", 'limit_state = "deflection"', 'inputs = { P = "0.5 * P", deflection_limit = 100 }'
        )
    )
    text += '[models.both]\nkind = "series"\nmembers = ["uls", "sls"]'
    found = answer(
        text + analysis("one", "uls", "mc", "samples = 20000") + analysis("both", "both", "mc", "samples = 20000")
    )
    assert found["both"][0].beta == pytest.approx(found["one"][0].beta, abs=0.1)
    if loss == PIT:
        assert found["both"][0].beta == pytest.approx((capacity(0.4) - 25) / 2.5, abs=0.03)


def test_a_field_passes_through_a_model_that_knows_no_length(answer):
    text = (
        BEAM
        + 'depth = { dist = "uniform", lower = 0, upper = 1, segments = 2 }\n'
        + full_span("beam", 'inputs = { loss = "bar.loss" }')
    )
    text += '[models.bar]\nkind = "section-loss"\ninputs = { penetration = "depth", diameter = 12, bars = 2 }'
    (row,) = answer(text + analysis("a", "beam", "moments", "samples = 20000"))["a"]
    deeper = np.random.default_rng(0).random((2, 200_000)).max(axis=0)
    assert row.outputs["capacity.mean"] == pytest.approx(capacity(1 - (1 - deeper / 6) ** 2).mean(), rel=0.003)


def test_a_field_where_a_number_is_needed(answer):
    with pytest.raises(InputError, match="loss: the model does not take"):
        answer(
            BEAM
            + PIT
            + '[models.beam]\nkind = "beam-analytical"\ninputs = { As = "As * (1 - loss)" }'
            + analysis("a", "beam", "form")
        )


def test_a_condition_is_no_limit_state(answer):
    with pytest.raises(InputError, match="Write the margin itself"):
        answer(MARGIN.replace('"R - S"', '"R - S <= 0"') + analysis("a", "margin", "auto"))
    (row,) = answer(MARGIN.replace('"R - S"', '"R > S"') + analysis("a", "margin", "mc", "samples = 1e5"))["a"]
    assert (row.pf, codes(row)) == (pytest.approx(norm.sf(2**0.5), rel=0.04), ["g-is-a-condition"])


@pytest.mark.parametrize(("g", "expected"), [("R - S", ["ambiguous-name"]), ("0.7*R - S", [])])
def test_a_formula_reads_its_own_output(answer, g, expected):
    (row,) = answer(
        MARGIN.replace('"R - S"', f'"{g}"\noutputs = {{ R = "0.7 * R" }}') + analysis("a", "margin", "form")
    )["a"]
    assert (row.beta, codes(row)) == (pytest.approx(0.8 / np.hypot(0.7, 1)), expected)


def test_a_model_uncertainty_acts_once(answer):
    text = (
        BEAM
        + 'theta_R = 1.2\n[models.beam]\nkind = "beam-analytical"\n[models.m]\nkind = "expression"\ng = "theta_R * beam.capacity - P"'
    )
    found = answer(text + analysis("a", "m", "form") + analysis("b", "beam", "form"))
    assert [row.beta for (row,) in found.values()] == pytest.approx([(1.2 * capacity(0) - 25) / 2.5] * 2)
    assert [codes(row).count("used-twice") for (row,) in found.values()] == [1, 0]


def test_a_loss_that_may_act_twice(answer):
    text = BEAM + "loss = 0.1\n" + full_span("beam", 'inputs = { As = "As * (1 - loss)" }')
    assert codes(answer(text + analysis("a", "beam", "evaluate"))["a"][0]) == ["used-twice"]


def test_a_loss_that_needs_the_full_span(answer):
    with pytest.raises(InputError, match=r"variables\.loss: .* full_span = true"):
        answer(BEAM + 'loss = 0.3\n[models.beam]\nkind = "beam-analytical"' + analysis("a", "beam", "form"))


BY_HAND = """
presets.pitting = { diameter = 16 }
variables = { t = 20, cover = 40, Cs = 3, Ccrit = 0.5, D = 30, icorr = 1, diameter = 16, bars = 4, fy = 560 }

[models.ingress]
kind = "chloride-analytical"

[models.rust]
kind = "corrosion"
law = "current"
inputs = { t_init = "ingress.t_init" }

[models.steel]
kind = "section-loss"
form = "pitting"
inputs = { penetration = "rust.penetration" }

[models.tie]
kind = "expression"
g = "steel.As * steel.fy / 1000 - 300"

[analyses.life]
model = "tie"
method = "form"
"""


@pytest.mark.parametrize(
    ("removed", "doubt"),
    [
        (
            'form = "pitting"',
            "No model reads the preset's pitting, so no result depends on that. models.steel would, with form",
        ),
        ('inputs = { t_init = "ingress.t_init" }', "models.ingress gives t_init, but models.rust takes none"),
    ],
)
def test_a_broken_link_of_the_chain_is_a_doubt(tmp_path, removed, doubt):
    (tmp_path / "s.toml").write_text(BY_HAND.replace(removed, ""), "utf-8")
    assert doubt in " ".join(caution.message for caution in load(tmp_path / "s.toml").plan.analyses["life"].doubts)


def test_a_model_that_is_passed_over(answer):
    text = (
        BEAM
        + '[models.beam]\nkind = "beam-analytical"\n[models.steel]\nkind = "section-loss"\ninputs = { penetration = 1, diameter = 12, bars = 2 }'
    )
    found = answer(text + analysis("a", "beam", "form"))
    assert 'bind As = "steel.As"' in said(found["a"][0])
    assert [note["message"] for note in found.record["notes"]] == ["No analysis uses the model steel."]


def test_an_observation_that_is_never_given_is_in_the_report(run_text, tmp_path):
    run_text(MARGIN + '[observations]\ncore = { expression = "R", above = 3 }' + analysis("a", "margin", "form"))
    assert "No analysis is given core." in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("path", [*bundled().values(), *templates().values()], ids=lambda path: path.stem)
def test_our_own_studies_raise_no_doubt_on_reading(path):
    plan = load(path).plan
    assert [*plan.notes, *(doubt for analysis in plan.analyses.values() for doubt in analysis.doubts)] == []


def test_one_point_carries_the_doubts_and_scope_of_an_answer(tmp_path):
    (tmp_path / "s.toml").write_text(BEAM + '[models.beam]\nkind = "beam-analytical"' + analysis("a", "beam", "form"))
    outputs, remarks = evaluate_point(load(tmp_path / "s.toml"), "beam", ["As=2500"])
    assert outputs["capacity"] == pytest.approx(capacity(1 - 2500 / 226))
    assert "steel-does-not-yield" in " ".join(remarks)
    assert remarks[-1].startswith("Checked: bending.")


@pytest.mark.parametrize(
    ("models", "factor"),
    [
        ('m = { kind = "expression", g = "theta_R * (beam.g + P)" }', 1.44),
        ('m = { kind = "expression", g = "beam.capacity", outputs = { shown = "theta_R * beam.capacity" } }', 1.2),
        (
            'm = { kind = "expression", g = "theta_R * c.R" }\nc = { kind = "expression", outputs = { R = "beam.capacity" } }',
            1.44,
        ),
    ],
)
def test_a_factor_that_may_be_meant_twice_is_left_and_named(answer, models, factor):
    (row,) = answer(
        BEAM
        + 'theta_R = 1.2\n[models]\nbeam = { kind = "beam-analytical" }\n'
        + models
        + analysis("a", "m", "evaluate")
    )["a"]
    assert (row.outputs["g"], codes(row)) == (pytest.approx(factor * capacity(0)), ["used-twice"])


def test_a_loss_that_passes_the_limit_state_by(answer):
    beams = BEAM + "loss = 0.4\n" + full_span("along") + '[models.beam]\nkind = "beam-analytical"'
    assert "loss does not act on this model" in said(answer(beams + analysis("a", "beam", "form"))["a"][0])
    text = MARGIN.replace("[models", "loss = 0.3\n[models") + 'outputs = { left = "R * (1 - loss)" }'
    assert "loss is read only by outputs" in said(answer(text + analysis("a", "margin", "form"))["a"][0])


@pytest.mark.parametrize(
    ("variables", "inputs", "code"),
    [
        ("", 'As = "bar.As", loss = "bar.loss"', "used-twice"),
        (PIT, "span = 5600", "field-does-not-fit"),
        ('loss = { dist = "beta", mean = 0.3, std = 0.06, correlation_length = 0.5 }\n', "", "field-does-not-fit"),
    ],
)
def test_a_loss_that_is_probably_not_as_meant(answer, variables, inputs, code):
    bar = '[models.bar]\nkind = "section-loss"\ninputs = { penetration = 1, diameter = 12, bars = 2 }\n'
    assert code in codes(
        answer(
            BEAM + variables + bar + full_span("beam", f"inputs = {{ {inputs} }}") + analysis("a", "beam", "evaluate")
        )["a"][0]
    )


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (
            'th = 1.2\n[models]\nb = { kind = "beam-analytical", inputs = { theta_R = "th" } }\nm = { kind = "expression", g = "th * R", inputs = { R = "b.capacity" } }',
            "used-twice",
        ),
        ("penetration = 1\ndiameter = 12\n" + full_span("m"), "unused-input"),
        (
            '[models]\nc = { kind = "expression", outputs = { fails = "fy * As < P" } }\nm = { kind = "expression", g = "c.fails" }',
            "g-is-a-condition",
        ),
    ],
)
def test_a_doubt_that_lies_one_step_further_on(tmp_path, text, code):
    (tmp_path / "s.toml").write_text(BEAM + text + analysis("a", "m", "evaluate"))
    assert code in [doubt.code for doubt in load(tmp_path / "s.toml").plan.analyses["a"].doubts]


@pytest.mark.parametrize(("bound", "expected"), [("", ["end-moved"]), (", lower = 0", [])])
def test_a_scipy_law_whose_own_end_moves(answer, bound, expected):
    text = f'[variables]\nx = {{ dist = "scipy.weibull_min", parameters = {{ c = 2, scale = 10 }}{bound} }}\n[models]\nm = {{ kind = "expression", g = "x" }}'
    assert codes(answer(text + analysis("a", "m", "evaluate", 'set = { "x.mean" = 6 }'))["a"][0]) == expected
