"""The equations and sources of the closed-form member, as a report prints them."""

from collections.abc import Sequence

from ...reliability.core import Equation, Theory

_STATICS = Equation(
    "Load factor",
    "λ = the least over all modes and places of (R − E_G) / E_Q;  g = λ − 1. E_G and E_Q are the effects of the "
    "permanent and the variable loads, times theta_E",
    "Elastic influence lines, with each variable load at its worst place",
)
_BY_MODE = {
    "bending": (
        Equation(
            "Bending",
            "M_R = theta_bending Σ As σs (d − y), with plane sections, σs = Es εs ≤ fy and Es = 200 GPa. The concrete "
            "carries fc over 0.8 of the compressed depth, whose centre is at y, and crushes at 3.5 ‰ (all three are "
            "less above fc = 58 MPa)",
            "EN 1992-1-1:2004, 3.1.7, at mean strengths",
        ),
        Equation("Shift", "Each section carries the largest moment within d of it", "EN 1992-1-1:2004, 9.2.1.3"),
    ),
    "shear": (
        Equation("Shear", "V_R = theta_shear min(k Vc + Vs, Vmax), on cracks that run back toward a support"),
        Equation(
            "Share of the concrete",
            "Vc = b d √fc / (3 (1 + 120 ε d / (16 + dg))), with ε the elastic strain at 0.6 d",
            "The critical shear crack of Muttoni and Fernández Ruiz (2008) †",
        ),
        Equation("Direct strut", "k = 2.5 d / av ≥ 1", "Zsutty (1971); ENV 1992-1-1:1991, 4.3.2.2 †"),
        Equation("Share of the stirrups", "Vs = (Asw / s) fy 0.9 d cot 35°", "CSA A23.3 †"),
        Equation(
            "Crushing of the web",
            "Vmax = 0.25 η fc b 0.9 d, with η = (30 / fc)^(1/3) ≤ 1",
            "CSA A23.3 †; Model Code 2010",
        ),
    ),
    "anchorage": (
        Equation(
            "Anchorage: bending, with a bar's stress held to",
            "theta_anchorage 54 (fc / 25)^0.25 (25 / φ)^0.2 (l / φ)^0.55 [(cmin / φ)^0.25 (cmax / cmin)^0.1 + 6 Ktr], "
            "times the bond left. A hook adds 15 φ, and a plain bar has 1 / 2.25 of the bond. "
            "The bar's yielding is left to the check of bending, so this stress may exceed fy",
            "fib Model Code 2010, eq. 6.1-19; hooks and plain bars †",
        ),
        Equation(
            "Bond left at a loss of X %",
            "1.192 exp(−0.117 X) ≤ 1, which levels off at 0.25 without stirrups and 0.6 with heavy ones",
            "Bhargava, Ghosh, Mori and Ramanujam (2007); Model Code 2010, table 6.1-4 †",
        ),
    ),
}


def member_theory(modes: Sequence[str]) -> Theory:
    equations = (_STATICS, *(equation for mode in modes for equation in _BY_MODE[mode]))
    return Theory(f"Member in {', '.join(modes)}", equations)
