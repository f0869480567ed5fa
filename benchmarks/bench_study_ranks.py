"""Whole bundled FE studies, from the command to the report, on two ranks against one.

A shared machine's speed can drift by half within a minute. So the two runs take turns: each is stopped while the other
has both cores for a few seconds, and only its own turns count as its time.

python bench_study_ranks.py [STUDY ...]
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from common import on_ranks, verdict

BIN = Path(sys.executable).parent
TURN = 4.0  # seconds for one rank, and half as many for two, so that they end together


def family(process):
    """The launcher puts its ranks in process groups of their own."""
    children = []
    with suppress(OSError):
        children = [
            int(pid) for file in Path(f"/proc/{process}/task").glob("*/children") for pid in file.read_text().split()
        ]
    return [process, *(member for child in children for member in family(child))]


class Run:
    """Into a new folder, so that no log helps."""

    def __init__(self, study, ranks, out):
        self.ranks, self.out, self.seconds, self.process = ranks, out, 0.0, None
        self.command = [BIN / "mpirun", "-n", str(ranks), sys.executable, BIN / "corrobeam", "run", study, "--out", out]

    def signal(self, number):
        for member in family(self.process.pid):
            with suppress(ProcessLookupError):
                os.kill(member, number)

    def take_turn(self):
        """Says whether there is more to do."""
        began = time.perf_counter()
        self.process = self.process or subprocess.Popen(
            self.command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        self.signal(signal.SIGCONT)
        try:
            assert self.process.wait(TURN / self.ranks) == 0, f"{self.command} failed"
        except subprocess.TimeoutExpired:
            self.signal(signal.SIGSTOP)
        self.seconds += time.perf_counter() - began
        return self.process.returncode is None

    def analyses(self):
        return json.loads((self.out / "results.json").read_text("utf-8"))["analyses"]


on_ranks(1, "-m", "corrobeam.fem.warm_up")
for study in sys.argv[1:] or ["capra", "spatial-corrosion"]:
    with tempfile.TemporaryDirectory() as folder:
        one, two = going = [Run(study, ranks, Path(folder, str(ranks))) for ranks in (1, 2)]
        try:
            while going:
                going = [run for run in going if run.take_turn()]
        finally:
            for run in (run for run in going if run.process and run.process.returncode is None):
                run.signal(signal.SIGKILL)
        identical, gain = one.analyses() == two.analyses(), one.seconds / two.seconds
    results = "identical" if identical else "DIFFER"
    print(f"  {study}: {one.seconds:.1f} s on one rank, {two.seconds:.1f} s on two; results {results}")
    verdict(f"{study} at least 1.8 times faster on two ranks", f"{gain:.2f} times", gain >= 1.8 and identical)
