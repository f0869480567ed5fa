"""What waiting for a message costs, on a clock of the test's own."""

import numpy as np
import pytest

from corrobeam.reliability.execution.ranks.waiting import SECONDS_TO_WAKE, nap_after, shared_nap_after


def wakings(nap_length, until):
    times = [0.001]
    while times[-1] < until:
        times.append(times[-1] + nap_length(times[-1]))
    return np.array(times)


def seconds_lost(nap_length, arrival):
    """To wakings and to the delay, on average, for a message that comes at about that time."""
    arrivals, times = arrival * np.linspace(0.5, 1.5, 101), wakings(nap_length, 1.5 * arrival)
    counts = np.searchsorted(times, arrivals)
    return np.mean(counts * SECONDS_TO_WAKE + times[counts] - arrivals)


@pytest.mark.parametrize("arrival", [0.003, 0.03, 0.3, 3, 30])
def test_a_thread_beside_a_worker_loses_less_by_its_own_naps(arrival):
    assert seconds_lost(shared_nap_after, arrival) < seconds_lost(nap_after, arrival)


def test_beside_tasks_of_seconds_the_dispatcher_costs_under_two_percent():
    assert seconds_lost(shared_nap_after, 3) < 0.02 * 3


def test_an_idle_rank_hears_within_a_tenth_of_its_wait():
    times = wakings(nap_after, 10)
    assert np.all(np.diff(times) <= 0.1001 * times[:-1])
