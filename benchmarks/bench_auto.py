"""`auto` with target_cov = 0.05 and no other setting, on the 26 problems of otbenchmark."""

from common import verdict

# isort: split
import numpy as np
from otbenchmark_problems import PROBLEMS

from corrobeam.reliability import auto

SEEDS, worst, doubts, calls = 20, [], 0, []
print(
    f"  {'problem':12} {'Pf':>9} {'error, seed 0':>14} {'worst of ' + str(SEEDS):>12} {'median calls':>13} {'crude MC needs':>15}"
)
for name, (problem, pf) in PROBLEMS.items():
    results = [auto(problem, target_cov=0.05, seed=seed) for seed in range(SEEDS)]
    errors = np.array([result.pf / pf - 1 if result.ok else np.inf for result in results])
    doubts += sum(any(w.code in ("unverified", "target-not-reached") for w in r.warnings) for r in results)
    worst.append(np.abs(errors))
    calls.append(np.median([result.calls for result in results]))
    print(
        f"  {name:12} {pf:9.2e} {errors[0]:+14.1%} {worst[-1].max():12.1%} {calls[-1]:13,.0f} {(1 - pf) / pf / 0.05**2:15,.0f}",
        flush=True,
    )
worst = np.array(worst)
print(
    f"  over all seeds, {(worst > 0.15).sum()} of {worst.size} runs are off by more than 15 %, and {doubts} carry a doubt"
)
print(f"  median calls over the problems: {np.median(calls):,.0f}")
verdict("within 15 % on all 26, at the default seed", f"at worst {worst[:, 0].max():.1%}", worst[:, 0].max() <= 0.15)
