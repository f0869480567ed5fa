import json
import os
import random
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import by_numpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_studies import BEAM, MARGIN, analysis
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.reliability.execution.log import MAGIC
from corrobeam.reliability.execution.log import EvaluationLog as Journal
from corrobeam.studies import load_results, run_study

BIN = Path(sys.executable).parent
OWN = MARGIN + '[models.own]\nkind = "python"\nfunction = "own.py:g"\n'
COUNTING = """
import os, time
from helper import OFFSET
def g(R, S):
    with open(os.path.join(os.path.dirname(__file__), "calls"), "a") as file: file.write("x")
    time.sleep(0.004)
    return R - S - OFFSET
"""


@pytest.fixture
def counted(tmp_path):
    """A study of a slow function, and a way to read how often it has been called."""
    (tmp_path / "own.py").write_text(COUNTING)
    (tmp_path / "helper.py").write_text("OFFSET = 0")
    (tmp_path / "calls").touch()
    searches = analysis("a", "own", "form", 'sweep = { "R.mean" = [4, 5] }')
    (tmp_path / "s.toml").write_text(OWN + searches + analysis("b", "own", "mc", "samples = 900"))
    return lambda: (tmp_path / "calls").stat().st_size


def start(folder, ranks):
    command = [BIN / "mpirun", "-n", str(ranks), BIN / "corrobeam", "run", "s.toml", "--out", "out"]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.002)


def rows(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))["analyses"]


