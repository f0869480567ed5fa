"""Closed-form models. Working units are mm, MPa, kN, kN·m and years."""

from .beam import AnalyticalBeam, Flexure
from .deterioration.bar_damage import Bond, CrackWidth, SectionLoss
from .deterioration.carbonation import Carbonation
from .deterioration.chloride import AnalyticalChloride
from .deterioration.corrosion import Corrosion, Cracking
from .expressions.expression import Expression
from .member.analytical import AnalyticalMember
from .member.condition import MemberExposure
from .member.drawing import Member
from .member.grades import grade
from .member.rating import code_check
from .presets import preset
from .surveys import Survey

__all__ = [
    "AnalyticalBeam",
    "AnalyticalChloride",
    "AnalyticalMember",
    "Bond",
    "Carbonation",
    "Corrosion",
    "CrackWidth",
    "Cracking",
    "Expression",
    "Flexure",
    "Member",
    "MemberExposure",
    "SectionLoss",
    "Survey",
    "code_check",
    "grade",
    "preset",
]
