"""Each mode's resistance and load effect along one member, in kN and m, with its weakest section worked by hand."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reliability.core import Array
from ..twins.workings import curve
from .by_hand import anchorage_steps, bending_steps, shear_steps
from .case import NEVER, Case, Checks
from .effects import MOMENT

type Curves = Iterator[dict[str, Any]]


def worked(mode: str, case: Case, check: Checks, theta: dict[str, float]) -> dict[str, Any]:
    """For a batch of one. `theta` has the model uncertainties, by mode and for "E"."""
    quantity, curves, steps = {
        "bending": ("Moment (kN·m)", _bending, bending_steps),
        "shear": ("Shear (kN)", _shear, shear_steps),
        "anchorage": ("Moment (kN·m)", _anchorage, anchorage_steps),
    }[mode]
    place = check.factors.argmin(axis=0)
    found: dict[str, Any] = {"mode": mode, "quantity": quantity, "curves": list(curves(case, check)), "steps": []}
    if (factor := float(check.factors.min())) < NEVER:
        found |= {"factor": factor, "location": float(check.locate(place)[0]), "label": check.labels[place[0]]}
        found["steps"] = steps(case, check, int(place[0]), theta)
    return found


def _loaded_sides(case: Case) -> Iterator[tuple[int, float, list[dict[str, Any]]]]:
    """Each side that has a moment, with the factor that draws it, and its envelope as it is and shifted by d."""
    x = case.effects.x[:, 0]
    envelopes = [np.maximum(np.add(*case.effects.at_stations(MOMENT, side))[:, 0], 0.0) for side in (0, 1)]
    for side, scale in ((0, 1e-6), (1, -1e-6)):
        if (moment := envelopes[side]).max() > 1e-6 * np.max(envelopes):
            within = np.where(np.abs(x[:, None] - x) <= case.d[0], moment, 0.0).max(axis=1)
            shifted = np.max([within, *(np.interp(x + way * case.d[0], x, moment) for way in (1, -1))], axis=0)
            yield side, scale, [curve("effect", x, scale * moment), curve("shifted", x, scale * shifted)]


def _bending(case: Case, check: Checks) -> Curves:
    start, end, resistance = (check.terms[key].reshape(2, -1) for key in ("start", "end", "resistance"))
    for side, scale, effects in _loaded_sides(case):
        real = end[side] > start[side]
        edges = np.column_stack([start[side], end[side]])[real]
        yield from (curve("resistance", edges, scale * np.repeat(resistance[side][real], 2)), *effects)


def _anchorage(case: Case, check: Checks) -> Curves:
    """The resistance is known only along the length that develops each bar."""
    x, resistance, factors = (check.terms[key][:, 0] for key in ("x", "resistance", "factors"))
    for side, scale, effects in _loaded_sides(case):
        for place in range(len(check.factors)):
            own = (check.terms["places"] == place) & (check.terms["sides"] == side) & np.isfinite(factors)
            if own.any():
                yield curve("resistance", *_in_order(x[own], scale * resistance[own]))
        yield from effects


def _shear(case: Case, check: Checks) -> Curves:
    """On each crack that the loads open. The resistance is the shear at which that crack fails."""
    tips, (permanent, variable) = check.terms["tips"], (part[:, 0] for part in check.terms["acting"])
    x, effect = tips.back(check.terms["crossed"] / 2)[:, 0], permanent + variable
    resistance, spans = permanent + check.factors[:, 0] * variable, np.searchsorted(case.nodes[1:-1, 0], x)
    for way in (1, -1):
        for span in range(len(case.drawing.spans)):
            own = (tips.way[:, 0] == way) & (spans == span) & (effect > 1e-3 * effect.max())
            own &= check.factors[:, 0] < NEVER
            if own.any():
                yield curve("resistance", *_in_order(x[own], way * 1e-3 * resistance[own]))
                yield curve("effect", *_in_order(x[own], way * 1e-3 * effect[own]))


def _in_order(x: Array, y: Array) -> tuple[Array, Array]:
    order = np.argsort(x, kind="stable")
    return x[order], y[order]
