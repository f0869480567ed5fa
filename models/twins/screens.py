"""What the bending models leave out, and closed forms that tell from the central values whether it matters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ...reliability import Input
from ...reliability.core import Array, Caution, Scope
from .inputs import SECTION, spread_load
from .span import CONCRETE_MODULUS, Span, cracked_inertia, lever, plastic_moment, top_depth

__all__ = ["WEB", "Demand", "beam_cautions", "beam_scope", "screened"]

# No limits and no unit, since a study may already use one of these names for something else.
WEB = tuple(
    Input(name, None, f"{meaning}; only for the shear screen", optional=True, advisory=True)
    for name, meaning in (
        ("stirrups", "area of their legs, over the web's width times their spacing"),
        ("fy_stirrups", "their yield stress in MPa, by default fy"),
        ("bw", "width of the web in mm, by default b"),
    )
)
_BAR_MODULUS = 200_000.0  # MPa, as in EN 1992-1-1
_MOST_STIRRUPS = 0.1


@dataclass(frozen=True)
class Demand:
    """What the loads ask of a beam, in any one proportion: moments (N·mm) at some sections, and the shear (N).

    `steel` is the area of the tension bars at each section. `arm` is from the support to the load, in mm.
    """

    moments: Array
    steel: Array
    shear: float = 0.0
    arm: float = math.inf


def beam_scope(span: Span | None = None) -> Scope:
    checked = "short-term deflection" if span is not None and span.deflects else "bending"
    return Scope((checked,), ("shear", "anchorage", "spalling", "fatigue"), ("the concrete is ductile",))


@np.errstate(all="ignore")
def beam_cautions(typical: Mapping[str, float], span: Span | None = None) -> list[Caution]:
    """Of a simply supported beam whose loads grow together from their central values."""
    x = {name: value for name, value in typical.items() if math.isfinite(value)}
    if not x.keys() >= {*SECTION, "span"}:
        return _unscreened(x, (*SECTION, "span"))
    if x["span"] <= 0:
        return []
    x.setdefault("h", 1.1 * x["d"])
    if not x.keys() >= {"penetration", "diameter"}:
        x = {name: value for name, value in x.items() if not name.startswith("pit_factor")}
    length, point, spread = x["span"], max(x.get("P", 0.0), 0.0), max(2 * spread_load(x) / x["span"], 0.0)
    largest = max(point, spread)  # only their proportion matters
    point, spread = (point / largest, spread / largest) if 0 < largest < math.inf else (1.0, 0.0)
    inward = length * (np.array([0.5]) if span is None else span.inward())
    moments = point * np.minimum(inward / 2, lever(x)) + spread * inward * (length - inward) / 2
    steel = x["As"] * (np.ones(1) if span is None else span.remaining(x))
    shear = point / 2 + spread * max(length / 2 - x["d"], length / 4)  # what lies within d of a support goes into it
    return screened(x, Demand(moments, steel, shear, 2 * float(lever(x))))


@np.errstate(all="ignore")
def screened(typical: Mapping[str, float], demand: Demand) -> list[Caution]:
    """Whether the steel yields where the beam fails in bending, and whether shear comes first."""
    x = {name: value for name, value in typical.items() if math.isfinite(value)}
    if not x.keys() >= SECTION.keys():
        return _unscreened(x, tuple(SECTION))
    if min(x[name] for name in SECTION) < 1e-6:  # nothing to carry a load with
        return []
    top = max(x.get("As_top", 0.0), 0.0)
    d_top = float(top_depth(x)) if top else 0.0
    factors = plastic_moment(demand.steel, top, d_top, x) / demand.moments
    cautions = _yielding(x, float(demand.steel[factors.argmin()]), top, d_top)
    factor = x.get("theta_R", 1.0) * factors.min()
    if "deflection_limit" in x and "span" in x:
        stiffness = CONCRETE_MODULUS * cracked_inertia(demand.steel.mean(), top, d_top, x)
        factor = min(factor, 12 * stiffness * x["deflection_limit"] / x["span"] ** 2 / demand.moments.max())
    return cautions + _shear(x, float(demand.steel.mean()), float(factor * demand.shear), demand.arm)


def _unscreened(known: Mapping[str, float], needed: tuple[str, ...]) -> list[Caution]:
    missing = ", ".join(name for name in needed if name not in known)
    message = f"Whether shear governs and the steel yields was not screened: {missing} comes from a costly model."
    return [Caution("not-screened", message)]


def _yielding(x: Mapping[str, float], steel: float, top: float, d_top: float) -> list[Caution]:
    """By plane sections, with the rectangular block and the crushing strain of EN 1992-1-1, 3.1.7 and Table 3.1."""
    fy, fc, d = x["fy"], x["fc"], x["d"]
    strength = min(max(fc - 8, 50), 90)  # characteristic; both are constant up to 50 MPa
    block, crushing = 0.8 - (strength - 50) / 400, min(0.0026 + 0.035 * (0.9 - strength / 100) ** 4, 0.0035)

    def tension(depth: float, axis: float) -> float:
        return min(max(_BAR_MODULUS * crushing * (depth / axis - 1), -fy), fy)

    def unbalanced(axis: float) -> float:
        return steel * tension(d, axis) + top * tension(d_top, axis) - block * axis * x["b"] * fc

    balanced = d * crushing / (crushing + fy / _BAR_MODULUS)
    if unbalanced(balanced) <= 0:
        return []
    axis = scipy.optimize.brentq(unbalanced, balanced, d)
    moment = block * axis * x["b"] * fc * (d - block * axis / 2) - top * tension(d_top, axis) * (d - d_top)
    message = (
        f"The steel would not yield: the concrete crushes with the bars at {tension(d, axis):.0f} MPa, of fy = "
        f"{fy:.0f}. The section is over-reinforced, and by strain compatibility resists {moment / 1e6:.4g} kN·m, not "
        f"the plastic {plastic_moment(steel, top, d_top, x) / 1e6:.4g} kN·m. So β is too high."
    )
    return [Caution("steel-does-not-yield", message)]


def shear_resistance(x: Mapping[str, float], steel: float, web: float, stirrups: float, arm: float) -> float:
    """In N, with no partial factors, after EN 1992-1-1, 6.2.2 and 6.2.3.

    It is the larger of the concrete's share (eq. 6.2, raised near a support) plus a truss at 45°, and the truss alone
    at its best angle (eqs. 6.8 and 6.9). Adding the first two is more than the code allows, and keeps warnings rare.
    """
    fc, d = x["fc"], x["d"]
    size = min(1 + math.sqrt(200 / d), 2.0)
    concrete = max(0.18 * size * (100 * min(steel / web / d, 0.02) * fc) ** (1 / 3), 0.035 * size**1.5 * fc**0.5)
    struts = 0.6 * max(1 - fc / 250, 0.5) * fc
    ties = min(stirrups * max(x.get("fy_stirrups", x["fy"]), 0.0), struts / 2)
    truss = min(2.5 * ties, math.sqrt(ties * (struts - ties)))
    return web * d * min(max(concrete * min(max(2 * d / arm, 1), 4) + 0.9 * ties, 0.9 * truss), struts / 2)


def _shear(x: Mapping[str, float], steel: float, reached: float, arm: float) -> list[Caution]:
    """`reached` is the shear force at which the model has the beam fail."""
    given, has_web = 0 <= x.get("stirrups", -1) <= _MOST_STIRRUPS, 10 <= x.get("bw", 0) <= x["b"]
    stirrups, web = x["stirrups"] if given else 0.0, x["bw"] if has_web else x["b"]

    def spare(width: float) -> float:
        return shear_resistance(x, steel, width, stirrups, arm) - reached

    links = f"stirrups = {stirrups:.3g}" if given else "no stirrups, since `stirrups` gives no ratio"
    if spare(web) < 0:
        message = (
            f"Shear would govern, and is not checked, so β is too high. With {links}, the web resists a shear of about "
            f"{(spare(web) + reached) / 1e3:.4g} kN, but the beam reaches the limit that is checked only at "
            f"{reached / 1e3:.4g} kN."
        )
        return [Caution("shear-may-govern", message)]
    # A section this wide is a slab, unless it has stirrups or a girder's depth: then b is likely a flange's.
    thinnest = max(x["d"] / 4, 150.0)
    if not has_web and web > max(1.25 * x["d"], thinnest) and (stirrups or x["d"] > 600) and spare(thinnest) < 0:
        enough = scipy.optimize.brentq(spare, thinnest, web)
        message = (
            f"Shear is not checked, and b = {web:.0f} mm looks like the width of a flange. With {links}, shear would "
            f"govern in a web thinner than about {enough:.0f} mm. Give the web's width as `bw`."
        )
        return [Caution("shear-may-govern", message)]
    return []
