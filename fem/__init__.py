"""Finite-element models in DOLFINx. This is the only package that imports it."""

from .beams.model import FEBeam
from .chloride.member_section import with_pde_ingress
from .chloride.model import FEChloride
from .member.model import FEMember

__all__ = ["FEBeam", "FEChloride", "FEMember", "with_pde_ingress"]
