"""Chloride sheets in the layouts that laboratories use, and studies that name them."""

import json
import tomllib

import numpy as np
import pytest
from sample_studies import analysis, codes
from scipy.special import erfc

from corrobeam.models.fits import ProfileFit, between_places
from corrobeam.reliability import InputError
from corrobeam.studies.field_data.cores import fit_cores
from corrobeam.studies.field_data.fitting import chloride_lines
from corrobeam.studies.field_data.profiles import Reading
from corrobeam.studies.field_data.sheets import read_sheet

CORES = [(2.0, 20.0), (3.0, 35.0), (2.4, 50.0)]  # Cs and D, at 20 years
DEPTHS = (5, 15, 25, 35, 45)


def content(core, depth, age=20, ageing=0.0):
    Cs, D = CORES[core]
    return round(float(Cs * erfc(depth / (2 * np.sqrt(D * (20 / age) ** ageing * age)))), 5)


def long(heading, row, cores=range(3)):
    def cells(core, x):
        once = {"first": "ABC"[core] * (x == 5), "serial": 5 * core + x // 10 + 1}
        return {"n": core + 1, "name": "ABC"[core], "x": x, "a": x - 5, "b": x + 5, "c": content(core, x), **once}

    return "\n".join([heading, *(row.format(**cells(core, x)) for core in cores for x in DEPTHS)]) + "\n"


def wide(heading, row):
    contents = {x: [content(core, x) for core in range(3)] for x in DEPTHS}
    return "\n".join([heading, *(row.format(*c, x=x, a=x - 5, b=x + 5, mean=np.mean(c)) for x, c in contents.items())])


def across(heading):
    return "\n".join([heading, *(",".join([f"K{n}", *(str(content(n, x)) for x in DEPTHS)]) for n in range(3))])


def fitted(tmp_path, text, *more, ages=("20",), **reading):
    (tmp_path / "cores.csv").write_text(text, encoding="utf-8")
    return fit_cores(read_sheet(tmp_path / "cores.csv"), Reading(ages=ages, **reading), *more)


def estimates(fits):
    return np.exp([fit.estimates[:2] for fit in fits.each.values()])


@pytest.mark.parametrize(
    "text",
    [
        long("Core,Depth (mm),Chloride", "{n},{x},{c}"),
        long("Cl (%);Depth [mm];Location", "{c};{a} – {b};Pier {name}").replace(".", ","),
        long("Sample no,Core,From (mm),To (mm),Cl (%),SD (%),Date", "{serial},{first},{a},{b},{c},0.0{n},0{n}.05.2024"),
        long("core_id,depth_from_mm,depth_to_mm,mid_depth_mm,cl_pct,moisture_pct", "{n},{a},{b},{x},{c},4.{n}"),
        long("Lab ref,Hole,Depth,Cover (mm),Age (years),Result (%)", "L{serial},{n},{a} to {b} mm,4{n},20,{c}"),
        long("Core,Depth (mm),Cl (% concrete),Cl (% cement),Cement content (kg/m3)", "{name},{x},0.{b},{c},350"),
        long("Depth (mm),Cl (%)", "{x},{c}"),
        long("Core,Depth (mm),Cl (%),Cl upper,Cl lower", "{name},{x},{c},9,0"),
        long("", "{n},{a} mm,{b} mm,{c}"),
        wide("Depth (mm),NE (%),SE (%),SW (%)", "{x},{0},{1},{2}"),
        across("Depth (mm),5,15,25,35,45") + "\nError,0.2,0.15,0.1,0.05,0.02",
        long("Cl,To (mm),From (mm),Core,Face", "{c},{b},{a},{name},north").replace("north", "North", 2),
        "".join(long(f"Core {'ABC'[n]}\nDepth (mm),Cl (%)", "{x},{c}", [n]) for n in range(3)),
        wide("Depth (mm),Core 1a,Core 2d,Core 3y", "{x},{0},{1},{2}"),
        wide("Depth (mm),A,B,C,Mean,Std dev", "{a}-{b},{0},{1},{2},{mean},0.2"),
        wide("Depth (mm),1,2,3", "{x},{0},{1},{2}"),
        wide("No,Depth (mm),North (%),South (%),East (%),pH", "{b},{x},{0},{1},{2},12.{a}"),
        wide("Core A,,Core B,,Core C,\nDepth,Cl,Depth,Cl,Depth,Cl\nmm,%,mm,%,mm,%", "{x},{0},{x},{1},{x},{2}"),
        wide(",Chloride (% of binder),,\nDepth (mm),N,S,E", "{x},{0},{1},{2}"),
        across("Core,0-10 mm,10-20 mm,20-30 mm,30-40 mm,40-50 mm"),
        across("Depth (mm),5,15,25,35,45"),
        across("Location,Cl at 0.5 cm,Cl at 1.5 cm,Cl at 2.5 cm,Cl at 3.5 cm,Cl at 4.5 cm"),
    ],
)
def test_every_layout_gives_each_cores_own_fit(tmp_path, text):
    fits = fitted(tmp_path, text)
    assert estimates(fits) == pytest.approx(np.array(CORES), rel=1e-3)
    assert fits.used.sum() == 15


def test_the_lines_name_the_columns_the_rows_and_the_scatter(tmp_path):
    lines = chloride_lines(fitted(tmp_path, long("Core,Depth (mm),Cl (%),SD (%)", "{name},{x},{c},0.01"), 8))
    cov = np.std([2.0, 3.0, 2.4], ddof=1) / np.mean([2.0, 3.0, 2.4])
    for words in ("12 points of 3 cores", "from 'Cl (%)'", "12 of 15 rows", "not used: 'SD (%)'", f"cov {cov:.3f}"):
        assert words in lines
    assert tomllib.loads(lines)["variables"]["Cs"]["cov"] > cov


@pytest.mark.parametrize("count", [2, 4, 12])
def test_one_more_place_falls_within_the_fractiles_as_often_as_they_say(count):
    places, outside = np.random.default_rng(count).normal(size=(1500, count + 1, 2)) * 0.4, []
    for *seen, new in places:
        law = between_places([ProfileFit(one, np.eye(2), 20, 0) for one in seen])
        outside.append((new - law.estimates) / np.sqrt(np.diag(law.covariance)) > 1.645)
    assert 0.025 < np.mean(outside) < 0.065


def test_ages_of_one_place_give_its_ageing(tmp_path):
    rows = [
        f"{'AB'[n]},{days},{x},{content(n, x, days / 365.25, 0.3)}"
        for n in (0, 1)
        for days in (1800, 7305)
        for x in DEPTHS
    ]
    fits = fitted(tmp_path, "\n".join(["Core,ExposureDays,Depth (mm),Cl", *rows]), ages=())
    assert [fit.estimates[2] for fit in (*fits.each.values(), fits.law)] == pytest.approx([0.3] * 3, abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "reading", "basis", "factor"),
    [
        ("Cl (% by mass of cement)", {"binder": 300}, "% of binder", 1),
        ("Cl_pct_concrete", {}, "% of concrete", 1),
        ("Chlorid [M.-% bez. Beton]", {"binder": 300, "density": 2400}, "% of binder", 8),
        ("Cl (ppm)", {}, "% of concrete", 1e-4),
        ("Cl (kg/m³)", {"binder": 400}, "% of binder", 0.25),
        ("Cl (%)", {"unit": "% of concrete", "binder": 470}, "% of binder", 5),
        ("Cl (%)", {}, None, 1),
    ],
)
def test_the_basis_is_kept_or_converted(tmp_path, heading, reading, basis, factor):
    fits = fitted(tmp_path, long(f"Depth (mm),{heading}", "{x},{c}", [0]), **reading)
    assert (fits.variables()["Cs"].get("unit"), estimates(fits)[0, 0]) == (basis, pytest.approx(2 * factor, rel=1e-3))


