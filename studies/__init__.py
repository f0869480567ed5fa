"""Study files, their results and reports, and the command line."""

from .runner import run_study

__all__ = ["run_study"]
