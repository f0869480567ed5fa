"""Scripts whose ranks do not all do the same, under real mpirun. Each β is that of a linear g in normal variables."""

import json
import math

import pytest

START = """
import json, os, random, sys
from corrobeam.models import Expression
from corrobeam.reliability import *
from corrobeam.reliability.execution import mpi
from corrobeam.reliability.execution.ranks import lone_error

rank, S = mpi.rank(), Normal(5, std=1)
same = Problem(Expression("R - S - 0.01 * t"), R=Normal(10, std=1), S=S, t=0)
"""
SLIPS = """
own_rate = Problem(Expression(f"R - S - {0.01 + 0.2 * rank} * t"), R=Normal(10, std=1), S=S, t=0)
own_finding = Problem(Given(Expression("R - S"), Observation(Expression("R"), above=8 + rank)), R=Normal(10, std=1), S=S)
own_model = Problem(Expression(f"R - S - {rank} - 0.01 * t"), R=Normal(10, std=1), S=S, t=0)
own_law = Problem(same.model, R=Normal(10 - rank, std=1), S=S, t=0)
ageing = {"years": 2, "yearly": ["S"]}
calls = []

def counting(R, S):
    calls.append(rank)
    return R - S

def noisy(R, S):
    return R - S + random.gauss(0, 1e-4) + 0 * rank

def warm(R, S):
    return R - S + 1e-4 * rank  # as a solver that starts from its last answer

def in_own_folder(problem, folder):
    return form(problem)

cases = {
    "model": lambda: form(own_model),
    "function": lambda: mc(Problem(lambda R, S: R - S - rank, R=Normal(7, std=1), S=S), samples=20000),
    "option": lambda: conditioned_mc(same, radius=2 + rank, samples=500),
    "swept model": lambda: sweep(form, own_model, {"S.mean": [5, 6]})[1],
    "swept law": lambda: sweep(form, own_law, {"S.mean": [5, 6]})[1],
    "swept values": lambda: sweep(form, same, {"S.mean": [rank, 6]})[1],
    "swept method": lambda: sweep([form, sorm][rank], same, {"S.mean": [5, 6]})[1],
    "lifetime": lambda: lifetime(form, own_law, **ageing)[1],
    "time_integrated": lambda: time_integrated(form, own_rate, **ageing)[1],
    "rate over a life": lambda: lifetime(form, own_rate, **ageing)[1],
    "swept age": lambda: sweep(form, own_rate, {"t": [0, 5]})[1],
    "observation": lambda: mc(own_finding, samples=2000),
    "warm": lambda: importance(Problem(warm, R=Normal(10, std=1), S=S)),
    "solve": lambda: solve(form, same, "S.mean", beta=2 + rank),
    "counting": lambda: [form(Problem(counting, R=Normal(10, std=1), S=S)) for _ in range(2)][1],
    "noisy": lambda: importance(Problem(noisy, R=Normal(10, std=1), S=S)),
    "folder": lambda: sweep(in_own_folder, same, {"S.mean": [6, 5]}, folder=f"rank{rank}")[1],
    "own seed": lambda: importance(Problem(Function(counting, cost=0.1), R=Normal(10, std=1), S=S), seed=3 + rank),
    "first seed": lambda: importance(Problem(Function(counting, cost=0.1), R=Normal(10, std=1), S=S), seed=3),
}
found = {}
for name, case in cases.items():
    try:
        found[name] = case().beta
    except InputError as error:
        found[name] = str(error)
json.dump(found, open(f"{rank}.json", "w"))
"""
ALLOWED = ("counting", "noisy", "warm", "folder", "own seed", "first seed")


def test_ranks_that_ask_different_questions_are_refused_and_no_others(launch, tmp_path):
    run = launch("python", "-c", START + SLIPS, ranks=2)
    assert run.returncode == 0, run.stderr
    first, second = (json.loads((tmp_path / f"{rank}.json").read_text()) for rank in range(2))
    assert first == second
    assert {name for name, found in first.items() if "different analyses" not in str(found)} == set(ALLOWED)
    assert [first[name] for name in ALLOWED] == pytest.approx([5 / math.sqrt(2)] * len(ALLOWED), abs=0.05)
    assert first["own seed"] == first["first seed"]


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("lone_error._SECONDS_FOR_THE_OTHERS = 0.1\nif rank == 1: raise OSError('no disk')\nform(same)", ["no disk"]),
        (
            "sweep(lambda row: sys.exit('bad row') if row.means['S'] == 6 else form(row), same, {'S.mean': [4, 5, 6]})",
            ["bad row"],
        ),
    ],
    ids=["outside an analysis", "inside a row"],
)
def test_a_rank_that_ends_early_ends_the_job(launch, script, said):
    run = launch("python", "-c", START + script, ranks=2)
    assert run.returncode == 1
    assert all(text in run.stderr for text in said), run.stderr


def test_some_ranks_may_finish_with_mpi_before_the_others(launch):
    script = "print(round(form(same).beta, 2))\nif rank:\n    from mpi4py import MPI\n    MPI.Finalize()"
    run = launch("python", "-c", START + script, ranks=2)
    assert (run.returncode, run.stdout.count("3.54")) == (0, 2)


def test_a_command_that_needs_no_ranks_may_fail_on_some(launch, tmp_path):
    (tmp_path / "1.toml").write_text("mine")
    script = "import os, sys; sys.argv[1:] = 'new', os.environ['PMI_RANK'] + '.toml'\n"
    run = launch("python", "-c", script + "from corrobeam.studies.cli import main; main()", ranks=2)
    assert (run.returncode, "cannot write 1.toml" in run.stderr) == (2, True)
