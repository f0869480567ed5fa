"""2,000 solves of 500 random members, each at 1.5, 3, 4.5 and 6 from the origin of standard space.

It takes about 15 minutes. `bench_member_robustness.py FIRST LAST` tries only those seeds.
"""

import sys
import time

from common import peak_megabytes, verdict

# isort: split
import numpy as np
from random_members import point_at, random_problem

first, last = map(int, sys.argv[1:] or (0, 500))
failures, times, memory = 0, [], 0.0
for seed in range(first, last):
    problem = random_problem(seed)
    for i, radius in enumerate((1.5, 3, 4.5, 6)):
        start = time.process_time()
        try:
            found = problem.model(**point_at(problem, radius, 4 * seed + i))
            if not np.isfinite(list(found.values())).all():
                raise ArithmeticError(f"not all of {found} is finite")
        except (ArithmeticError, RuntimeError, ValueError, IndexError) as error:
            failures += 1
            print(f"  seed {seed}, radius {radius}: {error!r}", flush=True)
        if peak_megabytes() > memory + 50:
            print(f"  seed {seed}: {(memory := peak_megabytes()):.0f} MB so far", flush=True)
        times.append(time.process_time() - start)
print(f"  seconds a solve: median {np.median(times):.2f}, 95 % {np.quantile(times, 0.95):.2f}, most {max(times):.1f}")
verdict("no failure in 2,000 solves to radius 6", f"{failures} in {len(times)}", failures == 0)
verdict("under 600 MB a rank", f"{peak_megabytes():.0f} MB", peak_megabytes() < 600)
