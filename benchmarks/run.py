"""Runs the named benchmarks, or all, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

scripts = {path.stem.removeprefix("bench_"): path for path in sorted(Path(__file__).parent.glob("bench_*.py"))}
for name in sys.argv[1:] or scripts:
    if name not in scripts:
        sys.exit(f"no benchmark '{name}'; choose from {', '.join(scripts)}")
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, scripts[name]], check=True)
