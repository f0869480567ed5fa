"""The dispatcher and workers, on a simulated cluster. Times are simulated, so no machine's load can change them."""

import random
import threading
from collections import Counter

import pytest
from simulated_cluster import Cluster, Costs, count, current_rank, spend

from corrobeam.reliability import ModelError, Normal, Problem, form, importance, lifetime, mc, sweep
from corrobeam.reliability.core import StorageError
from corrobeam.reliability.execution import mpi, side_by_side, under_policy
from corrobeam.reliability.execution.ranks import messages
from corrobeam.reliability.execution.ranks.batches import Raised, Tasks, packed_results


def solves(number, seconds=0.1):
    return mpi.share(lambda task: spend(seconds) or task, range(number))


def random_tree(seed, solved, spend=spend, failing=0.0):
    """A task whose every step depends on the results before it. It notes each leaf that it works out in `solved`."""

    def leaf(name):
        chance = random.Random(name)
        spend(10 ** chance.uniform(-4, 0))
        solved[name] += 1
        if chance.random() < failing:
            raise ModelError(name)
        return chance.random()

    until = (lambda total: total > 9) if failing else None

    def task(name, depth=0):
        chance, total = random.Random(f"{seed} {name}"), 0.0
        for step in range(chance.randrange(4)):
            spend(10 ** chance.uniform(-5, -1))
            names = [f"{name}/{step}.{n}({total:.6f})" for n in range(chance.choice([0, 1, 2, 3, 12]))]
            try:
                if depth < 2 and chance.random() < 0.4:
                    total += sum(side_by_side(lambda inner: task(inner, depth + 1), names[:4], until))
                else:
                    total += sum(mpi.share(leaf, names))
            except ModelError as error:
                if chance.random() < 0.3:
                    raise
                total += len(str(error))
        return total

    return task


def outcome(run, *arguments):
    try:
        return list(run(*arguments))
    except ModelError as error:
        return str(error)


@pytest.mark.parametrize("failing", [0.0, 0.04])
def test_any_tree_of_tasks_gives_what_one_process_gives(failing):
    for seed in range(60):
        chance, alone, shared = random.Random(seed), Counter(), Counter()
        names = [str(n) for n in range(chance.randrange(1, 7))]
        cluster = Cluster(chance.choice([2, 3, 5, 9, 30]), Costs(latency=10 ** chance.uniform(-6, -1)))
        expected = outcome(map, random_tree(seed, alone, lambda _: None, failing), names)
        assert outcome(cluster.run, random_tree(seed, shared, spend, failing), names) == expected, seed
        assert set(shared.values()) <= {1}, seed
        assert not cluster.strayed, seed
        assert shared == alone or (failing and shared > alone), seed


def test_a_serial_search_runs_beside_a_sampler_whose_batches_all_share():
    def row(kind):
        return [solves(1) for _ in range(100)] if kind == "search" else [solves(400) for _ in range(4)]

    (cluster := Cluster(8)).run(row, ["search", "sampler"])
    assert cluster.seconds == pytest.approx(1700 * 0.1 / 8, rel=0.04)


def test_256_ranks_stay_busy_on_batches_of_400():
    def row(_):
        return [solves(number, 0.5) for number in (1, 1, 1, 400, 400)]

    (cluster := Cluster(256)).run(row, range(7))
    assert 7 * 803 * 0.5 / 256 / cluster.seconds > 0.8


def test_ranks_that_all_have_work_send_nothing_about_it():
    (cluster := Cluster(4)).run(lambda _: [solves(5) for _ in range(50)], range(4))
    assert cluster.messages < 40


def test_long_tasks_dealt_together_among_short_ones_are_given_back():
    (cluster := Cluster(4)).run(lambda n: [solves(1, 1 if 100 <= n < 104 else 1e-5) for _ in range(10)], range(200))
    assert cluster.seconds < 1.3 * 10


