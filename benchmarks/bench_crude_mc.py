"""Crude Monte Carlo on Capra's closed form, on one core, beside OpenTURNS."""

from common import peak_megabytes, timed, verdict

# isort: split
import openturns as ot
from peers import openturns_event
from problems import capra

from corrobeam.reliability import mc

SAMPLES = 10_000_000
problem = capra(30)
ot.TBB.SetThreadsNumber(1)
formula = ot.SymbolicFunction(["A", "fy", "fc", "P"], ["4 * (A*fy*258 - (A*fy)^2 / (300*fc)) / 2800e3 - P"])
event, _ = openturns_event(problem, formula)


def openturns(block):
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(SAMPLES // block)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


ours, result = timed(lambda: mc(problem, samples=SAMPLES), 5)
before = peak_megabytes()
mc(problem, samples=20 * SAMPLES)
growth = peak_megabytes() - before
theirs, pf = min(timed(lambda block=block: openturns(block), 2) for block in (1000, 10_000, 100_000))
print(
    f"  million samples a second: {SAMPLES / ours / 1e6:.1f} (Pf {result.pf:.5f}); OpenTURNS {SAMPLES / theirs / 1e6:.1f} (Pf {pf:.5f})"
)
verdict("at least 4 times OpenTURNS's rate", f"{theirs / ours:.1f} times", theirs / ours >= 4)
verdict("constant memory", f"{growth:.1f} MB more for 20 times the samples", growth < 5)
