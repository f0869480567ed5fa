"""Models that start programs, change the working folder or end the process."""

import json
import math
import subprocess
import time
from pathlib import Path

import pytest

from corrobeam.reliability.core.set_up import setting_up
from corrobeam.reliability.execution import Clock, TimedOut

STUDY = """
[variables]
A = { dist = "normal", mean = 10, std = 1 }
B = { dist = "normal", mean = 7, std = 1 }
[models]
m = { kind = "python", function = "wrapper.py:g", cost = 0.02 }
[analyses]
a = { model = "m", method = "form", search = "local" }
"""
LINKED_WITH_MPI = """
import os, sys
from functools import cache

@cache
def start_the_solver():
    assert os.system(f"{sys.executable} -c 'from mpi4py import MPI; assert MPI.COMM_WORLD.size == 1'") == 0

def g(A, B):
    start_the_solver()
    return A - B
"""
MOVING = "import os\ndef g(A, B):\n    os.chdir('/')\n    return A - B\n"
STOPPING = "import ctypes\ndef g(A, B):\n    ctypes.CDLL(None).exit(0)\n"


@pytest.fixture
def run_with(launch, tmp_path):
    def run(wrapper, ranks=None):
        (tmp_path / "s.toml").write_text(STUDY)
        (tmp_path / "wrapper.py").write_text(wrapper)
        return launch("corrobeam", "run", "s.toml", "--out", "out", ranks=ranks)

    return run


@pytest.mark.parametrize(("wrapper", "ranks"), [(LINKED_WITH_MPI, 2), (MOVING, None)], ids=["MPI", "chdir"])
def test_the_answer_is_found_and_stored(run_with, tmp_path, wrapper, ranks):
    run = run_with(wrapper, ranks)
    assert run.returncode == 0, run.stderr
    (row,) = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))["analyses"]["a"]["rows"]
    assert row["beta"] == pytest.approx(3 / math.sqrt(2))
    assert (tmp_path / "out" / "inputs" / "wrapper.py").read_text() == wrapper


def test_compiled_code_that_ends_the_process_fails_the_run(run_with):
    run = run_with(STOPPING)
    assert (run.returncode, "ended the process" in run.stderr) == (1, True)


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_a_timeout_ends_the_solver_behind_a_shell_but_no_server_that_is_kept(tmp_path):
    servers = []

    def evaluate():
        servers.append(subprocess.Popen("cat; true", shell=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        try:
            subprocess.run("sleep 30 & echo $! >solver; wait", shell=True, cwd=tmp_path)
        finally:
            with setting_up():  # as a study does, to note the files that were read
                pass
            time.sleep(0.01)

    with pytest.raises(TimedOut):
        Clock(0.5).run(evaluate)
    solver, deadline = int((tmp_path / "solver").read_text()), time.monotonic() + 5
    while is_running(solver) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert (is_running(solver), servers[0].communicate(b"still here")[0]) == (False, b"still here")
