"""Following sampled beams through the years, with or without observations."""

from .answer import Request, follow, is_followed
from .subject import Subject, check_observed, check_years

__all__ = ["Request", "Subject", "check_observed", "check_years", "follow", "is_followed"]
