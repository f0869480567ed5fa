"""Starts MPI when the free memory is full of old data, which MPICH over UCX would send to Slurm with its address."""

import os

from corrobeam.reliability.execution import mpi

blocks = [os.urandom(size) for size in range(600, 40_000, 50) for _ in range(2)]
del blocks[::2]
assert mpi.world().comm.allreduce(1) == 2
