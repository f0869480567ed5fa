"""Under any launcher, a program that a rank starts, and that is linked with MPI, must be a process on its own."""

import subprocess
import sys

from corrobeam.reliability.execution import mpi

assert mpi.size() > 1
subprocess.run([sys.executable, "-c", "from mpi4py import MPI; assert MPI.COMM_WORLD.size == 1"], check=True)
