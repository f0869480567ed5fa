"""Where a cheap twin fails, as places at which to look at a dear model."""

import numpy as np

from ..core import Array
from .global_search import DesignPoints
from .series import SeriesPoints
from .surface import unit

_MOST, _DISTINCT = 6, 0.95


def hints_from(twin: DesignPoints) -> list[Array]:
    """The design point of each of its modes, however remote, since the twin may be far off; then its nearest others."""
    marks = twin.landmarks()
    if isinstance(twin, SeriesPoints):
        firsts = sorted((each.nearest for each in twin.modes if each.nearest), key=lambda patch: patch.beta)
        marks = [patch.search.u for patch in (*firsts, *twin.patches) if patch.beta > 0] + marks
    hints: list[Array] = []
    for mark in marks:
        if np.linalg.norm(mark) > 1e-3 and all(unit(mark) @ unit(hint) < _DISTINCT for hint in hints):
            hints.append(mark)
    return hints[:_MOST]
