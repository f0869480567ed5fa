"""What the benchmarks share: the reference problems of the tests, timing, and the form of a verdict."""

import atexit
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENTURNS_NUM_THREADS"):
    os.environ[variable] = "1"
ROOT, RELEASE = Path(__file__).resolve().parents[1], "5702695"
sys.path.append(str(ROOT / "tests"))


def timed(work, repeats=1, clock=time.perf_counter):
    """The least time of `repeats` runs, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def on_processor(work, repeats=1):
    """As `timed`, but for the time that other processes take."""
    return timed(work, repeats, time.process_time)


def peak_megabytes():
    """Of this process alone: ru_maxrss would start from its parent's."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def on_ranks(count, script, *arguments):
    """What a script prints under mpirun."""
    command = [Path(sys.executable).with_name("mpirun"), "-n", str(count), sys.executable, script, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@cache
def release_folder():
    """A temporary folder that holds the release as `corrobeam`, compiled as an installed one is."""
    folder = Path(tempfile.mkdtemp(prefix="corrobeam-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = subprocess.run(["git", "archive", "--prefix=corrobeam/", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"this benchmark needs a clone that has commit {RELEASE}: {archive.stderr.decode().strip()}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    compileall.compile_dir(folder, quiet=2)
    return folder


def python(*arguments, release=False, cwd=None):
    """What a new Python process prints, which imports this checkout's corrobeam or the release's."""
    environment = os.environ | ({"PYTHONPATH": str(release_folder())} if release else {})
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=environment)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def verdict(claim, measured, met):
    print(f"{'met   ' if met else 'MISSED'} {claim}: {measured}", flush=True)