@pytest.mark.parametrize(
    ("text", "reading", "message"),
    [
        (long("Depth (mm),Core 3a (%)", "{x},{c}", [0]), {"ages": ()}, "give the age"),
        (long("Depth (mm),Sample 12 d", "{x},{c}", [0]), {"ages": ()}, "give the age"),
        (long("Year,Depth (mm),Cl", "2021,{x},{c}", [0]), {"ages": ()}, "give the age"),
        (long("Age (years),Depth (mm),Cl", "30,{x},{c}", [0]), {}, "age of 30 years where --age says 20"),
        (long("Depth (mm),Cl (%)", "{x},{c}", [0]), {"binder": 350}, "does not say what its contents are a share of"),
        (long("Depth (mm),Cl (% binder)", "{x},{c}", [0]), {"unit": "% of concrete"}, "but --unit says"),
        (long("Depth (mm),Total Cl,Free Cl", "{x},{c},{c}", [0]), {}, "say which columns"),
        (long("Depth (mm),C (%),dC (%)", "{x},{c},0.0{x}", [0]), {}, "say which columns"),
        (wide("Depth (mm),Cl 2010,Cl 2020", "{x},{0},{1}"), {}, "different years"),
        (long("Depth (mm),first,second", "{x},{c},{c}", [0]), {}, "say which columns"),
        (long("Depth (mm),Cl", "{a}-{b},{c}", [0]).replace("10-20", "Oct-20"), {}, "line 3: .* made a date"),
        (long("Core,Depth (mm),Cl", "{name},{x},{c}") + "D,5,1\nD,15,2\nD,25,3\n", {}, "core 'D'.*--leave-out"),
    ],
)
def test_what_is_not_known_is_asked_for(tmp_path, text, reading, message):
    with pytest.raises(InputError, match=message):
        fitted(tmp_path, text, **reading)


