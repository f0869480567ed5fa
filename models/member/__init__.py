"""A real member: its drawing, and the closed forms that read it. These names serve the finite-element model."""

from .anchorage import HOOK, PLAIN, POWER, bond_left, confinement_by, sound_bond
from .case import END_COVER, NEVER
from .doubts import sparse_stirrups
from .drawing import Member
from .effects import MOMENT, SHEAR
from .geometry import bar_area, bar_diameter, concrete_area, concrete_ends, stirrup_area, width_at
from .parts import Axles, Bars, Cutout, Drawing, PointLoad, Traffic, UniformLoad
from .parts import quantities as quantities_of
from .quantities import Quantity
from .scope import MODES, common_scope, is_redundant, that_hold
from .section import STEEL_MODULUS
from .shear import COT, LEVER, aggregate_size, concrete_modulus
from .sketch import sketched
from .steel import Steel
from .traffic import TRAFFIC
from .uncertainty import missing_uncertainty, uncertainties
from .worst_places import Influence, Weak, factor_on_permanent_loads, weak_sections

__all__ = [
    "COT",
    "END_COVER",
    "HOOK",
    "LEVER",
    "MODES",
    "MOMENT",
    "NEVER",
    "PLAIN",
    "POWER",
    "SHEAR",
    "STEEL_MODULUS",
    "TRAFFIC",
    "Axles",
    "Bars",
    "Cutout",
    "Drawing",
    "Influence",
    "Member",
    "PointLoad",
    "Quantity",
    "Steel",
    "Traffic",
    "UniformLoad",
    "Weak",
    "aggregate_size",
    "bar_area",
    "bar_diameter",
    "bond_left",
    "common_scope",
    "concrete_area",
    "concrete_ends",
    "concrete_modulus",
    "confinement_by",
    "factor_on_permanent_loads",
    "is_redundant",
    "missing_uncertainty",
    "quantities_of",
    "sketched",
    "sound_bond",
    "sparse_stirrups",
    "stirrup_area",
    "that_hold",
    "uncertainties",
    "weak_sections",
    "width_at",
]
