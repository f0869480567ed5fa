"""Whole bundled FE studies, from the command to the report, on two ranks against one.

python bench_study_ranks.py [STUDY ...]
"""

import json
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
    (one, first), (two, second) = run(study, 1), run(study, 2)
    print(
        f"  {study}: {one:.1f} s on one rank, {two:.1f} s on two; results {'identical' if first == second else 'DIFFER'}"
    )
    verdict(
        f"{study} at least 1.8 times faster on two ranks",
        f"{one / two:.2f} times",
        one / two >= 1.8 and first == second,
    )
