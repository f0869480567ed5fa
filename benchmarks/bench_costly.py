"""`auto` on the otbenchmark problems of up to ten variables as costly black boxes, beside active-learning kriging.

The peer is AK-MCS (Echard, Gayton and Lemaire) on OpenTURNS's Gaussian process, with its usual rule of stopping at
U = 2. Name problems as arguments to run only those.
"""

import sys

from common import verdict

# isort: split
import numpy as np
import openturns as ot
from otbenchmark_problems import PROBLEMS
from stand_ins import costly

from corrobeam.reliability import auto

TARGETED, PEER_CALLS, MOST_CANDIDATES = ("Four-branch", "RP22", "RP53"), 150, 600_000
ot.Log.Show(ot.Log.NONE)


def ak_mcs(problem, pf):
    """Pf and the calls. It is told Pf, so that its population gives a CoV of 5 % with no need to grow."""
    random, n = np.random.default_rng(0), problem.dimension
    population = random.standard_normal((max(int(400 / pf), 10_000), n))
    # Points far from the surface are passed over until the rest are settled, which only saves time.
    radii = np.linalg.norm(population, axis=1)
    u = np.vstack([population[:12], population[np.argsort(-radii)[:n]]])
    g, scale, watched = problem.model.evaluate(problem.inputs_at(u))["g"], [2.0] * n, None
    while True:
        kernel, basis = ot.MaternModel(scale, [1.0], 2.5), ot.ConstantBasisFactory(n).build()
        fitter = ot.GaussianProcessFitter(ot.Sample(u), ot.Sample(g[:, None] / np.std(g)), kernel, basis)
        fitter.setOptimizeParameters(watched is None)
        if watched is None:
            fitter.setOptimizationBounds(ot.Interval([0.3] * n, [30.0] * n))
        fitter.run()
        regression = ot.GaussianProcessRegression(fitter.getResult())
        regression.run()
        result = regression.getResult()
        scale = result.getCovarianceModel().getScale()
        if whole := watched is None:
            mean = np.ravel(result.getMetaModel()(ot.Sample(population)))
            watched = population[np.argsort(np.abs(mean))[:3000]]
            watched = np.vstack([watched, population[np.argsort(-radii)[:1000]]])
            estimate = float((mean <= 0).mean())
        variance = ot.GaussianProcessConditionalCovariance(result).getConditionalMarginalVariance(ot.Sample(watched))
        sureness = np.abs(np.ravel(result.getMetaModel()(ot.Sample(watched)))) / np.sqrt(
            np.ravel(variance).clip(1e-300)
        )
        if whole and (sureness.min() >= 2 or len(u) >= PEER_CALLS):
            return estimate, len(u)
        if sureness.min() < 2:
            u = np.vstack([u, watched[sureness.argmin()]])
            g = np.append(g, problem.model.evaluate(problem.inputs_at(u[-1:]))["g"])
        if sureness.min() >= 2 or len(u) % 10 == 0:
            watched = None


calls, errors = {}, {}
print(f"  {'problem':12} {'variables':>9} {'calls':>6} {'error':>7} {'AK-MCS':>8} {'error':>7}")
for name, (problem, pf) in PROBLEMS.items():
    if problem.dimension > 10 or name not in (sys.argv[1:] or PROBLEMS):
        continue
    result = auto(costly(problem, gradient=False))
    calls[name], errors[name] = result.calls, result.pf / pf - 1 if result.ok else np.inf
    peer = "Pf too small"
    if 400 / pf <= MOST_CANDIDATES:
        estimate, count = ak_mcs(problem, pf)
        peer = f"{count:8} {estimate / pf - 1:+7.1%}" + " (stopped)" * (count >= PEER_CALLS)
    print(f"  {name:12} {problem.dimension:9} {result.calls:6} {errors[name]:+7.1%} {peer}", flush=True)
worst = max(map(abs, errors.values()))
verdict(
    "within 15 %", f"at worst {worst:.1%}, in a median of {np.median(list(calls.values())):.0f} calls", worst <= 0.15
)
if targeted := {name: calls[name] for name in TARGETED if name in calls}:
    verdict(
        "two variables in 120 calls", ", ".join(f"{k} {v}" for k, v in targeted.items()), max(targeted.values()) <= 120
    )
