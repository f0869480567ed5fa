"""Each environment is what that launcher sets. `make slurm` and `make open-mpi` try the launchers themselves."""

import os
import shutil
from types import SimpleNamespace

import pytest

from corrobeam.reliability import InputError
from corrobeam.reliability.execution import launcher

WHEEL = "MPICH Version:      5.0.2\nMPICH configure:    --with-device=ch4:ucx,ofi --with-pm=hydra:gforker\n"
BATCH = {"SLURM_NTASKS": 4, "SLURM_PROCID": 0}
SRUN = BATCH | {"SLURM_STEP_NUM_TASKS": 4, "SLURM_PROCID": 3}
HYDRA = {"PMI_SIZE": 16, "PMI_RANK": 0, "MPI_LOCALNRANKS": 16}


@pytest.fixture
def started(monkeypatch):
    return lambda variables: monkeypatch.setattr(os, "environ", {name: str(n) for name, n in variables.items()})


@pytest.mark.parametrize(
    ("variables", "vendor", "advice"),
    [
        (SRUN, "MPICH", "srun --mpi=pmi2"),
        (SRUN | {"PMI_SIZE": 4, "PMI_RANK": 3}, "Open MPI", "srun --mpi=pmix"),
        (SRUN | HYDRA, "Open MPI", "Use the mpirun"),
        ({"PMIX_RANK": 1}, "MPICH", "Use the mpirun"),
    ],
)
def test_lone_copies_are_refused(started, variables, vendor, advice):
    started(variables)
    with pytest.raises(InputError, match=advice):
        launcher.check_after_start(1, vendor)


@pytest.mark.parametrize(
    "variables", [BATCH, SRUN | {"SLURM_PTY_PORT": 1}, SRUN | HYDRA | {"PMI_SIZE": 1}, {"PMI_SIZE": ""}]
)
def test_one_process_in_a_job_is_not(started, variables):
    started(variables)
    launcher.check_after_start(1, "MPICH")
    assert launcher.launch().rank == 0


def test_pmix_needs_a_library_that_has_it(started):
    started(SRUN | {"PMIX_RANK": 3})
    with pytest.raises(InputError, match="srun --mpi=pmi2"):
        launcher.check_before_start(WHEEL)
    launcher.check_before_start(WHEEL.replace("--with-pm=", "--with-pmix=/usr --with-pm="))
    launcher.check_before_start("Open MPI v5.0.8")


def test_ranks_that_would_overflow_shared_memory_are_refused(started, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=64 * 2**20))
    started(HYDRA | {"MPI_LOCALNRANKS": 8})
    launcher.check_before_start(WHEEL)
    started(HYDRA)
    with pytest.raises(InputError, match="--shm-size=256m"):
        launcher.check_before_start(WHEEL)


def test_the_refusal_comes_before_mpich_can_abort(launch):
    variables = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0", "PMIX_RANK": "0", "PMIX_NAMESPACE": "job"}
    run = launch("corrobeam", "run", "oscillator", env=os.environ | variables)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "speaks PMIx" in run.stderr


@pytest.mark.parametrize(
    ("device", "variables", "network"),
    [
        ("ch4:ucx ofi", {"SLURM_STEP_NUM_TASKS": "2"}, "ofi"),
        ("ch4:ucx ofi", {"SLURM_STEP_NUM_TASKS": "2", "MPIR_CVAR_CH4_NETMOD": "ucx"}, "ucx"),
        ("ch4:ucx ofi", {"SLURM_STEP_NUM_TASKS": "2", "MPI_LOCALNRANKS": "2"}, None),  # mpirun, in a job
        ("ch4:ucx", {"SLURM_STEP_NUM_TASKS": "2"}, None),
    ],
)
def test_under_srun_mpich_avoids_ucx_where_it_can(monkeypatch, device, variables, network):
    monkeypatch.setattr("os.environ", environment := {"PMI_SIZE": "2", "PMI_RANK": "0", **variables})
    launcher.choose_network(f"MPICH Version: 5.0.2\nMPICH Device:       {device}\n")
    assert environment.get("MPIR_CVAR_CH4_NETMOD") == network
