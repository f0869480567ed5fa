"""What the finite-element member says of itself: what it checks and assumes, and its equations."""

from ...models.member import Drawing, Quantity, common_scope, is_redundant, that_hold
from ...reliability.core import Equation, Scope, Theory

UNSIZED_DIAMETER = 20.0  # mm: for the crack width that is given beside a deflection


def unsized(drawing: Drawing[Quantity]) -> list[str]:
    """The groups of bars that are known by their area alone."""
    return [bars.name for bars in drawing.bars if bars.diameter is None and bars.count is None and bars.spacing is None]


def scope_of(drawing: Drawing[Quantity], limit_state: str) -> Scope:
    common, bare = common_scope(drawing), ", ".join(unsized(drawing))
    at_failure, anchored = limit_state == "capacity", any(bars.anchorage != "full" for bars in drawing.bars)
    assumed = common.assumed + that_hold(
        {
            f"sound bond and cover for the bars {bare}, whose size is not given": bool(bare),
            f"a diameter of {UNSIZED_DIAMETER:g} mm for those bars, in the crack width": bool(bare) and not at_failure,
            "stirrups that are anchored, and do not break": at_failure and bool(drawing.stirrups),
            "moments that follow the cracking and yielding, and not the drawing's redistribution": (
                drawing.redistribution is not None
            ),
        }
    )
    if not at_failure:
        return Scope((limit_state.replace("-", " "),), ("strength", "shrinkage"), assumed)
    also_checked = {
        "anchorage": anchored,
        "the rotation that redistribution needs": is_redundant(drawing),
        "the struts and ties around cutouts": bool(drawing.cutouts),
    }
    unchecked = that_hold({"anchorage": not anchored}) + common.unchecked
    return Scope(("bending", "shear", *that_hold(also_checked)), unchecked, assumed)


_BOND = (
    Equation(
        "stress that bond develops",
        "54 (fc/25)^0.25 (25/φ)^0.2 (l/φ)^0.55 [(cmin/φ)^0.25 (cmax/cmin)^0.1 + km Ktr]",
        "fib Model Code 2010, eq. 6.1-19",
    ),
    Equation(
        "bond left after a loss of X %",
        "1.192 exp(−0.117 X), from 1 down to 0.25–0.6",
        "Bhargava, Ghosh, Mori and Ramanujam, 2007",
    ),
)
_AT_FAILURE = Theory(
    "Stress field, by finite elements",
    (
        Equation(
            "strength of a strut",
            "fc (30 / fc)^(1/3) / (0.8 + 170 ε1), each factor at most 1; no tension",
            "fib Model Code 2010; Vecchio and Collins, 1986",
        ),
        Equation(
            "size effect, with next to no stirrups",
            "ε1 × (1000 + s) / 1300, the factor at least 1; s = 0.8 h × 35 / (15 + dg)",
            "CSA A23.3 †",
        ),
        Equation(
            "shear at a critical crack",
            "b d √fc / (3 (1 + 120 ε d / (16 + dg))) + (Asw / s) fy 0.9 d cot 35°",
            "Muttoni and Fernández Ruiz, 2008 †; CSA A23.3 †",
        ),
        *_BOND,
        Equation(
            "ultimate strain after a loss of X %",
            "εu (1 − 0.05 X), at least 0.2 εu unless pitted",
            "Du, Clark and Chan, 2005",
        ),
        Equation(
            "strength of cracked cover", "fc / (1 + 0.1 ε1 / 0.002), ε1 = n 2π x / b", "Coronelli and Gambarova, 2004"
        ),
        Equation(
            "load factor",
            "the peak of the load, until struts crush (2.5 ‰ on average), stirrups stretch (10 ‰ on average), bars "
            "break or ends slip 2 mm",
            "",
        ),
    ),
    beside_twin=(
        "The stress field lets struts find their own angle, run straight to a support and use the flanges, and lets "
        "moments redistribute, so it often carries more in shear and over several spans. It carries less where "
        "struts soften, or where corrosion has taken bond or ductility."
    ),
)
_IN_SERVICE = Theory(
    "Cracked member in service, by finite elements",
    (
        Equation(
            "tension stiffening",
            "0.4 fctm × the bond left, in the effective area around the bars",
            "EN 1992-1-1:2004, 7.3.4 †",
        ),
        Equation(
            "crack width",
            "mean strain × (3.4 c + 0.17 φ / (ρeff × the bond left)), the spacing at most 1.3 h",
            "EN 1992-1-1:2004, eq. 7.11 †",
        ),
        *_BOND,
    ),
)


def theory_of(limit_state: str) -> Theory:
    return _AT_FAILURE if limit_state == "capacity" else _IN_SERVICE
