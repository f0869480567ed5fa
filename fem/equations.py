"""The equations and sources of the finite-element beam and of the chloride PDE, as a report prints them."""

from ..reliability.core import Equation, Theory

BEAM_THEORY = Theory(
    "Beam by finite elements",
    (
        Equation("Equilibrium", "div σ = 0, in plane stress", "Capra, Bernard and Gérard"),
        Equation("Concrete", "E = 32 GPa, ν = 0.2, and perfectly plastic, with −fc ≤ σ1, σ2 ≤ 0.1 MPa"),
        Equation("Steel", "E = 210 GPa, and plastic from fy, smeared over a band at the depth d"),
        Equation(
            "Point load at failure",
            "capacity = the load at which the steel's strain is 10 ‰, or ultimate_strain;  g = capacity − P, or for a "
            "deflection, deflection_limit − δ",
        ),
    ),
    beside_twin=(
        "The finite-element beam spreads the load over a plate and gives the concrete a little tension, which together "
        "add about 3 % to an ordinary beam's capacity."
    ),
)
CHLORIDE_THEORY = Theory(
    "Chloride ingress by finite elements",
    (
        Equation("Diffusion", "∂C/∂t = div(D(t) grad C), with C = Cs on the exposed faces", "Fick's second law"),
        Equation(
            "Diffusion coefficient",
            "D(t) = d(D_app t) / dt, with D_app = k_env k_cure k_test exp(activation (1 / 293 − 1 / T)) D "
            "(t_ref / t)^ageing",
            "DuraCrete (2000); fib Bulletin 34",
        ),
        Equation("Start of corrosion", "t_init is the age at which C = Ccrit at a bar;  g = Ccrit − C"),
    ),
    beside_twin="The diffusion equation is solved on the section itself, where the formula takes a face or a corner.",
)
