"""How models are called: over the ranks, through the log, and by the policy for failures."""

from . import mpi
from .cache_keys import cache_key
from .differences import DIFFERENCE_STEP, WIDEST_STEP, Differences
from .evaluator import Evaluator, optional_check
from .failure_policy import under_policy
from .files import replace_file
from .independent import side_by_side
from .log import EvaluationLog
from .method import Method, Option, Options, agreed_analysis, method, method_of, with_scope
from .mpi import communicator
from .settings import call_settings, using_settings
from .time_limit import Clock, TimedOut

__all__ = [
    "DIFFERENCE_STEP",
    "WIDEST_STEP",
    "Clock",
    "Differences",
    "EvaluationLog",
    "Evaluator",
    "Method",
    "Option",
    "Options",
    "TimedOut",
    "agreed_analysis",
    "cache_key",
    "call_settings",
    "communicator",
    "method",
    "method_of",
    "mpi",
    "optional_check",
    "replace_file",
    "side_by_side",
    "under_policy",
    "using_settings",
    "with_scope",
]
