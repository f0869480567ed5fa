"""The calculation note of whole studies: what it says, what it draws, and what it leaves as text."""

import json
import math
import re
import xml.etree.ElementTree as ET

import pytest
from sample_members import beam
from sample_studies import MARGIN, analysis, words_of

from corrobeam.models.member.sketch import sketched
from corrobeam.studies import load_results, run_study
from corrobeam.studies.output.drawings.canvas import RUST, Canvas, Shape
from corrobeam.studies.output.drawings.member import draw_member
from corrobeam.studies.output.drawings.pdf import pdf_of
from corrobeam.studies.output.report import write_report
from corrobeam.studies.output.summary import headline
from corrobeam.studies.output.tables import summarise

HOSTILE = "</style></svg><script>alert(1)</script> & $x^ {{ 7*7 }}"
MEMBER = (
    f"""
title = "{HOSTILE}"
project = "{HOSTILE}"
author = "First Person"
checker = "Second Person"
date = 2026-03-02
target_beta = 3.3
reference_period = 50
[variables]
fc = 30
fy = {{ dist = "lognormal", mean = 540, cov = 0.05, characteristic = 500, description = "{HOSTILE}" }}
P = {{ dist = "normal", mean = 100000, std = 12000, characteristic = 120000, unit = "N" }}  # the crane's wheel
theta_bending = 1
[members.beam]
spans = ["6 m"]
h = 500
b = 300
unit_weight = 0
bars.main = {{ area = 1250, depth = 450, loss = 0.2 }}
loads.crane = {{ point = "P", at = 3000 }}
[models.hand]
kind = "member-analytical"
member = "beam"
modes = ["bending"]
"""
    + analysis("safety", "hand", "form", f'title = "{HOSTILE}"')
    + analysis("rating", "hand", "code-check", 'code = "en1992"')
)


@pytest.fixture(scope="module")
def member(tmp_path_factory):
    folder = tmp_path_factory.mktemp("note")
    (folder / "s.toml").write_text(MEMBER, encoding="utf-8")
    results = run_study(folder / "s.toml", folder)
    return results, (folder / "report.html").read_text("utf-8"), folder


def test_the_first_page_stands_alone(member):
    results, page, _ = member
    first = words_of(page.partition("<body>")[2].partition("<h2>1. ")[0])
    for words in (
        "First Person Second Person 2026-03-02",
        f"β = {results['safety'][0].beta:.2f} over 50 years, which meets the target of 3.3",
        "sagging at x = 3 m",
        "does not pass the check by EN 1992-1-1:2004",
        "Remaining life: Not calculated.",
        "Not checked: shear; anchorage",
        "Assumed: full anchorage of the bars main",
        "crane 100000 N",
        "main: 1250 mm², 450 mm down, 20 % lost",
    ):
        assert words in first
    assert "calls" not in words_of(page.partition("Appendix A")[0]).lower()


@pytest.mark.parametrize(
    ("yearly", "said"), [('["S"]', "S is drawn afresh each year"), ("[]", "each is the largest in the whole period")]
)
def test_the_first_page_says_how_the_loads_of_a_lifetime_are_read(tmp_path, yearly, said):
    study = MARGIN.replace("[variables]", "[variables]\nt = 0").replace("R - S", "R - S - t / 100")
    lifetime = f"lifetime = {{ years = 2, yearly = {yearly} }}"
    (tmp_path / "s.toml").write_text(study + analysis("life", "margin", "mc", "samples = 500", lifetime))
    run_study(tmp_path / "s.toml", tmp_path)
    assert said in words_of((tmp_path / "report.html").read_text("utf-8").partition("<h2>1. ")[0])


def test_a_member_with_a_measured_profile_is_worked_through_after_observations(tmp_path):
    (tmp_path / "loss.csv").write_text("x,loss\n0,0\n1300,0\n1400,0.6\n1600,0.6\n1700,0\n6000,0\n")
    study = MEMBER.partition("\n[analyses.")[0].replace("loss = 0.2", 'loss = "rust"')
    study = study.replace("fc = 30", 'fc = 30\nrust = { profile = "loss.csv" }')
    study += '[observations]\ncoupon = { expression = "fy", equals = 520, std = 20 }\n'
    (tmp_path / "s.toml").write_text(
        study + analysis("a", "hand", "mc", "samples = 500", 'given = ["coupon"]'), "utf-8"
    )
    run_study(tmp_path / "s.toml", tmp_path)
    record = json.loads((tmp_path / "results.json").read_text("utf-8"))
    assert not record["omitted"]
    # With 60 % lost everywhere, or none, it would fail under the load, at 3,000 mm.
    (bending,) = record["workings"]["hand"]["design"]["checks"]
    assert 1300 <= bending["location"] <= 1800
    assert bending["factor"] == pytest.approx(1, abs=1e-3)


