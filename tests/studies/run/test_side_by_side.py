"""Independent work on several ranks at once, under real mpirun. The rules themselves are in test_scheduling.py."""

import json
import re

import pytest
from sample_studies import BEAM, MARGIN, analysis
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.studies import load_results
from corrobeam.studies.commands.check import describe_cost
from corrobeam.studies.commands.useful_ranks import useful_ranks
from corrobeam.studies.spec.study import load

# Each call waits until three values of `row` have been seen, which only rows that run at the same time allow.
MEETING = """
import pathlib, time
def g(R, S, row):
    (folder := pathlib.Path("met")).mkdir(exist_ok=True)
    (folder / str(row)).touch()
    while len(list(folder.iterdir())) < 3: time.sleep(0.01)
    return R - S - row / 10
"""


def test_analyses_and_rows_run_at_the_same_time_and_all_show_in_the_progress(launch, tmp_path):
    (tmp_path / "own.py").write_text(MEETING)
    (tmp_path / "s.toml").write_text(
        MARGIN.replace("[variables]", "[variables]\nrow = 0")
        + '[models.own]\nkind = "python"\nfunction = "own.py:g"\n'
        + analysis("search", "own", "form")
        + analysis("sampled", "own", "mc", "samples = 500", "sweep = { row = [1, 2] }")
    )
    run = launch("corrobeam", "run", "s.toml", "--out", "out", ranks=3, nodes=2)
    assert run.returncode == 0, run.stderr
    assert all(f"] {name}: " in run.stderr for name in ("search", "sampled"))
    (search,), sampled = load_results(tmp_path / "out").values()
    assert search.beta == pytest.approx(2**0.5)
    assert [row.at["row"] for row in sampled] == [1, 2]
    assert [row.pf for row in sampled] == pytest.approx(norm.sf([1.9 / 2**0.5, 1.8 / 2**0.5]), abs=0.04)


def test_no_tasks_keep_no_rank_waiting(launch):
    script = "from corrobeam.reliability.execution import side_by_side as each\n"
    script += "assert each(abs, []) == []\nassert each(lambda n: each(abs, range(n)), [0, 2]) == [[], [0, 1]]"
    run = launch("python", "-c", script, ranks=2)
    assert run.returncode == 0, run.stderr


SCRIPT = """
import json, time
from mpi4py import MPI
from corrobeam.reliability import *
from corrobeam.reliability.execution import mpi, side_by_side
from corrobeam.reliability.execution.ranks import team

def calls_until_an_error_on_the_last_node():
    calls = []
    def g(R):
        calls.append(time.sleep(0.02))
        if mpi.launcher_rank() == 2: raise RuntimeError("out of luck")
        return R
    try:
        mc(Problem(g, R=Normal(2, std=1)), samples=3000)
    except ModelError as error:
        return MPI.COMM_WORLD.allreduce(len(calls)) if "out of luck" in str(error) else None

def processor_seconds_while_one_rank_works():
    before = time.process_time()
    mpi.on_first_rank(lambda: time.sleep(1))
    side_by_side(time.sleep, [1])
    return max(MPI.COMM_WORLD.allgather(time.process_time() - before))

def ranks_in_a_nested_batch():
    def year(_): return mpi.share(lambda _: time.sleep(0.05) or mpi.launcher_rank(), range(20))
    return sorted({rank for ranks in side_by_side(lambda _: side_by_side(year, range(2)), [0])[0] for rank in ranks})

found = {"calls": calls_until_an_error_on_the_last_node(), "waiting": processor_seconds_while_one_rank_works()}
found["helpers"] = ranks_in_a_nested_batch()
team.RANKS_TO_SPARE_ONE = 3
found["helpers of a dispatcher"] = ranks_in_a_nested_batch()
if mpi.rank() == 0: print(json.dumps(found))
"""


def test_on_two_nodes_an_error_stops_all_and_waiting_ranks_rest_or_help(launch):
    run = launch("python", "-c", SCRIPT, ranks=3, nodes=2)
    assert run.returncode == 0, run.stderr
    found = json.loads(run.stdout)
    assert found["calls"] < 300  # the first node's share is 2,000
    assert found["waiting"] < 0.3  # of two seconds
    assert (found["helpers"], found["helpers of a dispatcher"]) == ([0, 1, 2], [1, 2])


def test_useful_ranks_follow_amdahls_law():
    # 1 s of 101 is unshared: 26 ranks take 1 + 100 / 26 s, which is 80.2 % efficient, and 27 are 79.5 %.
    assert useful_ranks(100, 0, 1, 0.8) in (25, 26)
    assert useful_ranks(100, 100, 1, 0.8) == 1


def test_check_says_how_many_ranks_a_study_can_use(tmp_path):
    def advice(*table):
        (tmp_path / "s.toml").write_text(BEAM + '[models.fe]\nkind = "beam-fe"\n' + analysis("a", "fe", *table))
        return " ".join(describe_cost(load(tmp_path / "s.toml")).split()).partition("Ranks:")[2]

    assert "to keep two busy" in advice("form")
    few, many = (re.search(r"about ([\d,]+) at 80 %", advice("mc", f"samples = {n}"))[1] for n in (1e4, 1e6))
    assert 2 <= int(few) < 30
    assert 256 < int(many.replace(",", "")) < 3000


@pytest.mark.parametrize(
    ("table", "gain"),
    [(["subset"], 13.3), (["form", 'optimizer = "pso2"'], 16.8), (["form", 'optimizer = "radial"'], 2.5)],
)
def test_check_advises_no_more_ranks_than_a_methods_narrow_rounds_can_use(tmp_path, table, gain):
    """`gain` is the calls of a real run over its longest chain of them, so 80 % is out of reach beyond gain / 0.8."""
    (tmp_path / "own.py").write_text("def g(R, S): return R - S\n")
    model = '[models.own]\nkind = "python"\nfunction = "own.py:g"\ncost = 60\n'
    (tmp_path / "s.toml").write_text(MARGIN + model + analysis("a", "own", *table))
    advised = re.search(
        r"about (\d+) at 80 %|keep two busy", " ".join(describe_cost(load(tmp_path / "s.toml")).split())
    )
    assert gain / 3 <= int(advised[1] or 1) <= gain / 0.8


def test_check_refuses_too_few_samples_for_subset_simulation(tmp_path):
    (tmp_path / "s.toml").write_text(MARGIN + analysis("a", "margin", "subset", "samples = 100"))
    with pytest.raises(InputError, match="at least 200 samples"):
        load(tmp_path / "s.toml")
