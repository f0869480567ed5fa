"""Closed-form models. Working units are mm, MPa, kN, kN·m and years."""

from .beam import AnalyticalBeam
from .expression import Expression

__all__ = ["AnalyticalBeam", "Expression"]
