"""Inputs that a closed form and its FE twin share, so that one can stand in for the other."""

from collections.abc import Mapping

from ..reliability import Input, InputError

# The limits are far outside practice: they are there to catch metres given for millimetres.
BEAM = (
    Input("As", "mm^2", "area of the tension steel", minimum=0, maximum=1e6),
    Input("fy", "MPa", "yield stress of the steel", minimum=0, maximum=1e4),
    Input("fc", "MPa", "compressive strength of the concrete", maximum=1e3),
    Input("P", "kN", "point load at mid-span"),
    Input("b", "mm", "width", minimum=10, maximum=1e5),
    Input("d", "mm", "depth to the centre of the tension steel", minimum=10, maximum=2e4),
    Input("span", "mm", "distance between the supports", minimum=100, maximum=2e5),
)
DEPTH = Input("h", "mm", "overall depth", minimum=10, maximum=2e4)
BEAM_OUTPUTS = {"capacity": "kN", "g": "kN"}


def check_beam(typical: Mapping[str, float]) -> None:
    if "h" in typical and "d" in typical and typical["d"] >= typical["h"]:
        raise InputError(f"d ({typical['d']:g} mm) puts the steel outside the depth h ({typical['h']:g} mm)")
