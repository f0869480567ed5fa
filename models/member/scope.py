"""What the closed forms check, leave unchecked and assume, for a given drawing."""

from collections.abc import Mapping, Sequence

from ...reliability.core import Scope
from .parts import Drawing, PointLoad, Traffic
from .quantities import Quantity

MODES = ("bending", "shear", "anchorage")


def is_redundant(drawing: Drawing[Quantity]) -> bool:
    return len(drawing.spans) + drawing.ends.count("fixed") - drawing.ends.count("free") > 1


def common_scope(drawing: Drawing[Quantity]) -> Scope:
    """What any model of the drawing assumes, and what none checks at failure."""
    full = ", ".join(bars.name for bars in drawing.bars if bars.anchorage == "full")
    flanged = drawing.top_flange is not None or drawing.bottom_flange is not None
    points = sum(isinstance(load, PointLoad) and not load.permanent for load in drawing.loads)
    still = any(
        isinstance(load, Traffic) and load.model == "HL-93" and load.impact.text == "0.0" for load in drawing.loads
    )
    unchecked = {
        "shear between flange and web": flanged,
        **dict.fromkeys(("torsion", "punching", "bearing", "spalling", "fatigue", "serviceability"), True),
    }
    assumed = {
        f"full anchorage of the bars {full}": bool(full),
        "rigid supports that also hold down": is_redundant(drawing) or "free" in drawing.ends,
        "the whole width of a flange acts": flanged,
        "the variable point loads act all together": points > 1,
        "no dynamic allowance on HL-93": still,
    }
    return Scope((), that_hold(unchecked), that_hold(assumed))


def scope_of(drawing: Drawing[Quantity], checked: Sequence[str]) -> Scope:
    common, redundant = common_scope(drawing), is_redundant(drawing)
    eased = redundant and drawing.redistribution is not None
    unchecked = {**{mode: mode not in checked for mode in MODES}, "the rotation that redistribution needs": eased}
    assumed = {
        "elastic moments, with a constant stiffness": redundant and not eased,
        "support moments lowered by the same share under every load": eased,
    }
    return Scope(tuple(checked), that_hold(unchecked) + common.unchecked, common.assumed + that_hold(assumed))


def that_hold(statements: Mapping[str, bool]) -> tuple[str, ...]:
    return tuple(text for text, holds in statements.items() if holds)
