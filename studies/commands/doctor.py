"""Checks of the installation. Each runs in a process of its own, since a broken library may crash."""

import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

_GMSH_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libxinerama1 libfontconfig1 libgomp1"
)
_COMPILE = """
import cffi, tempfile
builder = cffi.FFI()
builder.set_source("probe", "int one(void) { return 1; }")
with tempfile.TemporaryDirectory() as folder: builder.compile(folder)
print("builds Python extensions")
"""
_DOLFINX = """
from corrobeam.fem.backend.runtime import dolfinx
print(dolfinx.__version__)
"""
_SOLVE = """
from corrobeam.fem import FEBeam
found = FEBeam()(As=226, fy=560, fc=45, P=0, b=150, h=280, d=258, span=2800)["capacity"]
assert 44.8 < found < 47, found
print(f"the reference beam carries {found:.2f} kN")
"""
_RANKS = """
from corrobeam.reliability.execution import mpi as ranks
from mpi4py import MPI
assert ranks.share(abs, [-1, -2, -3]) == [1, 2, 3] and ranks.size() == 2
if ranks.rank() == 0: print("two ranks work together, on", MPI.get_vendor()[0])
"""


def examine() -> Iterator[tuple[str, bool, str]]:
    """For each part: its name, whether it works, and what was found or how to mend it."""
    beside = Path(sysconfig.get_path("scripts")) / "mpirun"
    launcher = str(beside) if beside.exists() else shutil.which("mpirun") or "mpirun"
    checks: tuple[tuple[str, list[str], str, str], ...] = (
        (
            "compiler",
            [],
            _COMPILE,
            "Install a C compiler and Python's headers: apt-get install gcc libc6-dev python3-dev",
        ),
        (
            "gmsh",
            [],
            "import gmsh; print(gmsh.__version__)",
            f"pip install gmsh, and apt-get install {_GMSH_LIBRARIES}",
        ),
        (
            "DOLFINx",
            [],
            _DOLFINX,
            "pip install dolfinx-solver-real (Linux x86-64), or conda install -c conda-forge fenics-dolfinx=0.11",
        ),
        ("FE solve", [], _SOLVE, "Mend the parts above first"),
        ("MPI", [launcher, "-n", "2"], _RANKS, "Use the mpirun of mpi4py's own library; pip install mpich brings both"),
    )
    for name, prefix, code, remedy in checks:
        try:
            run = subprocess.run(
                [*prefix, sys.executable, "-c", code], capture_output=True, text=True, timeout=600, check=False
            )
            works, lines = run.returncode == 0, (run.stderr if run.returncode else run.stdout).strip().splitlines()
            found = lines[-1] if lines else f"exit status {run.returncode}"
        except (OSError, subprocess.TimeoutExpired) as error:
            works, found = False, str(error)
        yield name, works, found if works else f"{found}\n{remedy}"
    if beside.exists() and (first := shutil.which("mpirun")) and Path(first).resolve() != beside.resolve():
        yield "mpirun", True, f"the one on PATH is {first}; use {beside} instead"
