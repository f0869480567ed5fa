"""Sampling the FE beam on two ranks against one."""

import sys

from common import on_ranks, timed, verdict

if sys.argv[1:] == ["work"]:
    from mpi4py import MPI
    from problems import capra

    from corrobeam.fem import FEBeam
    from corrobeam.reliability import mc

    problem = capra(35, model=FEBeam())
    mc(problem, samples=10)
    seconds, result = timed(lambda: mc(problem, samples=1500))
    if MPI.COMM_WORLD.rank == 0:
        print(seconds, result.pf)
else:
    runs = [[tuple(map(float, on_ranks(count, __file__, "work").split())) for count in (1, 2)] for _ in range(3)]
    (one, first), (two, second) = (min(column) for column in zip(*runs, strict=True))
    print(f"  1,500 solves: {one:.1f} s on one rank, {two:.1f} s on two; Pf {first} and {second}")
    verdict("at least 1.7 times faster on two ranks", f"{one / two:.2f} times", one / two >= 1.7 and first == second)
