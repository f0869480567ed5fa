"""The sampling methods, with and without observations."""

from .auto import UNVERIFIED, USEFUL_COV, WORTH_A_SURROGATE, auto
from .conditioned_mc import conditioned_mc
from .directional import directional
from .evidence import pooled
from .failed_samples import FailedSamples, ModeShares
from .importance import importance
from .monte_carlo import mc
from .multi_fidelity import TWIN, multi_fidelity
from .sampler import SAMPLES, Estimate, Sampler, Stop, check_stop, first_samples, generator, normals, result_of_estimate
from .subset import subset
from .updating import posterior_points

__all__ = [
    "SAMPLES",
    "TWIN",
    "UNVERIFIED",
    "USEFUL_COV",
    "WORTH_A_SURROGATE",
    "Estimate",
    "FailedSamples",
    "ModeShares",
    "Sampler",
    "Stop",
    "auto",
    "check_stop",
    "conditioned_mc",
    "directional",
    "first_samples",
    "generator",
    "importance",
    "mc",
    "multi_fidelity",
    "normals",
    "pooled",
    "posterior_points",
    "result_of_estimate",
    "subset",
]