def test_a_mode_that_never_fails_has_a_dash_for_its_factor():
    outputs = {"factor_bending": 2.5, "factor_anchorage": 1e5, "capacity": 1e5}
    row = {"at": {}, "status": "ok", "warnings": [], "outputs": outputs}
    asked = {"model": "m", "method": "evaluate", "title": "", "set": {}, "given": [], "solve": None, "measure": None}
    table = summarise({"variables": {}, "analyses": {"a": asked | {"units": {}, "rows": [row]}}}, "a")
    assert table.rows == [["2.5", "–", "1e+05", "ok"]]


def test_the_governing_section_can_be_repeated_from_the_page(member):
    rows = (re.findall("<td.*?>(.*?)</td>", row) for row in re.findall("<tr>(.*?)</tr>", member[1]))
    at_failure = {cells[0]: float(cells[3]) for cells in rows if len(cells) == 5 and re.fullmatch(r"[\d.]+", cells[3])}
    force = at_failure["Bars main: area left"] * at_failure["Bars main: stress"]
    moment = 1e-6 * force * (450 - force / (2 * 300 * 30))
    assert (at_failure["Resistance"], at_failure["Moment of crane"]) == pytest.approx((moment, moment), rel=1e-4)
    assert moment == pytest.approx(member[0]["safety"][0].design_point["P"] * 6 / 4, rel=1e-4)


def test_the_codes_rating_can_be_repeated_from_the_page(member):
    # 1000 mm² at 500 / 1.15 MPa, over a block 72.46 mm deep at 20 MPa; and 120 kN at the middle of 6 m.
    lines = words_of(member[1].partition("<h3>The check by EN 1992-1-1:2004")[2])
    assert "Bending strength M = Σ As σs (d − y) 179.9 kN·m" in lines
    assert "Moment of crane 1.5 × 180 kN·m 270 kN·m" in lines
    assert "Rating factor (M − E_G) / E_Q 0.66629" in lines


def test_inputs_are_in_the_users_units_and_words(member):
    assert (
        "P the crane's wheel (the member's loads.crane.point) normal 100000 12000 0.12 120000 (95.2 %) N"
        in words_of(member[1])
    )


def test_users_text_stays_text_in_the_page_and_its_figures(member):
    _, page, folder = member
    assert ("<script" in page, page.count("</style>"), "<details" in page) == (False, 1, False)
    assert words_of(page).count(HOSTILE) > 4
    for path in (folder / "figures").glob("*.svg"):
        assert {node.tag.rpartition("}")[2] for node in ET.parse(path).iter()} <= {"svg", "text", "polyline", "polygon"}
    released = (f"{name}.{kind}" for name in ("importance", "convergence") for kind in ("svg", "pdf"))
    assert all((folder / "figures" / name).is_file() for name in released)


@pytest.mark.parametrize(("text", "font"), [("β (θ) é", b"/Symbol"), ("Балка", b"DejaVu")])
def test_a_pdf_has_a_font_for_its_text(text, font):
    (canvas := Canvas(100, 40)).text((50, 20), text)
    pdf = pdf_of(canvas)
    assert font in pdf
    assert pdf[int(pdf.split()[-2]) :].startswith(b"xref")


def test_the_drawing_is_to_scale():
    bars = {
        "main": {"area": 900, "depth": 450, "from": 1000},
        "hanger": {"area": 400, "path": [[400, 450], [900, 50]], "loss": 0.3},
    }
    cutouts = [{"from": 0, "to": 300, "top": 250, "bottom": 500}]
    drawing = sketched(beam(bars=bars, cutouts=cutouts), {})["drawing"]
    shapes = [item for item in draw_member(drawing, lambda *_: "").items if isinstance(item, Shape)]
    edges = [shape.points for shape in shapes if shape.width == 1 and len(shape.points) == 2]
    (left, top), right = min(min(edges)), max(x for edge in edges for x, _ in edge)
    scale = (right - left) / 6000
    assert sum(math.dist(*edge) for edge in edges) == pytest.approx(scale * 2 * (6000 + 500))  # a notch adds no edge
    rusty = next(shape for shape in shapes if shape.stroke == RUST)
    in_mm = [size / scale for x, y in rusty.points for size in (x - left, y - top)]
    assert in_mm == pytest.approx([400, 450, 900, 50])


def test_bars_are_not_drawn_through_a_dapped_end():
    dapped = beam(cutouts=[{"from": 0, "to": 300, "top": 250, "bottom": 500}])
    assert sketched(dapped, {})["drawing"]["bars"][0]["path"] == [[350, 450], [5950, 450]]