STUDY = """
{top}
[fits]
chloride = {{ sheet = "cores.csv", age = 20 }}
[variables]
t = 20
cover = 5
{variables}
[models.m]
kind = "chloride-analytical"
""" + analysis("a", "m", "evaluate", f"sweep = {{{{ cover = {list(DEPTHS)} }}}}")


@pytest.mark.parametrize(
    ("top", "variables", "heading", "factor"),
    [
        ("", "Ccrit = 0.5", "% of binder", 1),
        ('presets.duracrete-chloride = { zone = "splash", wc = 0.45, curing_days = 1 }', "", "% of cement", 1),
        (
            'presets.fib-chloride = { binder = "slag", wc = 0.5, zone = "splash" }\nmix.binder = 1175',
            "",
            "% concrete",
            2,
        ),
    ],
)
def test_a_sheet_run_back_through_a_study_returns_its_contents(answer, tmp_path, top, variables, heading, factor):
    (tmp_path / "cores.csv").write_text(long(f"Depth (mm),Cl ({heading})", "{a}-{b},{c}", [1]))
    rows = answer(STUDY.format(top=top, variables=variables))["a"]
    assert [row.outputs["C"] for row in rows] == pytest.approx([factor * content(1, x) for x in DEPTHS], rel=1e-3)
    assert not any(map(codes, rows))


@pytest.mark.parametrize(
    ("variables", "heading", "message"),
    [
        ("", "%", 'fits.chloride: cores.csv: .* give unit = "% of binder"'),
        ("D = 30", "% of binder", "D belongs to this fit"),
        ("C0 = 0.1", "% of binder", "give it here as c0"),
        ('Ccrit = { value = 0.5, unit = "% of binder" }', "% of concrete", "how much binder"),
        ('x = { sheet = "cores.csv", column = 1, mean = 3 }', "% of binder", "takes no mean"),
        ("x = { value = 3, column = 1 }", "% of binder", "column goes with sheet"),
    ],
)
def test_a_study_that_would_lose_part_of_a_fit_is_refused(answer, tmp_path, variables, heading, message):
    (tmp_path / "cores.csv").write_text(long(f"Depth (mm),Cl ({heading})", "{x},{c}", [1]))
    with pytest.raises(InputError, match=message):
        answer(STUDY.format(top="", variables=variables))


def test_a_sheet_is_part_of_its_study_on_any_number_of_ranks(launch, answer, tmp_path):
    text = '[variables]\ncover = { sheet = "covers.csv", dist = "normal" }\n[models.m]\nkind = "expression"\n'
    text += 'g = "cover - 20"\n' + analysis("a", "m", "form")
    (tmp_path / "study.toml").write_text(text)
    (tmp_path / "covers.csv").write_text("spot;cover (cm)\n1;3,0\n2;4,0\n3;5,0\n")
    assert launch("corrobeam", "run", "study.toml", "--out", "out", ranks=2).returncode == 0
    record = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))
    # Student's law on 2 degrees of freedom, at -20 / (10 √(4/3)).
    assert record["analyses"]["a"]["rows"][0]["pf"] == pytest.approx(0.5 - 0.5 * 0.6**0.5, rel=1e-3)
    assert "3 values from 'cover (cm)'" in record["variables"]["cover"]["source"]
    (tmp_path / "covers.csv").write_text("spot;cover (cm)\n1;1,0\n2;2,0\n3;3,0\n")
    again = launch("corrobeam", "reproduce", "out")
    assert (again.returncode, "covers.csv has changed" in again.stdout + again.stderr) == (0, True)
    assert answer(text)["a"][0].pf == pytest.approx(0.5, abs=1e-3)
