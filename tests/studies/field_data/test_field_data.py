from contextlib import suppress

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook
from sample_studies import analysis
from scipy.special import erfc
from scipy.stats import lognorm, t

from corrobeam.models.fits import fit_profile, predictive, predictive_lognormal
from corrobeam.reliability import InputError
from corrobeam.studies.field_data.cores import fit_cores
from corrobeam.studies.field_data.fitting import fit_sample
from corrobeam.studies.field_data.profiles import Reading
from corrobeam.studies.field_data.samples import choose, heading_of, read_sample
from corrobeam.studies.field_data.sheets import read_sheet

DEPTHS = np.arange(2.5, 50, 5)
CLEAN = "depth (mm),Cl (%)\n2.5,2.61\n7.5,1.9\n12.5,1.33\n17.5,0.8\n22.5,0.46\n27.5,0.2\n"
TABLE = np.loadtxt(CLEAN.splitlines(), delimiter=",", skiprows=1)
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")


def exact(depth, age, ageing=0.0):
    return 3 * erfc(depth / (2 * np.sqrt(40 * (5 / age) ** ageing * age)))


def sheet(tmp_path, content, **options):
    (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_sheet(tmp_path / "data", **options)


def table(tmp_path, content, **options):
    columns = sheet(tmp_path, content, **options).numeric
    assert len({len(column.values) for column in columns}) <= 1
    return columns


@pytest.mark.parametrize("noise", ["even", "proportional"])
def test_a_profile_fit_recovers_its_parameters_and_its_intervals_cover_them(noise):
    depth, age, random = np.tile(DEPTHS, 2), np.repeat([2.5, 10.0], len(DEPTHS)), np.random.default_rng(0)
    truth, true = np.array([np.log(3), np.log(40), 0.4]), exact(depth, age, 0.4)
    assert fit_profile(depth, true, age, depth < 0).estimates == pytest.approx(truth, abs=1e-6)
    fits = [
        fit_profile(depth, true + random.normal(size=20) * (0.05 if noise == "even" else 0.07 * true), age, depth < 0)
        for _ in range(200)
    ]
    covered = [np.abs(fit.estimates - truth) < 1.96 * np.sqrt(np.diag(fit.covariance)) for fit in fits]
    assert np.mean(covered, axis=0).min() >= 0.9
    if noise == "even":
        scatter = np.corrcoef([fit.estimates for fit in fits], rowvar=False)[0, 1]
        assert fits[0].covariance[0, 1] / np.sqrt(np.diag(fits[0].covariance)[:2].prod()) == pytest.approx(
            scatter, abs=0.1
        )


def test_a_small_sample_predicts_the_next_value_as_often_as_it_says():
    samples = np.random.default_rng(0).lognormal(3.5, 0.2, size=(20_000, 6))
    fits = np.array([(*predictive_lognormal(row[:5]), *predictive(np.log(row[:5]))) for row in samples]).T
    assert np.mean(samples[:, 5] < lognorm.ppf(0.01, fits[1], scale=np.exp(fits[0]))) == pytest.approx(0.01, abs=0.002)
    assert np.mean(np.log(samples[:, 5]) < t.ppf(0.05, fits[4], fits[2], fits[3])) == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CONTINENTAL,
        CLEAN.replace(" (mm)", "").replace("5,", "5 mm,"),
        CLEAN.upper(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CONTINENTAL.replace(";", " "),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        ("Brücke über die Aare, Pfeiler 3\n\n" + CONTINENTAL).encode("cp1252"),
        "\ufeffsep=;\n" + CONTINENTAL.replace("\n", "\n;\n"),
        CLEAN.replace(",", ", ").replace("\n", ",\n") + "\nMeasured in the laboratory.\n",
        "\n".join('"' + line.replace(";", '","') + '"' for line in CONTINENTAL.splitlines()),
        CLEAN.replace("depth (mm),Cl (%)", "depth,Cl\nmm,%"),
        "\n".join(f"core A,{line}" for line in CLEAN.splitlines()),
    ],
)
def test_every_form_gives_the_clean_files_table(tmp_path, content):
    columns = table(tmp_path, content)
    assert np.array([column.values for column in columns]).T.tolist() == TABLE.tolist()
    assert columns[0].unit == "mm"


