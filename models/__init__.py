"""Closed-form models. Working units are mm, MPa, kN, kN·m and years."""

from .beam import AnalyticalBeam, Flexure
from .carbonation import Carbonation
from .chloride import AnalyticalChloride
from .corrosion import Corrosion, Cracking
from .damage import Bond, SectionLoss
from .expression import Expression
from .presets import preset

__all__ = [
    "AnalyticalBeam",
    "AnalyticalChloride",
    "Bond",
    "Carbonation",
    "Corrosion",
    "Cracking",
    "Expression",
    "Flexure",
    "SectionLoss",
    "preset",
]
