"""What the searches and surrogates of costly models miss, on closed forms that stand in for them."""

from common import verdict

# isort: split
import numpy as np
from otbenchmark_problems import PROBLEMS
from problems import capra
from stand_ins import Girder, costly

from corrobeam.reliability import auto, form

GIRDERS, SEEDS = 30, 30
rows = {name: [] for name in ("no gradient, in full", "no twin", "a twin 20 % off", "a twin that lacks the mode")}
for seed in range(GIRDERS):
    girder = Girder(seed)
    others = [mode for mode in range(3) if mode != np.argmin(girder.betas)]
    twins = (None, girder.model(factor=(0.8, 1.2)[seed % 2]), girder.model(others))
    results = [form(girder.problem(gradient=False)), *(form(girder.problem(noise=1e-6), twin=twin) for twin in twins)]
    for row, result in zip(rows.values(), results, strict=True):
        row.append((result.calls, result.ok and result.beta > min(girder.betas) + 0.02))
missed = {name: sum(miss for _, miss in row) for name, row in rows.items()}
for name, row in rows.items():
    print(f"  FORM, {name}: a median of {np.median([calls for calls, _ in row]):.0f} calls, {missed[name]} missed")
full, *scouted = missed.values()
verdict(
    f"on {GIRDERS} girders, no more missed than by the full search", f"{max(scouted)} and {full}", max(scouted) <= full
)

shares = {}
for name, (problem, pf), gradient in (
    ("Capra, with gradients", (capra(22.299), 3.303e-4), True),
    ("RP8, with gradients", PROBLEMS["RP8"], True),
    ("Four-branch", PROBLEMS["Four-branch"], False),
    ("RP53", PROBLEMS["RP53"], False),
):
    intervals = [auto(costly(problem, gradient=gradient), seed=seed).ci for seed in range(SEEDS)]
    shares[name] = sum(low <= pf <= high for low, high in intervals) / SEEDS
measured = "; ".join(f"{name} {share:.0%}" for name, share in shares.items())
verdict("a surrogate's interval covers at least 90 %", measured, min(shares.values()) >= 0.9)
