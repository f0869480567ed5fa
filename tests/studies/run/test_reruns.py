"""A rerun equals a fresh run. With R = N(100, 10) and S = N(50, 10), k R - S has β = (100 k - 50) / (10 √(k² + 1))."""

import importlib
import os
import shutil
import sys
import threading

import numpy as np
import pytest

from corrobeam.reliability.execution import calls
from corrobeam.studies import run_study

VARIABLES = """
[variables]
R = { dist = "normal", mean = 100, std = 10 }
S = { dist = "normal", mean = 50, std = 10 }
"""
MODEL = '[models]\nm = { kind = "python", function = "m.py:g" }\n'
FORM = VARIABLES + MODEL + '[analyses]\na = { model = "m", method = "form", search = "local" }\n'
SAMPLED = VARIABLES + MODEL + '[analyses]\na = { model = "m", method = "mc", samples = 20 }\n'
FUNCTION = """
import functools, importlib, os, pathlib, runpy, subprocess, sys, time
HERE = pathlib.Path(__file__).parent
{top}
def g(R, S):
    with open(HERE / ".calls", "a") as file: file.write("x")
    {inside}
    return k * R - S
"""


def beta(k):
    return pytest.approx((100 * k - 50) / (10 * np.hypot(k, 1)), rel=1e-4, abs=1e-6)


