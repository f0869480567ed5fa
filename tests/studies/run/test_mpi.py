"""Through the console script, under real mpirun."""

import json
import os

import by_numpy
import pytest
from sample_studies import BEAM, MARGIN, METHODS, analysis

FE = BEAM + '[models.fe]\nkind = "beam-fe"\n'


def results(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))["analyses"]


def test_results_are_identical_on_one_two_and_three_ranks(launch, tmp_path):
    (tmp_path / "own.py").write_text("def g(fy, P, **others): return fy / 12 - P\n")
    (tmp_path / "s.toml").write_text(
        FE
        + '[models.own]\nkind = "python"\nfunction = "own.py:g"\n[correlation]\npairs = [["fy", "As", 0.1]]\n'
        # First, so that one rank loads DOLFINx while the others wait.
        + analysis("fe-form", "fe", "form", 'search = "local"', "export = true")
        + analysis("fe-sweep", "fe", "form", 'search = "local"', 'sweep = { "P.mean" = [25, 30, 35] }')
        + analysis("fe-sampled", "fe", "conditioned-mc", "samples = 300")
        + analysis("swarm", "hand", "form", 'optimizer = "pso2"')
        + analysis("many", "hand", "mc", "samples = 1e5")
        + analysis("own", "own", "importance", "target_cov = 0.1")
        + "".join(analysis(method, "hand", method) for method in METHODS if method != "compare")
        + analysis("compare", "hand", "compare", 'other = "hand"')
    )
    for ranks in (1, 2, 3):
        run = launch("corrobeam", "run", "s.toml", "--out", str(ranks), ranks=ranks)
        assert run.returncode == 0, run.stderr
        assert run.stdout.count("The report is") == 1
    found = results(tmp_path / "1")
    assert found == results(tmp_path / "2") == results(tmp_path / "3")
    first_order, sampled = found["fe-form"]["rows"][0], found["fe-sampled"]["rows"][0]
    assert first_order["beta"] == pytest.approx(2.2133, abs=0.25)
    assert sampled["ci"][0] < first_order["pf"] < sampled["ci"][1]
    # The correlation of 0.1 lowers β by about 0.04, and a CoV of 0.05 is 0.02 in β.
    for name in ("many", "swarm", *(method for method in METHODS if method not in ("evaluate", "moments", "compare"))):
        assert found[name]["rows"][0]["beta"] == pytest.approx(by_numpy.sample_beam(), abs=0.12), name
    assert found["own"]["rows"][0]["beta"] == pytest.approx((560 / 12 - 30) / (5**2 + 4.5**2) ** 0.5, abs=0.12)
    for row in found["fe-sweep"]["rows"][1:]:
        assert row["beta"] == pytest.approx(by_numpy.sample_beam(row["at"]["P.mean"], strength=1.03), abs=0.1)
    assert (tmp_path / "3" / "fe-form.vtu").exists()


def test_an_exception_on_one_rank_ends_all_promptly_with_one_message(launch, tmp_path):
    (tmp_path / "own.py").write_text(
        "import time\nfrom mpi4py import MPI\n"
        "def g(R, S):\n"
        "    if MPI.COMM_WORLD.rank == 1: raise RuntimeError('out of luck')\n"
        "    time.sleep(0.05)\n"  # the others would need ten minutes for their shares
        "    return R - S\n"
    )
    own = '[models.own]\nkind = "python"\nfunction = "own.py:g"\n'
    (tmp_path / "s.toml").write_text(
        MARGIN + own + analysis("broken", "own", "mc", "samples = 50000") + analysis("sound", "margin", "mc")
    )
    run = launch("corrobeam", "run", "s.toml", "--out", "out", ranks=3)
    assert run.returncode == 1
    assert (run.stdout + run.stderr).count("out of luck") == 1
    assert "Traceback" not in run.stderr
    broken, sound = (analysis["rows"][0] for analysis in results(tmp_path / "out").values())
    assert (broken["status"], broken["beta"], broken["pf"], sound["status"]) == ("error", None, None, "ok")
    assert sound["beta"] == pytest.approx(2**0.5, abs=0.08)


@pytest.mark.parametrize("ranks", [None, 2])
def test_bad_input_exits_2_with_one_message(launch, tmp_path, ranks):
    (tmp_path / "s.toml").write_text(BEAM.replace("std = 60", "sd = 60"))
    run = launch("corrobeam", "run", "s.toml", "--out", "out", ranks=ranks)
    assert (run.returncode, run.stderr.count("s.toml: variables.fy.sd")) == (2, 1)
    assert "Traceback" not in run.stderr
    assert not (tmp_path / "out").exists()


def test_two_ranks_compile_into_a_cold_cache_and_then_a_half_written_one(launch, tmp_path):
    (tmp_path / "s.toml").write_text(FE + analysis("fe", "fe", "evaluate", "sweep = { b = [150, 160] }"))
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    not_installed = "import corrobeam.fem.backend.jit as jit; jit.INSTALLED = jit.Path('/dev/null')"
    command = "python", "-c", f"{not_installed}; from corrobeam.studies.cli import main; main()", "run", "s.toml"
    assert launch(*command, "--out", "a", ranks=2, env=environment).returncode == 0
    markers = list((tmp_path / "cache").rglob("*.cached"))
    assert markers
    for marker in markers:
        marker.unlink()
    for library in (tmp_path / "cache").rglob("*.so"):
        library.write_bytes(library.read_bytes()[:100])
    assert launch(*command, "--out", "b", ranks=2, env=environment).returncode == 0
    assert results(tmp_path / "a") == results(tmp_path / "b")
    for row in results(tmp_path / "b")["fe"]["rows"]:
        assert 1 < row["outputs"]["capacity"] / by_numpy.capacity(226, 560, 45, row["at"]["b"], 258, 2800) < 1.04


def test_ranks_that_run_different_analyses_are_stopped_unless_they_say_so(launch):
    script = (
        "from mpi4py import MPI\nfrom corrobeam.reliability import *\n"
        "problem = Problem(lambda R: R, R=Normal(2 + MPI.COMM_WORLD.rank, std=1))\n"
        "with communicator(MPI.COMM_SELF): print(f'beta={form(problem).beta:.2f}', flush=True)\n"
        "try: form(problem)\nexcept InputError as error: print(error)"
    )
    output = launch("python", "-c", script, ranks=2).stdout
    assert all(text in output for text in ("beta=2.00", "beta=3.00", "different analyses"))


def test_a_launcher_of_another_mpi_is_noticed(launch):
    run = launch("corrobeam", "run", "demo", env=os.environ | {"OMPI_COMM_WORLD_SIZE": "4"})
    assert run.returncode == 2
    assert "each believes it is alone" in run.stderr
