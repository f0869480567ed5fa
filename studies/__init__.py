"""Study files, their results and reports, and the command line."""

from .runner import run_study
from .stored import load_results

__all__ = ["load_results", "run_study"]
