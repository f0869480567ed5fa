"""Random variables, the model interface, and the reliability methods. Knows nothing of concrete."""

from .automatic import auto
from .chain import Chain
from .comparison import compare
from .directions import directional
from .distributions import Distribution, FromScipy
from .errors import ImpossibleEvidence, InputError, ModelError
from .families import Beta, Exponential, Gamma, Gumbel, LogNormal, Normal, Uniform, Weibull
from .fidelity import multi_fidelity
from .fields import Profile, RandomField
from .first_order import form
from .first_passage import lifetime
from .function import Function
from .levels import subset
from .mixture import importance
from .model import Input, Model
from .monte_carlo import conditioned_mc, mc
from .observations import Given, Observation
from .output_moments import moments
from .parametric import evaluate, solve, sweep
from .periods import service_life, time_integrated
from .problem import Problem
from .ranks import communicator
from .results import Result
from .second_order import sorm
from .systems import Parallel, Series

__all__ = [
    "Beta",
    "Chain",
    "Distribution",
    "Exponential",
    "FromScipy",
    "Function",
    "Gamma",
    "Given",
    "Gumbel",
    "ImpossibleEvidence",
    "Input",
    "InputError",
    "LogNormal",
    "Model",
    "ModelError",
    "Normal",
    "Observation",
    "Parallel",
    "Problem",
    "Profile",
    "RandomField",
    "Result",
    "Series",
    "Uniform",
    "Weibull",
    "auto",
    "communicator",
    "compare",
    "conditioned_mc",
    "directional",
    "evaluate",
    "form",
    "importance",
    "lifetime",
    "mc",
    "moments",
    "multi_fidelity",
    "service_life",
    "solve",
    "sorm",
    "subset",
    "sweep",
    "time_integrated",
]
