"""2,000 FE solves spread evenly in radius, out to 6 in standard space, with random dimensions too."""

from common import peak_megabytes, timed, verdict

# isort: split
import numpy as np
from problems import capra

from corrobeam.fem import FEBeam
from corrobeam.reliability import Normal, Problem

dimensions = {"b": Normal(150, std=5), "h": Normal(280, std=5), "d": Normal(258, std=8), "span": Normal(2800, std=20)}
corroded = capra(10, tau=0.4, model=FEBeam())
random = np.random.default_rng(0)
capacities, memory, seconds = [], [], 0.0
for problem in [corroded, Problem(FEBeam(), corroded.variables | dimensions)] * 5:
    u = random.normal(size=(200, problem.dimension))
    u *= np.linspace(0, 6, 200)[:, None] / np.linalg.norm(u, axis=1, keepdims=True)
    elapsed, outputs = timed(lambda problem=problem, u=u: problem.model(**problem.inputs_at(u)))
    capacities.extend(outputs["capacity"])
    memory.append(peak_megabytes())
    seconds += elapsed
failures = int(np.sum(~np.isfinite(capacities)))
print(f"  capacities {min(capacities):.1f} to {max(capacities):.1f} kN, in {seconds:.0f} s")
verdict("no failure in 2,000 solves", f"{failures} in {len(capacities)}", failures == 0)
verdict(
    "flat memory under 500 MB",
    f"{memory[1]:.0f} MB after 400, {memory[-1]:.0f} MB after 2,000",
    memory[-1] < min(500, memory[1] + 5),
)