def test_kills_at_random_moments_lose_nothing(launch, tmp_path, counted):
    assert launch("corrobeam", "run", "s.toml", "--out", "unbroken").returncode == 0
    needed, moments = counted(), random.Random(0)
    for ranks, number in ((2, signal.SIGKILL), (1, signal.SIGTERM), (3, signal.SIGINT)):
        process, moment = start(tmp_path, ranks), counted() + moments.randrange(20, needed // 4)
        wait_for(lambda moment=moment: counted() >= moment, process)
        process.send_signal(number)
        process.wait(60)
        assert not (tmp_path / "out" / "results.json").exists()
    with next((tmp_path / "out" / "log").glob("*.log")).open("ab") as file:
        file.write(b"half a rec")
    assert launch("corrobeam", "run", "s.toml", "--out", "out", ranks=2).returncode == 0
    assert rows(tmp_path / "out") == rows(tmp_path / "unbroken")
    searches, (sampled,) = load_results(tmp_path / "out").values()
    assert [row.beta for row in searches] == pytest.approx([2 / 2**0.5, 3 / 2**0.5])
    assert sampled.pf == pytest.approx(norm.sf(2**0.5), abs=0.027)  # three deviations of 900 samples
    assert counted() - 2 * needed <= 3 * (2 + 1 + 3)  # what the killed ranks had in hand


def test_fe_values_and_gradients_are_replayed(tmp_path, monkeypatch):
    text = BEAM + '[models.fe]\nkind = "beam-fe"\n' + analysis("a", "fe", "form", 'search = "local"')
    (tmp_path / "s.toml").write_text(text + analysis("b", "fe", "mc", "samples = 20"))
    first = run_study(tmp_path / "s.toml", tmp_path / "out")
    assert first["a"][0].beta == pytest.approx(by_numpy.sample_beam(strength=1.03), abs=0.1)
    with monkeypatch.context() as patch:
        patch.setattr("corrobeam.fem.solver.interior_point.solve", None)
        assert run_study(tmp_path / "s.toml", tmp_path / "out") == first == load_results(tmp_path / "out")
    assert run_study(tmp_path / "s.toml", tmp_path / "out", overrides=["models.fe.refinement=2"])["a"] != first["a"]


def test_a_changed_function_or_version_reuses_nothing(launch, tmp_path, counted, monkeypatch):
    command = "corrobeam", "run", "s.toml", "--out", "out", "--only", "a"
    launch(*command)
    (tmp_path / "helper.py").write_text("OFFSET = 1.0")
    launch(*command)
    assert rows(tmp_path / "out")["a"]["rows"][0]["beta"] == pytest.approx(0.5**0.5)
    assert load_results(tmp_path / "out" / "results.previous.json")["a"][0].beta == pytest.approx(2**0.5)
    before = counted()
    launch(*command)
    assert counted() == before
    upgraded = "import corrobeam.studies.store.provenance as p, corrobeam.studies as s; p.versions = lambda: {'corrobeam': '9'}"
    launch("python", "-c", f"{upgraded}; s.run_study('s.toml', 'out', only=['a'])")
    assert counted() > before


@given(st.integers(0, 200), st.booleans())
def test_a_log_cut_or_spoilt_anywhere_gives_only_true_values(tmp_path_factory, position, cut):
    journal = Journal(folder := tmp_path_factory.mktemp("log"))
    records = {bytes([n]) * 15 + b"\0": np.arange(n + 1.0) for n in range(4)}
    for key, values in records.items():
        journal.record(key, 0, values)
    journal.close()
    data = bytearray((path := next(folder.glob("*.log"))).read_bytes())
    data[len(MAGIC) + position :] = b"" if cut else bytes(b ^ 1 for b in data[len(MAGIC) + position :])
    path.write_bytes(data)
    whole = np.searchsorted(np.cumsum([28 + 8 * len(v) for v in records.values()]), position, "right")
    found = [[list(v) for v in Journal(folder).recall(key).values()] for key in records]
    assert found == [[list(values)] if n < whole else [] for n, values in enumerate(records.values())]


def test_two_runs_cannot_write_one_folder(launch, tmp_path, counted):
    (tmp_path / "own.py").write_text(COUNTING.replace("0.004", "1"))
    process = start(tmp_path, 1)
    try:
        wait_for(counted, process)
        second = launch("corrobeam", "run", "s.toml", "--out", "out")
    finally:
        process.terminate()
        process.wait(60)
    assert second.returncode == 2
    assert "another run" in second.stderr


def test_another_studys_results_are_kept_unless_asked(tmp_path):
    for name, title in (("a", "One"), ("b", "Two")):
        (tmp_path / f"{name}.toml").write_text(f'title = "{title}"' + MARGIN + analysis(name, "margin", "form"))
    run_study(tmp_path / "a.toml", tmp_path / "out")
    with pytest.raises(InputError, match=r"another study \(One\)"):
        run_study(tmp_path / "b.toml", tmp_path / "out")
    assert list(run_study(tmp_path / "b.toml", tmp_path / "out", overwrite=True)) == ["b"]
    assert load_results(tmp_path / "out")["b"][0].beta == pytest.approx(2**0.5)
    assert [path.name for path in (tmp_path / "out").glob("*.csv")] == ["b.csv"]


def test_a_full_disk_is_a_clear_error_and_the_log_survives(launch, tmp_path, counted):
    command = "corrobeam", "run", "s.toml", "--out", "out", "--only", "b"
    full = launch(
        "python",
        "-c",
        "from mpi4py import MPI; import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000));"
        "from corrobeam.studies.cli import main; main()",
        *command[1:],
    )
    assert (full.returncode, "Traceback" in full.stderr) == (1, False)
    assert f"cannot write {tmp_path / 'out' / 'log'}" in full.stderr
    assert launch(*command).returncode == 0
    assert counted() <= 900 + 3
    assert load_results(tmp_path / "out")["b"][0].pf == pytest.approx(norm.sf(2**0.5), abs=0.027)


BROKEN = """
import math, time
def g(R, S):
    if R > 6: raise RuntimeError("no equilibrium")
    if S < -0.3: return math.nan
    if R < 1: time.sleep(3)
    return R - S
"""


def test_each_failure_policy(launch, tmp_path):
    (tmp_path / "own.py").write_text(BROKEN)
    tables = [analysis(p, "own", "mc", "samples = 4000", f'on_failure = "{p}"') for p in ("stop", "failure", "bounds")]
    tables.append(analysis("slow", "own", "evaluate", 'set = { "R.mean" = 0.5 }'))
    (tmp_path / "s.toml").write_text(
        "timeout = 0.25\n" + OWN + "".join(tables) + analysis("search", "own", "form", 'on_failure = "failure"')
    )
    for ranks in (1, 2):
        assert launch("corrobeam", "run", "s.toml", "--out", f"on{ranks}", ranks=ranks).returncode == 1
    assert rows(tmp_path / "on1") == rows(tmp_path / "on2")
    (stop,), (failure,), (bounds,), (slow,), (search,) = load_results(tmp_path / "on2").values()

    assert (stop.status, stop.pf) == ("error", None)
    repeated = launch(*shlex.split(stop.message.partition("alone: ")[2]))
    assert "no equilibrium at R = " in stop.message
    assert "no equilibrium" in repeated.stderr
    assert "took more than 0.25 s" in slow.message
    assert launch(*shlex.split(slow.message.partition("alone: ")[2])).stdout == "g = -1.5\n"

    share = 1 - (norm.cdf(2) - norm.cdf(-3)) * norm.sf(-2.3)
    assert failure.failed_calls == bounds.failed_calls == pytest.approx(4000 * share, rel=0.25)
    assert failure.pf == bounds.pf == bounds.pf_bounds[1]
    assert np.diff(bounds.pf_bounds)[0] == pytest.approx(bounds.failed_calls / 4000)
    assert bounds.ci[0] < norm.sf(2**0.5) < bounds.ci[1]
    assert search.beta == pytest.approx(2**0.5)
    assert "failed-evaluations" in [warning.code for warning in search.warnings]


def test_reproduce_from_the_folder_alone(launch, tmp_path, counted):
    launch("corrobeam", "run", "s.toml", "--out", "out", "--only", "a", "--set", "S.mean=1")
    assert set(load_results(tmp_path / "out").record["provenance"]["files"]) == {"own.py", "helper.py"}
    (tmp_path / "s.toml").unlink()
    (tmp_path / "helper.py").write_text("OFFSET = 5")
    again = launch("corrobeam", "reproduce", "out", ranks=2)
    assert (again.returncode, again.stdout.count("Reproduced")) == (0, 1)
    assert "helper.py has changed" in again.stdout

    record = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))
    assert [row["beta"] for row in record["analyses"]["a"]["rows"]] == pytest.approx([3 / 2**0.5, 4 / 2**0.5])
    record["analyses"]["a"]["rows"][1]["beta"] += 0.001
    (tmp_path / "out" / "results.json").write_text(json.dumps(record))
    again = launch("corrobeam", "reproduce", "out")
    assert again.returncode == 1
    assert "analyses.a[1].beta: was" in again.stdout


def test_a_free_rank_takes_the_next_task(launch, tmp_path):
    # Task 0 ends only when all the others have, which a fixed division of the tasks would never allow.
    script = """
import pathlib, time
from corrobeam.reliability.execution import mpi as ranks
def work(task):
    pathlib.Path(f"task{task}").touch()
    while task == 0 and not pathlib.Path("task9").exists(): time.sleep(0.01)
    return ranks.launcher_rank()
print(ranks.share(work, range(10)), flush=True)
"""
    assert str([0] + [1] * 9) in launch("python", "-c", script, ranks=2).stdout


def test_the_doctor(launch):
    healthy = launch("corrobeam", "doctor")
    assert (healthy.returncode, healthy.stdout.count("BROKEN")) == (0, 0)
    broken = launch("corrobeam", "doctor", env=os.environ | {"CC": "/no/such/compiler"})
    assert broken.returncode == 1
    assert "apt-get install gcc" in broken.stdout
