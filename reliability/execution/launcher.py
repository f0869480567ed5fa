"""What mpirun or srun says that it started, and whether the MPI library can work with that.

A mismatch either aborts inside the library, or leaves N processes that each run the whole study into one folder.
"""

import os
import re
import shutil
from dataclasses import dataclass

from ..core import InputError

_SHARED_MEMORY = "/dev/shm"
_LINES_TO_THE_LAUNCHER = "PMI_FD", "PMI_PORT", "PMIX_NAMESPACE", "PMIX_SERVER_URI"
_MEGABYTES_PER_RANK = 5.5  # MPICH 5 with UCX was measured at 5.15

# UCX, under MPI, would take a hang-up as the order to fill the output with its debugging. It reads this as it loads.
os.environ.setdefault("UCX_DEBUG_SIGNO", "0")


@dataclass(frozen=True)
class Launch:
    size: int = 1
    rank: int = 0
    by_srun: bool = False

    @property
    def is_of_several(self) -> bool:
        return self.size > 1 or self.rank > 0


def launch() -> Launch:
    """By the innermost launcher: in a Slurm job, mpirun's ranks inherit the variables of the srun that it uses."""
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        return Launch(_number("OMPI_COMM_WORLD_SIZE"), _number("OMPI_COMM_WORLD_RANK"))
    if "PMI_SIZE" in os.environ or "PMI_RANK" in os.environ:
        by_srun = "SLURM_STEP_NUM_TASKS" in os.environ and "MPI_LOCALNRANKS" not in os.environ
        return Launch(_number("PMI_SIZE"), _number("PMI_RANK"), by_srun)
    # SLURM_NTASKS is no sign, since a batch shell has it too. Nor is the shell of `srun --pty` a rank.
    if "SLURM_STEP_NUM_TASKS" in os.environ and "SLURM_PTY_PORT" not in os.environ:
        return Launch(_number("SLURM_STEP_NUM_TASKS"), _number("SLURM_PROCID"), by_srun=True)
    return Launch(rank=_number("PMIX_RANK"))


def check_before_start(library: str) -> None:
    """Refuse what would crash this library, given by the text of MPI_Get_library_version, as it starts."""
    if not (built := re.search(r"^MPICH configure:.*", library, re.MULTILINE)):
        return
    if "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ and "pmix" not in built[0].lower():
        raise InputError(f"the launcher speaks PMIx, and the MPICH that mpi4py loads does not. {_remedy('MPICH')}")
    if "ucx" in built[0] and os.path.isdir(_SHARED_MEMORY):
        # Its whole size, since what is free changes as the ranks start, and all must decide alike.
        ranks, megabytes = _number("MPI_LOCALNRANKS"), shutil.disk_usage(_SHARED_MEMORY).total / 2**20
        if 0 < megabytes < ranks * _MEGABYTES_PER_RANK:
            raise InputError(
                f"{ranks} ranks need {ranks * _MEGABYTES_PER_RANK:.0f} MB in {_SHARED_MEMORY}, which has "
                f"{megabytes:.0f} MB. Start fewer, or give the container more: --shm-size={16 * ranks}m"
            )


def choose_network(library: str) -> None:
    """Under srun, an MPICH that has libfabric uses it in place of UCX, unless the user has chosen.

    With UCX it sends each rank's address with whatever lies after it in memory. That is at times too long for Slurm's
    pmi2, and the ranks then abort or hang as they start.
    """
    device = re.search(r"^MPICH Device:.*", library, re.MULTILINE)
    if device and "ucx" in device[0] and "ofi" in device[0] and launch().by_srun and "PMI_RANK" in os.environ:
        os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")


def check_after_start(size: int, vendor: str) -> None:
    if size == 1 and (started := launch()).is_of_several:
        raise InputError(
            f"{'srun' if started.by_srun else 'mpirun'} started several ranks, but each believes it is alone: it does "
            f"not work with the library that mpi4py loads ({vendor}). {_remedy(vendor)}"
        )


def hide_from_children() -> None:
    """Once MPI has started. A solver that is linked with MPI would take this rank's line to the launcher for its own.

    The numbers of the rank stay, since a script may name its folders by them.
    """
    for name in [name for name in os.environ if name.startswith(_LINES_TO_THE_LAUNCHER)]:
        del os.environ[name]


def _remedy(vendor: str) -> str:
    if launch().by_srun:
        return f"Use srun --mpi={'pmix' if vendor == 'Open MPI' else 'pmi2'}, or the mpirun that came with it"
    return "Use the mpirun that came with it"


def _number(variable: str) -> int:
    return int(text) if (text := os.environ.get(variable, "")).isdecimal() else 0
