"""Following sampled beams through the years, with or without observations."""

from .answer import DEAR_ENOUGH_TO_LEARN, Request, follow, is_followed
from .subject import Subject, check_observed, check_years

__all__ = ["DEAR_ENOUGH_TO_LEARN", "Request", "Subject", "check_observed", "check_years", "follow", "is_followed"]