def write(path, text):
    """Always with one time, so that Python takes its bytecode for current."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def study(folder, top="", inside="", text=FORM):
    write(folder / "m.py", FUNCTION.format(top=top, inside=inside))
    write(folder / "s.toml", text)
    return folder


def run(folder, *overrides):
    """The first row, and how often the function was called."""
    (folder / ".calls").write_text("")
    row = run_study(folder / "s.toml", folder / "out", overrides=overrides, overwrite=True)["a"][0]
    return row, (folder / ".calls").stat().st_size


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("corrobeam.studies.pipeline.report", lambda record, out: None)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)


@pytest.mark.parametrize(
    ("file", "top", "inside"),
    [
        ("helper.py", "from helper import k", ""),
        ("helper.py", "", "from helper import k"),
        ("helper.py", "", "k = importlib.import_module('hel' + 'per').k"),
        ("space/inner/deep.py", "", "from space.inner.deep import k"),
        ("lib/helper.py", "sys.path.insert(0, str(HERE / 'lib'))\nfrom helper import k", ""),
        ("../common/helper.py", "sys.path.append(str(HERE.parent / 'common'))", "from helper import k"),
        ("k.txt", "k = float((HERE / 'k.txt').read_text()[4:])", ""),
        ("k.txt", "", "k = float((HERE / 'k.txt').read_text()[4:])"),
        ("k.txt", "import numpy", "k = numpy.loadtxt(HERE / 'k.txt', usecols=2)"),
        ("k.txt", "read = functools.cache(lambda: runpy.run_path(HERE / 'k.txt')['k'])", "k = read()"),
        ("k.sh", "", "k = float(subprocess.check_output(['cut', '-c5-', 'k.sh'], cwd=HERE))"),
    ],
)
def test_an_edit_of_whatever_the_function_reads(tmp_path, file, top, inside):
    folder, modules, path = study(tmp_path / "study", top, inside), set(sys.modules), list(sys.path)
    for k in (1.0, 0.7):
        write(folder / file, f"k = {k}")
        (row, made), (again, repeated) = run(folder), run(folder)
        assert (row.beta, made, again, repeated) == (beta(k), row.calls, row, 0)
    assert (sys.path, {"helper", "space"} & set(sys.modules) - modules) == (path, set())


def test_files_that_appear(tmp_path):
    inside = "k = 1 - 0.1 * len(list((HERE / 'pits').glob('*.csv')))\n    try: open(HERE / 'worse'); k -= 0.2\n    except OSError: pass"
    inside += "\n    k -= 0.1 * (HERE / 'repair').exists() + 0.1 * os.path.isfile(HERE / 'crack')"
    study(tmp_path, "", inside)
    for file, k in (("pits/a.csv", 0.9), ("pits/b.csv", 0.8), ("worse", 0.6), ("repair", 0.5), ("crack", 0.4)):
        write(tmp_path / file, "")
        assert run(tmp_path)[0].beta == beta(k)


def test_a_copied_folder_reads_its_own_data(tmp_path):
    write(study(tmp_path / "a", "", "k = float((HERE / 'k').read_text())") / "k", "1")
    run(tmp_path / "a")
    write(shutil.copytree(tmp_path / "a", tmp_path / "b") / "k", "0.7")
    assert run(tmp_path / "b")[0].beta == beta(0.7)


def test_a_solvers_scratch_files_and_a_move_void_nothing(tmp_path):
    inside = "(HERE / 'in').write_text(str(R)); os.system(f'sleep 0.01; cp {HERE}/in {HERE}/result'); R = float((HERE / 'result').read_text())"
    first, _ = run(study(tmp_path / "a", "k = 1", inside))
    (tmp_path / "a" / "result").unlink()
    assert (first.beta, run((tmp_path / "a").rename(tmp_path / "b"))) == (beta(1), (first, 0))


def test_helpers_of_one_name(tmp_path, monkeypatch):
    for folder, k in (("notebook", 2.0), ("a", 1.0), ("b", 0.7)):
        write(study(tmp_path / folder, "", "from namesake import k") / "namesake.py", f"k = {k}")
    monkeypatch.syspath_prepend(tmp_path / "notebook")
    imported = importlib.import_module("namesake")
    models = "".join(f'[models.{name}]\nkind = "python"\nfunction = "{name}/m.py:g"\n' for name in "ab")
    analyses = "".join(f'[analyses.{name}]\nmodel = "{name}"\nmethod = "form"\n' for name in "ab")
    write(tmp_path / "both.toml", VARIABLES + models + analyses)
    assert [rows[0].beta for rows in run_study(tmp_path / "both.toml", tmp_path / "out").values()] == [
        beta(1),
        beta(0.7),
    ]

    write(tmp_path / "notebook" / "namesake.py", "k = 0.9")
    assert run(tmp_path / "notebook")[0].beta == beta(0.9)
    assert sys.modules.pop("namesake") is imported


@pytest.mark.parametrize("trouble", ["raise OSError('no licence')", "return float('nan')", "time.sleep(5)"])
def test_a_passing_failure_is_tried_again(tmp_path, monkeypatch, trouble):
    monkeypatch.setattr(calls, "_SECONDS_TO_WARM_UP", 0)
    inside = f"if R > 106 and os.environ['BUSY']: {trouble}"
    study(tmp_path, "k = 2", inside, 'timeout = 0.3\non_failure = "bounds"' + SAMPLED)
    monkeypatch.setenv("BUSY", "yes")
    busy, made = run(tmp_path)
    assert (made, busy.pf_bounds) == (20, (0, pytest.approx(busy.failed_calls / 20)))
    monkeypatch.setenv("BUSY", "")
    (idle, made), (_, repeated) = run(tmp_path), run(tmp_path, 'on_failure="stop"')
    assert (idle.pf, idle.failed_calls, made, repeated) == (0, None, busy.failed_calls, 0)


@pytest.mark.parametrize("inside", ["time.sleep(0.2)", "try: time.sleep(0.2)\n    except: return 1"])
def test_a_shorter_limit_is_kept(tmp_path, inside):
    study(tmp_path, "k = 1", inside, FORM.replace('"form", search = "local"', '"evaluate"'))
    assert run(tmp_path, "timeout=60")[0].outputs == {"g": 50}
    assert "took more than 0.1 s" in run(tmp_path, "timeout=0.1")[0].message


COMPILED = """
import numba
from numba.extending import overload
def one(): pass
overload(one)(lambda: time.sleep(0.6) or (lambda: 1))
compiled = numba.njit(lambda: one())
"""


@pytest.mark.parametrize(
    ("top", "inside", "warm_up"),
    [
        ("", "if R > 106: import slow", 0),
        (COMPILED, "compiled()", 0),
        ("load = functools.cache(time.sleep)", "load(0.6)", 10),
    ],
    ids=["import", "numba", "first call"],
)
def test_set_up_is_not_timed(tmp_path, monkeypatch, top, inside, warm_up):
    monkeypatch.setattr(calls, "_SECONDS_TO_WARM_UP", warm_up)
    write(tmp_path / "slow.py", "import time; time.sleep(0.6)")
    row, _ = run(study(tmp_path, f"k = 2\n{top}", inside, 'timeout = 0.3\non_failure = "failure"' + SAMPLED))
    assert (row.pf, row.failed_calls) == (0, None)


@pytest.mark.parametrize("module", ["absent", "broken"])
def test_failed_set_up_is_no_failed_sample(tmp_path, module):
    write(tmp_path / "broken.py", "1 / 0")
    row, _ = run(study(tmp_path, "k = 2", f"import {module}", 'on_failure = "failure"' + SAMPLED))
    assert (row.status, row.pf, row.message[:27]) == ("error", None, "setting the model up raised")


def test_an_error_in_evaluated_text_is_the_samples_own(tmp_path):
    inside = "if (HERE / '.calls').stat().st_size <= 5: eval('1 / 0')"
    row, _ = run(study(tmp_path, "k = 2", inside, 'on_failure = "failure"' + SAMPLED))
    assert (row.pf, row.failed_calls) == (5 / 20, 5)


def test_a_row_whose_evaluations_all_fail_has_no_pf(tmp_path):
    row, _ = run(study(tmp_path, "k = 2", "eval('1 / 0')", 'on_failure = "failure"' + SAMPLED))
    assert (row.status, row.pf) == ("error", None)
    assert "all 20 evaluation(s) failed" in row.message


def test_ranks_share_the_manifest(tmp_path, launch):
    study(tmp_path, "", "k = float((HERE / 'k').read_text())", SAMPLED)
    write(tmp_path / "k", "0")
    script = "import corrobeam.studies.pipeline as p; p.report = lambda *_: None; p.run_study('s.toml', 'out')"
    assert launch("python", "-c", script, ranks=2).returncode == 0
    row, made = run(tmp_path)
    assert (row.pf, made) == (1, 0)
    write(tmp_path / "k", "2")
    assert run(tmp_path)[0].pf == 0


def test_a_limit_off_the_main_thread(tmp_path):
    rows, folder = [], study(tmp_path, "k = 2", "", 'timeout = 60\non_failure = "failure"' + SAMPLED)
    thread = threading.Thread(target=lambda: rows.append(run(folder)[0]))
    thread.start()
    thread.join()
    assert (rows[0].pf, rows[0].failed_calls) == (0, None)


FIELD = """
[variables]
loss = { dist = "beta", mean = 0.1, std = 0.05, segments = 2 }
P = { dist = "normal", mean = 22, cov = 0.1 }
As = 226
fy = 560
fc = 45
b = 150
h = 280
d = 258
span = 2800
[models]
beam = { kind = "beam-analytical", full_span = true }
m = { kind = "python", function = "m.py:g", inputs = { R = "beam.capacity", S = "P" } }
plain = { kind = "expression", g = "beam.capacity - P" }
[analyses]
a = { model = "m", method = "mc", samples = 100, solve = { parameter = "loss.mean", beta = 1.0 } }
"""


def test_solving_for_the_mean_of_a_field_twice(tmp_path):
    (first, _), (again, repeated) = run(study(tmp_path, "k = 1", "", FIELD)), run(tmp_path)
    assert (again, repeated) == (first, 0)
    assert first.solved == run(tmp_path, 'analyses.a.model="plain"')[0].solved > 0.3  # which is never logged


def test_a_profile_edited_in_place(tmp_path):
    text = FIELD.replace('dist = "beta", mean = 0.1, std = 0.05, segments = 2', 'profile = "loss.csv"')
    study(tmp_path, "k = 1", "", text.partition('"mc"')[0] + '"evaluate" }')
    for loss in (0.1, 0.3):
        write(tmp_path / "loss.csv", f"x,loss\n0,{loss}\n2800,{loss}\n")
        force = 226 * (1 - loss) * 560
        by_hand = 4 * force * (258 - force / (2 * 45 * 150)) / 2800e3
        assert run(tmp_path)[0].outputs["g"] + 22 == pytest.approx(by_hand, rel=0.04)
