"""Whole bundled FE studies, from the command to the report, on two ranks against one.

A machine's speed drifts, so it takes the median of several turns, and one rank and two go first in alternation.
Two cores may also slow each other. `--ceiling` shows that, by two separate runs at once, which share nothing.
"""

import argparse
import json
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import on_ranks, timed, verdict

COMMAND = Path(sys.executable).with_name("corrobeam")


def run(study, ranks):
    """Into a new folder, so that no log helps."""
    with tempfile.TemporaryDirectory() as out:
        seconds, _ = timed(lambda: on_ranks(ranks, COMMAND, "run", study, "--out", out))
        return seconds, json.loads((Path(out) / "results.json").read_text("utf-8"))["analyses"]


def side_by_side(study):
    """The mean seconds of two runs on one rank each, made at the same time."""
    with ThreadPoolExecutor(2) as pool:
        return statistics.mean(seconds for seconds, _ in pool.map(run, [study] * 2, [1] * 2))


def spread(gains):
    return f"{statistics.median(gains):.2f} times, from {min(gains):.2f} to {max(gains):.2f}"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("studies", nargs="*", default=["capra"], metavar="STUDY")
parser.add_argument("--turns", type=int, default=6)
parser.add_argument("--ceiling", action="store_true")
options = parser.parse_args()

on_ranks(1, "-m", "corrobeam.fem.warm_up")
for study in options.studies:
    gains, ceilings, identical = [], [], True
    for turn in range(options.turns):
        runs = {ranks: run(study, ranks) for ranks in ((2, 1) if turn % 2 else (1, 2))}
        (one, first), (two, second) = runs[1], runs[2]
        gains.append(one / two)
        identical &= first == second
        results = "identical" if first == second else "DIFFER"
        print(f"  {study}: {one:.1f} s on one rank, {two:.1f} s on two; results {results}", flush=True)
        if options.ceiling:
            ceilings.append(2 * one / (each := side_by_side(study)))
            print(f"    two separate runs at once: {each:.1f} s", flush=True)
    met = statistics.median(gains) >= 1.8 and identical
    verdict(f"{study} at least 1.8 times faster on two ranks", spread(gains), met)
    if ceilings:
        print(f"  two cores do the work of one {spread(ceilings)}")
