"""The plain values in which a beam or a member shows its workings, and the drawing of the papers' beam."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .span import Span, top_depth

__all__ = ["beam_sketch", "curve", "step"]

_USUAL_DEPTH = 1.1  # h over d, for a beam that gives no h


def step(name: str, formula: str, value: ArrayLike, unit: str = "") -> dict[str, Any]:
    """One line of a calculation by hand."""
    return {"name": name, "formula": formula, "value": float(np.ravel(value)[0]), "unit": unit}


def curve(role: str, x: ArrayLike, y: ArrayLike) -> dict[str, Any]:
    """Along the member. The `role` is "resistance", "effect", or "shifted" for the largest effect near each x."""
    return {"role": role, "x": np.ravel(x).tolist(), "y": np.ravel(y).tolist()}


def beam_sketch(x: Mapping[str, float], span: Span | None) -> dict[str, Any]:
    """The simply supported beam, in the keys of a member's drawing."""
    length, h = x["span"], x.get("h", _USUAL_DEPTH * x["d"])
    layers = [("As", x["As"], x["d"], [0.0] if span is None else (1 - span.remaining(x)).tolist())]
    if x.get("As_top"):
        layers.append(("As_top", x["As_top"], float(top_depth(x)), [0.0]))
    arm = min(x.get("shear_span", length), length / 2)
    places = dict.fromkeys((arm, length - arm))
    loads = [{"name": "P", "kind": "point", "size": x["P"] / len(places), "at": at} for at in places]
    loads += [{"name": "udl", "kind": "uniform", "size": x["udl"], "from": 0.0, "to": length}] if "udl" in x else []
    return {
        "spans": [length],
        "ends": ["pinned", "pinned"],
        "extent": [0.0, length],
        "h": h,
        "b": x["b"],
        "bars": [
            {"name": name, "area": area, "path": [[0.0, depth], [length, depth]], "loss": loss}
            for name, area, depth, loss in layers
        ],
        "loads": loads,
        **({} if "h" in x else {"remark": f"No overall depth is given, so it is drawn as {_USUAL_DEPTH:g} d."}),
    }
