"""The equations and sources of the deterioration models, as a report prints them."""

from ...reliability.core import Equation, Theory

_FARSANI = "Mohammadi Farsani and Keshtegar"
_CARBONATION = {
    "root-time": ("depth = K √t", ""),
    "measured": ("depth = K √t, with K = carbonated / √t_carbonated", ""),
    "duracrete": (
        "depth = √(2 k_env_CO2 k_cure_CO2 k_test_CO2 CO2 R_inverse t) (1 / t)^ageing_CO2",
        "DuraCrete (2000)",
    ),
    "fib": (
        "depth = √(2 ke kc (k_test_CO2 R_inverse + R_error) CO2 t) (0.0767 / t)^w, with "
        "ke = ((1 − RH⁵) / (1 − 0.65⁵))^2.5, kc = (curing_days / 7)^b_cure and "
        "w = (driving_rain rainy_days)^b_weather / 2",
        "fib Bulletin 34",
    ),
    "cecs": (
        "depth = 3 k_CO2 k_corner k_casting k_stress (1 + 13.34 fly_ash^3.3) temperature^0.25 RH^1.5 (1 − RH) "
        "(58 / fcu − 0.76) √t",
        "CECS 220",
    ),
}
_RATES = {
    "current": ("penetration = 0.0116 icorr T", "Faraday's law, in mm for µA/cm² and years"),
    "rate": ("penetration = rate wetness T", "DuraCrete (2000)"),
    "resistivity": (
        "penetration = 0.882 F_chloride (1 + k_temperature (temperature − 20)) T / ρ, with "
        "ρ = resistivity (1 / 0.0767)^ageing_resistivity k_humidity k_chloride",
        "DuraCrete (2000)",
    ),
}
_CRACKING = {
    "alonso": ("0.00753 + 0.00932 cover / diameter", "Alonso et al."),
    "cecs": ("0.012 cover / diameter + 0.00084 fcu + 0.018", "JTS 304, after CECS 220"),
    "shayanfar": ("0.080 cover / diameter", "Shayanfar et al., eq. 3"),
}
_CRACK_WIDTHS = {
    "rodriguez": ("0.05 + k_crack (penetration − crack_penetration)", "Rodriguez, Ortega, Casal and Diez (1996) †"),
    "vidal": (
        "0.0575 (π / 4) ((diameter − pitting crack_penetration)² − (diameter − pitting penetration)²)",
        "Vidal, Castel and François (2004) †",
    ),
}
IN_CORNER = Equation(
    "Content between two exposed faces",
    "erfc(z) becomes 1 − erf(z₁) erf(z₂), with the cover to each face",
    "Crank, The Mathematics of Diffusion †",
)
BY_PDE = Equation(
    "Content at the steel", "∂C/∂τ = ∇²C on the cross-section, with τ = D_app t and C = Cs on the exposed faces"
)
BOND = Theory(
    "Loss of bond",
    (
        Equation(
            "Share of the bars' force that bond develops",
            "bond = 1 until the cover cracks; from a penetration of 0.3 mm, min(1, max(1.449 − 1.822 q, "
            "0.922 − 0.634 q)), with q = As fy / (fc b d); linear in between",
            "JTS 304, after CECS 220",
        ),
    ),
)


def of_chloride(geometry: str) -> Theory:
    shape = "(1 − erf²(z))" if geometry == "corner" else "erfc(z)"
    content = f"C = C0 + (Cs − C0) {shape}, with z = (cover − convection) / (2 √(D_app t))"
    apparent = "D_app = k_env k_cure k_test exp(activation (1 / 293 − 1 / T)) D (t_ref / t)^ageing, with T in K"
    return Theory(
        "Chloride ingress",
        (
            Equation("Content at the bars", content, "Fick's second law; fib Bulletin 34"),
            Equation("Apparent diffusion coefficient", apparent, "DuraCrete (2000); fib Bulletin 34"),
            Equation("Start of corrosion", "t_init is the age at which C = Ccrit;  g = Ccrit − C"),
        ),
    )


def of_carbonation(law: str) -> Theory:
    start = "t_init is the age at which depth = cover − remainder;  g = cover − remainder − depth"
    return Theory("Carbonation", (Equation("Depth", *_CARBONATION[law]), Equation("Start of corrosion", start)))


def of_corrosion(law: str, cover_unit: str, integrated: bool) -> Theory:
    falling = (
        f"penetration = 0.0116 × 0.85 i T^0.71{' / 0.71' * integrated}, with i = 37.8 (1 − wc)^−1.64 / cover in "
        f"{cover_unit}, and wc = 27 / (fc + 20.9) unless it is given",
        f"Vu and Stewart, in {_FARSANI}, eqs. 16-19",
    )
    cracks = "t_crack is the age at which penetration = crack_penetration, or else t_init;  g = 1 − t / t_crack"
    return Theory(
        "Corrosion",
        (
            Equation("Loss of radius, T = t − t_init years on", *_RATES.get(law, falling)),
            Equation("Cracking, after which any rate_cracked applies", cracks),
        ),
    )


def of_cracking(law: str) -> Theory:
    formula, source = _CRACKING[law]
    return Theory(
        "Cracking of the cover", (Equation("Loss of radius, in mm", f"crack_penetration = {formula}", source),)
    )


def of_crack_width(law: str) -> Theory:
    formula, source = _CRACK_WIDTHS[law]
    return Theory(
        "Width of cracks", (Equation("Once the cover has cracked, in mm", f"crack_width = {formula}", source),)
    )


def of_section_loss(form: str) -> Theory:
    general = "loss = 1 − (1 − 2 penetration / diameter)²", f"{_FARSANI}, eqs. 13-15"
    pitted = (
        "loss = (4 / π) (p² acos p + (asin p − p √(1 − p²)) / 2), with p = pitting penetration / diameter",
        f"Val and Melchers, in {_FARSANI}, eqs. 20-22",
    )
    return Theory(
        "Pitting of the steel" if form == "pitting" else "Loss of steel",
        (
            Equation("Share of the area lost", *(pitted if form == "pitting" else general)),
            Equation("Area left", "As = bars (π / 4) diameter² (1 − loss)"),
            Equation("Yield stress left", "fy (1 − 100 yield_loss loss)", "Du, Clark and Chan (2005)"),
        ),
    )