@pytest.mark.parametrize(("error", "failing"), [(ModelError, 0), (StorageError, 2)])
def test_an_error_stops_the_later_tasks_and_a_full_disk_all_of_them(error, failing):
    def row(number):
        for step in range(1000):
            solves(3)
            if (number, step) == (failing, 2):
                raise error("no more")

    with pytest.raises(error, match="no more"):
        (cluster := Cluster(6)).run(row, range(5))
    assert cluster.seconds < 1.5


def test_the_years_of_a_lifetime_run_side_by_side_up_to_the_first_without_an_answer():
    def curve(spend, last_defined):
        def g(R, S, t):
            spend(1)
            return R - S - t / 10 if t <= last_defined else -1.0

        problem = Problem(g, R=Normal(6, std=1), S=Normal(2, std=1), t=0)
        return list(lifetime(form, problem, years=12, yearly=["S"], search="local"))

    for last_defined in (3, 12):
        spent = []
        expected = curve(spent.append, last_defined)
        assert [row.ok for row in expected] == [year < last_defined for year in range(12)]
        assert len(spent) == sum(row.calls for row in expected)
        assert (cluster := Cluster(12)).run(lambda last: curve(spend, last), [last_defined]) == [expected]
        assert cluster.seconds < 1.2 * max(row.calls for row in expected)


def test_a_rank_whose_steps_differ_is_kept_out_of_the_task():
    def row(_):
        if current_rank() == 2:  # as if the others had a cache
            mpi.on_first_rank(lambda: "no number")
        return mpi.on_first_rank(lambda: 5) + len(set(mpi.share(lambda _: spend(1) or current_rank(), range(12))))

    assert (cluster := Cluster(4)).run(row, [0]) == [5 + 3]
    assert cluster.strayed == 1


def test_a_long_history_is_forgotten_and_its_helpers_go_on(monkeypatch):
    monkeypatch.setattr(messages, "_MOST_BYTES", 2000)

    def row(long):
        return (
            [len(set(mpi.share(lambda _: spend(1) or current_rank(), range(6)))) for _ in range(40)]
            if long
            else spend(60)
        )

    helpers, _ = Cluster(3).run(row, [True, False])
    assert set(helpers) == {2}


def test_a_long_history_goes_to_few_ranks_at_once():
    def row(_):
        mpi.on_first_rank(lambda: bytes(40_000_000))
        return len(set(mpi.share(lambda _: spend(1) or current_rank(), range(20))))

    assert Cluster(20).run(row, [0]) == [1 + 3]


def test_what_is_replayed_is_counted_once():
    def row(_):
        for _ in range(5):
            count("steps")
            mpi.share(lambda _: spend(0.3) or count("solves"), range(7))

    (cluster := Cluster(9)).run(row, range(2))
    assert cluster.counts == {"steps": 10, "solves": 70}


def test_a_result_that_cannot_be_sent_is_an_error_and_no_hang():
    with pytest.raises(TypeError, match="cannot be sent"):
        Cluster(3).run(lambda _: mpi.share(lambda _: spend(1) or threading.Lock(), range(9)), [0])


def test_the_methods_give_the_same_results_calls_and_warnings():
    def analyses(spend):
        def g(R, S):
            spend(0.05)
            return float("nan") if S < 0.2 else R - S**2 / 3

        problem = Problem(g, R=Normal(6, std=1), S=Normal(2, std=1))
        runs = (
            lambda: list(sweep(form, problem, {"R.mean": [5, 6, 7]})),
            lambda: [importance(problem, samples=100)],
            lambda: [mc(problem, samples=300)],
        )
        return lambda index: under_policy("bounds", None, runs[index])

    expected = list(map(analyses(lambda _: None), range(3)))
    assert expected[2][0].failed_calls > 0
    assert Cluster(7).run(analyses(spend), range(3)) == expected


def test_results_past_one_that_a_storage_error_cut_off_do_not_take_its_place():
    parts = packed_results({0: "first", 2: "third", 3: "last"}), packed_results({4: Raised(StorageError("full"))})
    with pytest.raises(StorageError, match="full"):
        Tasks(str, range(5), until=lambda result: result == "last").outcome(parts)