def test_excel(tmp_path):
    with pandas.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet in ("pier", "deck"):
            pandas.DataFrame(TABLE, columns=["depth [mm]", "Cl"]).to_excel(
                book, sheet_name=sheet, index=False, startrow=2, startcol=1
            )
    assert read_sheet(tmp_path / "book.xlsx", worksheet="deck").numeric[1].values.tolist() == TABLE[:, 1].tolist()
    with pytest.raises(InputError, match="pier, deck"):
        read_sheet(tmp_path / "book.xlsx")


def test_thousands_may_be_grouped(tmp_path):
    assert table(tmp_path, "core;psi\nA;5\xa0290,5\nB;4\xa0900\n")[0].values.tolist() == [5290.5, 4900]
    assert table(tmp_path, 'core,psi\nA,"5,290.5"\nB,"4,900"\n')[0].values.tolist() == [5290.5, 4900]


def test_one_column_with_decimal_commas(tmp_path):
    assert table(tmp_path, "cover_mm\n31,5\n28,25\n40,0\n")[0].values.tolist() == [31.5, 28.25, 40]
    assert table(tmp_path, "31,5\n28\n40,1\n")[0].values.tolist() == [31.5, 28, 40.1]
    assert table(tmp_path, "31,5\n28,2\n", decimal=",")[0].values.tolist() == [31.5, 28.2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("31,5\n28,2\n40,1\n", "one number or two"),
        ("a;b\n1;1,250\n2;2,500\n", "line 2: is the comma"),
        (CLEAN.replace("1.33", "1.3x"), "line 4: '1.3x' is not a number"),
        (CONTINENTAL.replace("1,33", "1.33"), "line 4: '1.33'"),
        (CLEAN.replace("1.33", "1,33"), "line 4 has more numbers than there are headings"),
        (CLEAN.replace("12.5,", '"12.5,'), "line 4: a quote is not closed"),
        ("x    a    b\n1    2.0  3.0\n2         2.5\n3    1.0  2.0\n", "line 3 has a gap"),
        (CLEAN.replace("2.5,2.61", "about 2.5,2.61"), "line 2 is neither"),
        (CLEAN.replace("2.5,2.61", "#DIV/0!,2.61"), "line 2 is neither"),
        ("cover\n~31\n28\n40\n35\n", "line 2 is neither"),
        ("core,fc (MPa)\nA,broken\nB,39\nC,40\n", "line 2 is neither"),
        ("core,fc\nA,36*\nB,39\nC,40\n", "line 2 is neither"),
        ("", "no numbers"),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, content)


@given(st.lists(st.sampled_from([*'0123,,.;\t\n\n\n <-"e', "mm", "\0"]), max_size=30).map("".join))
def test_any_text_is_a_table_or_an_input_error(tmp_path_factory, text):
    with suppress(InputError):
        table(tmp_path_factory.mktemp("fuzz"), text)


def test_units_the_surface_zone_and_values_below_a_limit(tmp_path):
    def fitted(unit, rows, skip_surface=0, **options):
        found = sheet(tmp_path, f"depth{unit},Cl at 60 months\n" + "\n".join(rows))
        return np.exp(fit_cores(found, Reading(**options), skip_surface).law.estimates)

    rows = [f"{x / 10},{exact(x, 5):.6f}" for x in DEPTHS]
    assert fitted(" (cm)", ["0.05,1.0", *rows, "7.5,<0.01", "9, < 0.01"], skip_surface=2) == pytest.approx(
        [3, 40], rel=1e-3
    )
    with pytest.raises(InputError, match="names no unit"):
        fitted("", rows)
    with pytest.raises(InputError, match="is in cm, but --depth-unit says mm"):
        fitted(" (cm)", rows, depth_unit="mm")


