"""Studies that break an assumption of the network: it is named, and the answer is that of plain NumPy sampling."""

import numpy as np
import pytest
from corroding_beam import STUDY, YEARS, Beams, betas, decision
from sample_studies import analysis
from scipy.stats import norm

from corrobeam.studies import run_study

BEAMS = Beams()
G, RUST = "R * (1 - bar.loss) - Q", 'inputs = { t_init = "ingress.t_init" }'


@pytest.fixture(autouse=True)
def fewer_samples(monkeypatch):
    monkeypatch.setattr("corrobeam.reliability.bayes.tables._POOL", 100_000)
    monkeypatch.setattr("corrobeam.reliability.bayes.sampled._MOST_BEAMS", 16_000)


@pytest.fixture
def run(tmp_path):
    def rows(*changes, found=None, more="", method="bayes-net", keys=""):
        text = STUDY
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        if found:
            more, keys = f"{more}\n[observations]\nseen = {{ {found} }}\n", f'{keys}\ngiven = ["seen"]'
        (tmp_path / "s.toml").write_text(text + more + analysis("a", "beam", method, keys))
        return run_study(tmp_path / "s.toml", tmp_path / "out")["a"]

    return rows


def assert_right(rows, expected, said):
    """From year 4: before it, the reference has too few failures."""
    assert [row.beta for row in rows[3:]] == pytest.approx(expected[3:], abs=0.07)
    assert_says(rows, said)


def assert_says(rows, said):
    for row in rows:
        doubts = [warning.message for warning in row.warnings if warning.code != "unused-input"]
        assert any(said in doubt for doubt in doubts) if said else not doubts


def terms(inspection=""):
    return (
        "decision = { now = 7, discount = 0.02, failure_cost = 1000, beta_limit = -5, repair_years = [8], "
        f"repair_cost = 60{inspection and f', inspection = {{ {inspection} }}'} }}"
    )


@pytest.mark.parametrize("pearson", [0.1, 0.6])
def test_a_correlation_across_initiation(run, pearson):
    beams = Beams(pearson)
    rows = run(
        more=f'[correlation]\npairs = [["D", "rate", {pearson}]]',
        found='kind = "chloride", year = 3, equals = 0.6, std = 0.05',
    )
    assert_right(rows, betas(beams.carried(), norm.pdf(beams.content(3), 0.6, 0.05)), "D and rate are correlated")
    assert rows[-1].ci[0] < rows[-1].pf < rows[-1].ci[1]


@pytest.mark.parametrize(
    ("old", "new", "carried", "said"),
    [
        (
            G,
            f"{G} * (1 + 0.3 * (t > 6) * (t < 12))",
            BEAMS.carried() / (1 + 0.3 * (YEARS > 6) * (YEARS < 12)),
            "t acts",
        ),
        (RUST, RUST.replace('init" }', 'init * W" }'), BEAMS.carried(start=BEAMS.start * BEAMS.W), "not all the bars"),
        (
            '"chloride-analytical"',
            '"chloride-analytical", inputs = { D = "D * (1 + t / 5)" }',
            BEAMS.carried(start=BEAMS.start / (1 + YEARS / 5)),
            "t_init does not depend on t",
        ),
    ],
    ids=["a heavier load for a time", "a later start", "a moving t_init"],
)
def test_time_that_acts_in_another_way(run, old, new, carried, said):
    assert_right(run((old, new)), betas(carried), said)


def test_a_correlated_cover(run):
    beams = Beams(-0.4)
    cover = beams.D / 2
    rows = run(
        ("cover = 30", 'cover = { dist = "lognormal", mean = 30, cov = 0.5 }'),
        ('D = { dist = "lognormal", mean = 60, cov = 0.5 }', "D = 60"),
        more='[correlation]\npairs = [["cover", "rate", -0.4]]',
    )
    start = beams.start * beams.D / 60 * (cover / 30) ** 2
    assert_right(rows, betas(beams.carried(start=start)), "cover and rate are correlated")


def test_cracking_that_depends_on_the_age(run):
    cracked = 1.5 * BEAMS.start + 0.25 / BEAMS.rate
    rows = run(
        (
            "[network]",
            'split = { kind = "expression", outputs.t_crack = "1.5 * ingress.t_init + 0.25 / rate" }\n[network]',
        ),
        ("years = 15", 'years = 15\ncracking = "split"'),
        found='kind = "cracking", year = 7, found = true',
    )
    assert_right(rows, betas(BEAMS.carried(), cracked[:, 0] <= 7), "from initiation to cracking")


def test_a_loss_that_depends_on_the_age(run):
    rows = run(
        ('loss = "bar.loss"', 'loss = "bar.loss + t / 100"'),
        found='kind = "section-loss", year = 8, equals = 0.15, std = 0.03',
    )
    likelihood = norm.pdf(BEAMS.loss()[:, 7] + 0.08, 0.15, 0.03)
    assert_right(rows, betas(BEAMS.carried(), likelihood), "the section loss depends on time only")


