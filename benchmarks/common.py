"""What the benchmarks share: the reference problems of the tests, timing, and the form of a verdict."""

import os
import subprocess
import sys
import time
from pathlib import Path

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENTURNS_NUM_THREADS"):
    os.environ[variable] = "1"
sys.path.append(str(Path(__file__).parents[1] / "tests"))


def timed(work, repeats=1):
    """The least time of `repeats` runs, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_megabytes():
    """Of this process alone: ru_maxrss would start from its parent's."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def on_ranks(count, script, *arguments):
    """What a script prints under mpirun."""
    command = [Path(sys.executable).with_name("mpirun"), "-n", str(count), sys.executable, script, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def verdict(claim, measured, met):
    print(f"{'met   ' if met else 'MISSED'} {claim}: {measured}", flush=True)
