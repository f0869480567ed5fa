"""Whole bundled FE studies, from the command to the report, on two ranks against one.

python bench_study_ranks.py [STUDY ...]

With no study named, it takes the median of five turns of `capra`, since a machine's speed drifts.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from common import on_ranks, timed, verdict

COMMAND = Path(sys.executable).with_name("corrobeam")


def run(study, ranks):
    """Into a new folder, so that no log helps."""
    with tempfile.TemporaryDirectory() as out:
        seconds, _ = timed(lambda: on_ranks(ranks, COMMAND, "run", study, "--out", out))
        return seconds, json.loads((Path(out) / "results.json").read_text("utf-8"))["analyses"]


on_ranks(1, "-m", "corrobeam.fem.warm_up")
for study in sys.argv[1:] or ["capra"]:
    gains, identical = [], True
    for _ in range(1 if sys.argv[1:] else 5):
        (one, first), (two, second) = run(study, 1), run(study, 2)
        gains.append(one / two)
        identical &= first == second
        print(
            f"  {study}: {one:.1f} s on one rank, {two:.1f} s on two; results {'identical' if identical else 'DIFFER'}"
        )
    gain = statistics.median(gains)
    verdict(f"{study} at least 1.8 times faster on two ranks", f"{gain:.2f} times", gain >= 1.8 and identical)