def test_a_limit_state_that_is_not_linear_in_the_load(run):
    assert_right(run((G, "1 - (Q / max(R * (1 - bar.loss), 0.01))^6")), betas(BEAMS.carried()), None)


def test_a_rate_that_leaves_out_what_matters(run):
    rows = run(
        (RUST, RUST.replace(" }", ', rate = "rate * W" }')),
        ('rate = "rust.penetration"', 'rate = "rate"'),
        found='kind = "section-loss", year = 8, equals = 0.12, std = 0.02',
    )
    likelihood = norm.pdf(BEAMS.loss(factor=BEAMS.W)[:, 7], 0.12, 0.02)
    assert_right(rows, betas(BEAMS.carried(factor=BEAMS.W), likelihood), "does not rank the section loss")


def test_a_measurement_beyond_the_stored_samples(run):
    """So precise that D is known, at 5.5 standard deviations."""
    beams = Beams()
    beams.start, beams.D = beams.start * beams.D / 720, 720 + 0 * beams.D
    rows = run(found=f'kind = "chloride", year = 1, equals = {beams.content(1)[0]}, std = 0.0003')
    assert [row.beta for row in rows[3:]] == pytest.approx(betas(beams.carried())[3:], abs=0.1)


@pytest.mark.parametrize(
    ("kind", "seen", "std"), [("section-loss", BEAMS.loss()[:, 6], 0.01), ("chloride", BEAMS.content(7), 0.05)]
)
def test_the_value_of_a_measurement(run, kind, seen, std):
    rows = run(method="decision", keys=terms(f'kind = "{kind}", std = {std}'))
    costs, value = decision(BEAMS.carried(), BEAMS.R, 7, 60, seen, std)
    assert [row.outputs["cost"] for row in rows] == pytest.approx(costs, rel=0.04)
    assert rows[costs.argmin()].outputs["inspection_value"] == pytest.approx(value, rel=0.1)
    assert_says(rows, None)


def test_a_repair_does_not_undo_the_growth_of_the_load(run):
    """Corrosion starts at once, so that the age is the years since initiation, and only the repair tells them apart."""
    rows = run(("cover = 30", "cover = 30\nC0 = 1"), (G, f"{G} * (1 + t / 25)"), method="decision", keys=terms())
    growth = 1 + YEARS / 25
    costs, _ = decision(BEAMS.carried(start=0) / growth, BEAMS.R / growth, 7, 60)
    assert [row.outputs["cost"] for row in rows] == pytest.approx(costs, rel=0.04)
    assert_says(rows, "a repair makes the beam as new")


def test_a_static_node_may_set_a_constant_cover(run):
    rows = run(more='static.depth = { keys = ["cover"], states = [30, 15] }')
    both = np.vstack([BEAMS.carried(), BEAMS.carried(start=BEAMS.start / 4)])
    assert_right(rows, betas(both), None)


def test_a_load_that_feeds_the_corrosion_is_named(run):
    assert_says(run((RUST, RUST.replace(" }", ', rate = "rate * Q" }'))), "Q changes the rate and loss")


def test_a_cover_that_is_not_the_one_measured_is_named(run):
    rows = run(
        ("cover = 30", 'cover = { dist = "normal", mean = 30, std = 3 }'),
        ('"chloride-analytical"', '"chloride-analytical", inputs = { cover = "cover + W" }'),
        found='kind = "cover", equals = 28, std = 3',
    )
    assert_says(rows, "takes another value as cover")


def test_a_load_that_helps_is_refused(run):
    (row,) = run((G, "R * (1 - bar.loss) * Q - 1"))
    assert row.status == "error"
    assert "g falls as the yearly load rises" in row.message


def test_failed_evaluations_count_as_failures(run):
    rows = run((G, f"{G} + 0 * sqrt(R - 1.9)"), ("[variables]", 'on_failure = "failure"\n[variables]'))
    assert_right(rows, betas(np.where(BEAMS.R < 1.9, 0, BEAMS.carried())), "counts each as a failure")


def test_a_random_field_reaches_the_beam_and_is_named_as_unranked(run, monkeypatch):
    monkeypatch.setattr("corrobeam.reliability.bayes.tables._POOL", 30_000)
    span = 'kind = "beam-analytical", full_span = true, inputs = { As = "88 * R * (1 - bar.loss)", P = "9 * Q" }'
    field = 'loss = { dist = "normal", mean = 0.3, std = 0.07, correlation_length = 1500 }'
    rows = run(
        (f'kind = "expression", g = "{G}"', span),
        ("fy = 500", f"fy = 500\nfc = 45\nb = 150\nh = 280\nd = 258\nspan = 2800\n{field}"),
        ("years = 15", "years = 2"),
    )
    assert_says(rows, "rate and strength leave out loss")
    assert "network-sampling-disagree" not in [warning.code for warning in rows[-1].warnings]
