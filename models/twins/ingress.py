"""Chloride at the steel of a cross-section, as the formula and the PDE both describe it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...reliability.core import Array, Batch
from .inputs import diffusion_clock

OUT_OF_REACH = 1e6  # mm


@dataclass(frozen=True)
class Spots:
    """Places on the surface of steel, each by its clear distances from the faces, in mm, as (spot, stretch, sample).

    `side` is from the side of the web, or from the edge of the flange that the spot lies in. `ledge` is then from that
    flange's inner face, and otherwise OUT_OF_REACH.
    """

    bottom: Array
    top: Array
    side: Array
    ledge: Array

    def covers(self, faces: tuple[str, ...]) -> tuple[Array, Array]:
        """To the nearest of these faces above or below, and to the nearest beside. A ledge is part of its side."""
        level = upright = np.full(self.side.shape, OUT_OF_REACH)
        if "left" in faces or "right" in faces:
            level, upright = self.ledge, self.side
        for face in {"bottom", "top"}.intersection(faces):
            level = np.minimum(level, getattr(self, face))
        return level, upright


@dataclass(frozen=True)
class ExposedSection:
    """Sizes are in mm, by sample. A flange is its width and depth."""

    h: Array
    b: Array
    top_flange: tuple[Array, Array] | None
    bottom_flange: tuple[Array, Array] | None
    is_constant: bool  # whether the drawing gives them all as numbers
    faces: tuple[str, ...]


type Ingress = Callable[[ExposedSection, Spots, Batch], tuple[Array, Array]]
"""From the chloride models' inputs to the content at each spot, and the age at which it reaches Ccrit."""


def content_and_initiation(inputs: Batch, answer: Callable[[Array, Array], tuple[Array, Array]]) -> tuple[Array, Array]:
    """`answer(clock, needed)` gives the share of a step at the surface that has arrived when D_app t is `clock`, and
    the clock at which the share `needed` arrives. Both clocks are in mm²."""
    scale, power = diffusion_clock(inputs)
    initial = np.maximum(inputs["C0"], 0)
    rise = np.maximum(inputs["Cs"], 0) - initial
    needed = (inputs["Ccrit"] - initial) / rise
    reached = (rise > 0) & (needed < 1)
    clock = np.maximum(scale * np.maximum(inputs["t"], 0) ** power, 1e-300)
    share, critical = answer(clock, np.clip(np.where(reached, needed, 0.5), 1e-12, 1 - 1e-12))
    t_init = np.where(inputs["Ccrit"] <= initial, 0.0, np.where(reached, (critical / scale) ** (1 / power), np.inf))
    content = initial + rise * share
    return content, np.where(np.isnan(content + inputs["Ccrit"]), np.nan, t_init)
