"""Loads DOLFINx so that one rank can do it without the others. Take `dolfinx` from here."""

import importlib.util
import os
import sys

from mpi4py import MPI  # first, since DOLFINx needs the MPI library that this loads

# Importing DOLFINx starts PETSc, by default on all ranks together: a rank that has work first would hang.
if "petsc4py.PETSc" not in sys.modules and importlib.util.find_spec("petsc4py") is not None:
    import petsc4py

    # Its own handlers would take over SIGTERM, and end a run at a hang-up even under nohup.
    petsc4py.init(["corrobeam", "-no_signal_handler"], comm=MPI.COMM_SELF)

# DOLFINx and FFCx look for options in the home. They allow for a missing one, but not for a closed or unknown one.
if (_home := os.path.expanduser("~")) == "~" or (os.path.exists(_home) and not os.access(_home, os.X_OK)):
    os.environ["HOME"] = "/nonexistent"

import dolfinx

_SERIES = "0.11"
if dolfinx.__version__.split(".")[:2] != _SERIES.split("."):
    raise ImportError(f"corrobeam needs DOLFINx {_SERIES}, and this is {dolfinx.__version__}; see `corrobeam doctor`")

SELF = MPI.COMM_SELF

__all__ = ["SELF", "dolfinx"]
