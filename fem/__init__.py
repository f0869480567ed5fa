"""Finite-element models in DOLFINx. This is the only package that imports it."""

from .beams.model import FEBeam
from .chloride.member_section import with_pde_ingress
from .chloride.model import FEChloride

__all__ = ["FEBeam", "FEChloride", "with_pde_ingress"]
