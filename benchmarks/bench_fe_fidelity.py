"""FE accuracy for few solves, and FORM with many field variables."""

from common import verdict

# isort: split
from problems import capra

from corrobeam.fem import FEBeam
from corrobeam.models import AnalyticalBeam
from corrobeam.reliability import Beta, LogNormal, Problem, RandomField, form, importance, multi_fidelity

problem = capra(10.2, 0.4, FEBeam())
quick, plain = multi_fidelity(problem, twin=AnalyticalBeam()), importance(problem, target_cov=0.02, seed=1)
print(f"  plain importance sampling: Pf {plain.ci[0]:.3g} to {plain.ci[1]:.3g} in {plain.calls} solves")
agrees = quick.ci[0] < plain.ci[1] and plain.ci[0] < quick.ci[1]
measured = (
    f"β = {quick.beta:.2f}, Pf {quick.ci[0]:.3g} to {quick.ci[1]:.3g}, CoV {quick.cov:.3f}, in {quick.calls} solves"
)
verdict(
    "a 5 % CoV in at most 200 solves, agreeing with that", measured, quick.calls <= 200 and quick.cov <= 0.05 and agrees
)

beam, variables = (
    FEBeam(full_span=True, segments=60),
    capra(15).variables | {"fc": LogNormal(45, std=12), "stirrups": 0.0017},
)
few = form(Problem(beam, variables, loss=0.2), search="local")
many = form(
    Problem(beam, variables, loss=RandomField(Beta(0.2, std=0.1), correlation_length=60, terms=50)), search="local"
)
verdict(
    "50 field variables in at most 3 times the solves of 4",
    f"{many.calls} and {few.calls}",
    many.ok and many.calls <= 3 * few.calls,
)
