"""Finite-element models in DOLFINx. This is the only package that imports it."""

from .beam import FEBeam

__all__ = ["FEBeam"]