def test_prior_stands_beside_posterior(run_text, tmp_path):
    study = """
[variables]
R = { dist = "normal", mean = 5, std = 1, unit = "MN" }
S = { dist = "normal", mean = 2000, std = 1000, unit = "kN" }
[models.margin]
kind = "expression"
g = "R - S"
[observations]
test = { expression = "R", equals = 7, std = 1, unit = "MN", description = "A core" }
"""
    run_text(study + analysis("after", "margin", "importance", 'given = ["test"]'))
    page = words_of((tmp_path / "out" / "report.html").read_text("utf-8"))
    assert "A core. R was measured as 7 MN" in page
    # By conjugacy, R is then normal with mean 6 and variance 1 / 2.
    betas = re.search(r"Prior Posterior after β = (\S+) β = (\S+)", page).groups()
    assert list(map(float, betas)) == pytest.approx([3 / 2**0.5, 4 / 1.5**0.5], abs=0.06)
    moments = re.search(r"test R (\S+) ± (\S+) (\S+) ± (\S+) MN", page).groups()
    assert list(map(float, moments)) == pytest.approx([5, 1, 6, 0.5**0.5], abs=0.1)


def test_sentences_come_from_the_rows_and_not_from_names(answer):
    study = """
target_beta = 3
[variables]
R = { dist = "lognormal", mean = 100, cov = 0.1, unit = "kN" }
Q = { dist = "uniform", mean = 40, std = 2, unit = "kN" }
C = { dist = "uniform", lower = 80, upper = 120 }
t = { value = 10, unit = "mm" }
[models]
plate = { kind = "expression", g = "R * t / 10 - 50" }
bounded = { kind = "expression", g = "C - Q" }
"""
    study += analysis("required", "plate", "form", 'solve = { parameter = "R.mean", beta = 3 }', 'search = "local"')
    study += analysis("thick", "plate", "form", 'solve = { parameter = "t", beta = 3 }', 'search = "local"')
    study += analysis("certain", "bounded", "form", 'sweep = { "Q.mean" = [78, 150, 200] }')
    record = answer(study).record
    # The median over exp(3 σ) is 50 kN, for σ² = ln 1.01.
    needed = 50 * 1.01**0.5 * math.exp(3 * math.log(1.01) ** 0.5)
    assert headline(record, "required") == f"β = 3 is reached with R.mean = {needed:.4g} kN, and is lower below that."
    assert headline(record, "thick").startswith(f"β = 3 is reached with t = {needed / 10:.4g} mm")
    assert [row.get("every_point") for row in record["analyses"]["certain"]["rows"]] == [None, "failed", "failed"]
    assert "It fails at every point tried in 2 cases" in headline(record, "certain")


def test_workings_that_fail_cost_no_answer(run_text, tmp_path, monkeypatch):
    monkeypatch.setattr("corrobeam.models.Expression.workings", lambda self, point: 1 / 0)
    assert run_text(MARGIN + analysis("a", "margin", "form"))["a"][0]["beta"] == pytest.approx(2**0.5)
    (omitted,) = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))["omitted"]
    assert omitted == "The workings of the model margin could not be worked out: division by zero"
    assert omitted in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_run_that_ends_while_it_gathers_has_stored_its_answers(run_text, tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    out = tmp_path / "out"
    run_text(MARGIN + analysis("a", "margin", "form"))
    monkeypatch.setattr("corrobeam.studies.pipeline.gather", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_text(MARGIN + analysis("b", "margin", "form"))
    results = load_results(out)
    assert results["b"][0].beta == pytest.approx(2**0.5)
    assert not (out / "report.html").exists()  # it was of other results
    write_report(results.record, out)
    assert "The run ended before the drawing" in (out / "report.html").read_text("utf-8")


def test_a_load_that_is_yearly_anywhere_makes_a_single_draw_of_it_one_year(answer):
    study = """
target_beta = 2
reference_period = 5
[variables]
t = 2
Q = { dist = "normal", mean = 2, std = 1 }
[models.m]
kind = "expression"
g = "4.5 - 0.001 * t - Q"
"""
    study += analysis("now", "m", "form") + analysis("life", "m", "form", 'lifetime = { years = 5, yearly = ["Q"] }')
    record = answer(study).record
    assert "β = 2.50 at the age of 2 years (point-in-time), which cannot be set against" in headline(record, "now")
    # 1 - Φ(2.497)⁵ = 0.031
    assert headline(record, "life").startswith("β = 1.87 for the first 5 years (lifetime), which falls short")
