"""The 26 reliability problems of the otbenchmark collection (Baudin et al.), with checked probabilities."""

from corrobeam.models import Expression
from corrobeam.reliability import Exponential, Gumbel, LogNormal, Normal, Problem, Uniform


def normal(*moments):
    return [Normal(mean, std=std) for mean, std in moments]


def lognormal(*moments):
    return [LogNormal(mean, std=std) for mean, std in moments]


def standard(count):
    return normal((0, 1)) * count


def total(term, first, last):
    return "(" + " + ".join(term.format(i) for i in range(first, last + 1)) + ")"


_D = "(x1 - x2)"
_DEFINITIONS = {
    "RP8": (
        7.908179e-4,
        lognormal(*[(120, 12)] * 4, (50, 10), (40, 8)),
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
    ),
    "RP14": (
        7.7285e-4,
        [
            Uniform(lower=70, upper=80),
            *normal((39, 0.1)),
            Gumbel(1500, std=350),
            *normal((400, 0.1), (250e3, 35e3)),
        ],
        "x1 - 32 / (pi * x2^3) * sqrt(x3^2 * x4^2 / 16 + x5^2)",
    ),
    "RP22": (4.207306e-3, standard(2), f"2.5 - (x1 + x2) / sqrt(2) + 0.1 * {_D}^2"),
    "RP24": (2.859946e-3, normal((10, 3)) * 2, f"2.5 - 0.2357 * {_D} + 0.00463 * (x1 + x2 - 20)^4"),
    "RP25": (4.148566e-5, standard(2), "max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)"),
    "RP28": (1.453295e-7, normal((78064, 11710), (0.0104, 0.00156)), "x1 * x2 - 146.14"),
    "RP31": (3.226681e-3, standard(2), "2 - x2 + 256 * x1^4"),
    "RP33": (2.575598e-3, standard(3), "min(3 * sqrt(3) - x1 - x2 - x3, 3 - x3)"),
    "RP35": (3.478946e-3, standard(2), "min(2 - x2 + exp(-0.1 * x1^2) + (0.2 * x1)^4, 4.5 - x1 * x2)"),
    "RP38": (
        8.059349e-3,
        [Normal(mean, cov=0.1) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)],
        "15.59e4 - x1 * x2^3 / (2 * x3^3) * (x4^2 - 4*x5*x6*x7^2 + x4 * (x6 + 4*x5 + 2*x6*x7))"
        " / (x4 * x5 * (x4 + x6 + 2*x6*x7))",
    ),
    "RP53": (3.132049e-2, normal((1.5, 1), (2.5, 1)), "sin(2.5 * x1) + 2 - (x1^2 + 4) * (x2 - 1) / 20"),
    "RP54": (9.906031e-4, [Exponential(1)] * 20, total("x{}", 1, 20) + " - 8.951"),
    "RP55": (
        5.600144e-1,
        [Uniform(lower=-1, upper=1)] * 2,
        f"min(0.2 + 0.6 * {_D}^4 - abs{_D} / sqrt(2), 5 / sqrt(2) - 2.2 - abs{_D})",
    ),
    "RP57": (
        2.822772e-2,
        standard(2),
        "min(max(3 - x1^2 + x2^3, 2 - x1 - 8*x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)",
    ),
    "RP60": (
        4.483579e-2,
        lognormal((2200, 220), (2100, 210), (2300, 230), (2000, 200), (1200, 480)),
        "min(x1 - x5, max(min(x2, x3, x4) - x5 / 2, max(x4 - x5, min(x2 - x5, x3 - x5))))",
    ),
    "RP63": (3.769436e-4, standard(100), f"0.1 * {total('x{}^2', 2, 100)} - 4.5 - x1"),
    "RP75": (9.819299e-3, standard(2), "3 - x1 * x2"),
    "RP77": (2.690844e-7, normal((10, 0.5), (0, 1), (4, 1)), "where(x3 <= 5, x1 - x2 - x3, x3 - x2)"),
    "RP89": (5.471281e-3, standard(2), "min(8 - x1^2 - x2, 6 - x1 / 5 - x2)"),
    "RP91": (
        6.998219e-4,
        normal((0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11)),
        "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2^2 + 0.11*x3^2 + 7/378*x4^2 - x3*x2"
        " - 0.106*x2*x4 - 0.11*x3*x4,"
        " 84000*x1 / sqrt(x3^2 + x4^2 - x3*x4 + 3*x5^2) - 1, 84000*x1 / abs(x4) - 1)",
    ),
    "RP107": (2.866516e-7, standard(10), "5 * sqrt(10) - " + total("x{}", 1, 10)),
    "RP110": (
        3.195788e-5,
        standard(2),
        "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
    ),
    "RP111": (8.035086e-7, standard(2), "12.5 - abs(x1 * x2)"),
    "Four-branch": (
        2.222795e-3,
        standard(2),
        f"min(3 + 0.1 * {_D}^2 - abs(x1 + x2) / sqrt(2), 7 / sqrt(2) - abs{_D})",
    ),
    "R-S": (7.86496e-2, normal((4, 1), (2, 1)), "x1 - x2"),
    "Axial beam": (2.919819e-2, [*lognormal((300, 30)), *normal((75000, 5000))], "x1 - x2 / (100 * pi)"),
}

PROBLEMS = {
    name: (Problem(Expression(g), {f"x{i}": margin for i, margin in enumerate(margins, 1)}), pf)
    for name, (pf, margins, g) in _DEFINITIONS.items()
}
