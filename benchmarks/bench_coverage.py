"""How often each sampler's 95 % interval holds the true Pf, over 200 seeds, stopping at a CoV of 0.1."""

from common import verdict

# isort: split
from otbenchmark_problems import PROBLEMS
from problems import capra

from corrobeam.reliability import auto, conditioned_mc, directional, importance, mc, subset

SEEDS = 200
cases = PROBLEMS | {"Capra": (capra(22.299), 3.303e-4)}
for method, names in (
    (mc, ["R-S", "RP53", "RP22"]),
    (conditioned_mc, ["Capra", "Four-branch", "RP111"]),
    (importance, ["Capra", "RP8", "RP28", "RP107", "Four-branch"]),
    (subset, ["RP8", "RP54", "RP107", "Four-branch"]),
    (directional, ["RP22", "RP33", "RP111", "Four-branch"]),
    (auto, ["Capra", "RP25", "RP53", "RP110"]),
):
    shares = {}
    for name in names:
        problem, pf = cases[name]
        intervals = [method(problem, target_cov=0.1, seed=seed).ci for seed in range(SEEDS)]
        shares[name] = sum(low <= pf <= high for low, high in intervals) / SEEDS
    measured = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    verdict(f"{method.__name__} covers at least 90 %", measured, min(shares.values()) >= 0.9)
