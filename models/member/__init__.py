"""A real member: its drawing, and the closed forms that read it. These names serve the finite-element model."""

from .anchorage import HOOK, PLAIN, POWER, bond_left, confinement_by, sound_bond
from .effects import MOMENT, SHEAR
from .worst_places import Influence, Weak, factor_on_permanent_loads, weak_sections
from .geometry import bar_area, bar_diameter, concrete_area, concrete_ends, stirrup_area, width_at
from .parts import Axles, Bars, Drawing, PointLoad, Traffic, UniformLoad
from .section import STEEL_MODULUS
from .shear import COT, LEVER, aggregate_size, concrete_modulus
from .steel import Steel
from .traffic import TRAFFIC

__all__ = [
    "COT",
    "HOOK",
    "LEVER",
    "PLAIN",
    "POWER",
    "STEEL_MODULUS",
    "TRAFFIC",
    "Axles",
 "MOMENT", "SHEAR", "Influence", "Weak", "factor_on_permanent_loads", "weak_sections",
    "Bars",
    "Drawing",
    "PointLoad",
    "Steel",
    "Traffic",
    "UniformLoad",
    "aggregate_size",
    "bar_area",
    "bar_diameter",
    "bond_left",
    "concrete_area",
    "concrete_ends",
    "concrete_modulus",
    "confinement_by",
    "sound_bond",
    "stirrup_area",
    "width_at",
]