def test_the_lines_paste_into_a_study(launch, run_text, tmp_path):
    (tmp_path / "core.csv").write_text(CLEAN)
    profile = launch("corrobeam", "fit", "chloride", "core.csv", "--age", "5").stdout
    covers = sheet(tmp_path, "cover (cm)\n4.1\n3.6\n4.4\n3.9\n4.0\n")
    for dist in ("normal", "lognormal"):
        cover = fit_sample(covers, (), "cover", None, dist, tmp_path / "cover.svg").partition("[variables]")[2]
        text = profile.replace("[variables]", f"[variables]{cover}\nCcrit = 0.5\nt = 20")
        rows = run_text(
            text
            + '[models.m]\nkind = "chloride-analytical"\n'
            + analysis("a", "m", "evaluate")
            + analysis("b", "m", "form")
        )
        # Four times the age takes the profile twice as deep: the file has about 0.62 at 20 mm.
        assert rows["a"][0]["outputs"]["C"] == pytest.approx(0.62, abs=0.05)
        assert rows["b"][0]["beta"] < 0
    assert (tmp_path / "fit.svg").exists()


STRENGTHS = [36.5, 41.0, 33.8, 39.2, 37.4, 35.1]


def strengths(heading, row, after=""):
    return "\n".join(
        [heading, *(row.format(n=n, v=v, comma=str(v).replace(".", ",")) for n, v in enumerate(STRENGTHS, 1)), after]
    )


@pytest.mark.parametrize(
    "content",
    [
        strengths("CORE,PLACE,STRENGTH (MPA)", "K{n},WEST ABUTMENT,{v}"),
        strengths("core;tested;f [N/MM²]", "{n};1{n}.06.2023;{comma}"),
        strengths("core,when,strength (MPa)", "{n},1{n}.06.23,{v}"),
        strengths("No.,Date,Age (days),strength_mpa,SD (MPa)", "{n},2023061{n},9{n},{v},1.{n}"),
        strengths('core,remark,"strength\n(MPa)"', '{n},"cut by a bar, 12\n# and ""wet""",{v}'),
        strengths("#,strength (MPa)", "#{n},{v}"),
        strengths("core,remark,strength (MPa)", "A,a very long remark on how it was drilled and capped,{v}"),
        strengths(
            "Report no.,2291\nClient:,Harbour board\ncore,strength (MPa)", "{n}a,{v}", "Mean,37.2\nStd. dev.,2.6"
        ),
        strengths("Specimen   Place        Strength (MPa)", "{n}          West pier    {v}"),
        strengths("sample,result,unit", "{n},{v},MPa"),
        strengths("sample,strength", "{n},{v} ± 1.5 MPa"),
        strengths("core,density (kg/m3),strength (MPa)", "{n},23{n}0,{v}").replace("2330", "lost"),
        strengths("strength, MPa", "{comma}"),
    ],
)
def test_every_strength_is_read_and_nothing_else(tmp_path, content):
    found = sheet(tmp_path, content)
    columns = choose(found, (), heading_of("fc"))
    sample = read_sample(found, columns, [column.conversion(None, "--unit") for column in columns])
    assert (sample.values.tolist(), sample.unit) == (STRENGTHS, "MPa")


def test_a_position_counts_every_column_and_the_answer_says_what_was_used(tmp_path):
    found = sheet(tmp_path, "spot,top (mm),soffit (mm)\nA,20,41\nB,,44\nC,30,39\nD,25,40\nMean,25,41\n")
    said = fit_sample(found, ["2"], "cover", None, "normal", tmp_path / "fit.svg")
    for words in ("3 values from 'top (mm)'", "mean 25 ", "3 of 4 rows", "not used: line 3", "line 6 ('Mean"):
        assert words in said
    with pytest.raises(InputError, match=r"choose with --column.*top \(mm\), soffit"):
        choose(found, (), heading_of("cover"))


def test_what_excel_shows_as_a_percentage_is_one(tmp_path):
    book = Workbook()
    for row in (["loss"], [0.12], [0.08], [0.1]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = "0.0%"
    book.save(tmp_path / "book.xlsx")
    (column,) = read_sheet(tmp_path / "book.xlsx").columns
    assert (column.values.tolist(), column.unit) == ([12, 8, 10], "%")
