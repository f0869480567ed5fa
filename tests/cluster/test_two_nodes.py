"""The study that `make slurm`, `make open-mpi` and `make container` also run, here on one node and on two."""

import os
import runpy
from pathlib import Path

import by_numpy
import pytest
from scipy.stats import norm

from corrobeam.studies import run_study

STUDY = Path(__file__).with_name("study.toml")
compare = runpy.run_path(str(STUDY.with_name("same_results.py")))["compare"]


def test_mpich_takes_the_ranks_to_be_on_two_nodes(launch):
    script = "from mpi4py import MPI; print(MPI.COMM_WORLD.Split_type(MPI.COMM_TYPE_SHARED).size, end='')"
    assert sorted(launch("python", "-c", script, ranks=3, nodes=2).stdout) == ["1", "2", "2"]


def test_results_are_identical_on_one_node_and_on_two(launch, tmp_path):
    found = run_study(STUDY, tmp_path / "alone")
    for folder, ranks, nodes in (("one", 2, 1), ("two", 2, 2)):
        run = launch("corrobeam", "run", STUDY, "--out", folder, ranks=ranks, nodes=nodes)
        assert run.returncode == 0, run.stderr
        compare(tmp_path / "alone", tmp_path / folder, ranks)
    assert (tmp_path / "two" / "fe_beam.vtu").exists()

    # R - 2 Q is normal, before a reading of R and after it; and little steel is lost in four years.
    pf, weight = norm.sf(0.6 / (0.4**2 + 0.5**2) ** 0.5), 0.4**2 / (0.4**2 + 0.3**2)
    assert found["own"][0].pf == pytest.approx(pf, abs=0.06)
    assert found["years"][0].pf == pytest.approx(pf)
    updated = norm.sf((0.6 + 0.4 * weight) / (0.3**2 * weight + 0.5**2) ** 0.5)
    assert found["inspected"][0].pf == pytest.approx(updated, abs=0.045)
    for name in ("life", "network"):
        assert found[name][0].pf == pytest.approx(pf, abs=0.01)
        assert 1.5 * pf < found[name][-1].pf < 1 - (1 - pf) ** 4
    strong, weak = (1.03 * by_numpy.capacity(226, fy, 45, 150, 258, 2800) for fy in (560, 500))
    assert found["fe_beam"][0].beta == pytest.approx((strong - 30) / ((strong - weak) ** 2 + 4.5**2) ** 0.5, abs=0.1)
    strong, weak = (by_numpy.capacity(226, fy, 45, 150, 258, 2800) for fy in (560, 500))
    for row, load in zip(found["fe_member"], (30, 35), strict=True):
        assert row.beta == pytest.approx((strong - load) / ((strong - weak) ** 2 + (0.15 * load) ** 2) ** 0.5, abs=0.25)


def test_an_output_folder_that_the_nodes_do_not_share_is_refused(launch, tmp_path):
    # The same relative path, from a folder of each rank's own.
    script = (
        "import os; os.mkdir(node := os.environ['PMI_RANK']); os.chdir(node)\n"
        "from corrobeam.studies.store import folder; folder._SECONDS_FOR_A_NEW_FILE_TO_SHOW = 0.1\n"
        "from corrobeam.studies.cli import main; main()"
    )
    run = launch("python", "-c", script, "run", STUDY, "--only", "own", "--out", "out", ranks=2, nodes=2)
    assert (run.returncode, run.stderr.count(f"does not see the output folder {tmp_path / '1' / 'out'}")) == (2, 1)
    assert "Traceback" not in run.stderr
    assert (os.listdir(tmp_path / "0" / "out"), os.listdir(tmp_path / "1")) == ([".lock"], [])
