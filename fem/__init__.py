"""Finite-element models in DOLFINx. This is the only package that imports it."""

from .beam import FEBeam
from .chloride import FEChloride

__all__ = ["FEBeam", "FEChloride"]
