"""Reference problems. Their values were computed independently: SLSQP from many starts, and quadrature."""

import numpy as np

from corrobeam.models import AnalyticalBeam, Expression
from corrobeam.reliability import Function, Gumbel, LogNormal, Normal, Problem, Uniform

GEOMETRY = {"b": 150, "h": 280, "d": 258, "span": 2800}
CAPRA_MEANS = {"As": 226, "fy": 560, "fc": 45, **GEOMETRY}
EQUATION_6 = Expression("4 * (As*fy*d - (As*fy)^2 / (2*b*fc)) / span / 1000 - P + 0*h")


def capra(load, tau=None, model=None):
    """The beam of Capra et al.; with a section loss `tau`, the steel area has a CoV of 25 %."""
    area = LogNormal(226, cov=0.05) if tau is None else LogNormal(226 * (1 - tau), cov=0.25)
    variables = {"As": area, "fy": Normal(560, std=60), "fc": Normal(45, std=12), "P": Normal(load, cov=0.15)}
    return Problem(model or AnalyticalBeam(), **variables, **GEOMETRY)


def oscillator(power=1):
    """Mohammadi Farsani and Keshtegar, eqs. 11-12; `power` is that of ω_s in the leading factor."""

    def g(Mp, Ms, Kp, Ks, zp, zs, Fs, S0):
        wp, ws = np.sqrt(Kp / Mp), np.sqrt(Ks / Ms)
        wa, za = (wp + ws) / 2, (zp + zs) / 2
        tuning = za * zs / (zp * zs * (4 * za**2 + ((wp - ws) / wa) ** 2) + Ms / Mp * za**2)
        square = np.pi * S0 / (4 * zs * ws**power) * tuning * (zp * wp**3 + zs * ws**3) * wp / (4 * za * wa**4)
        return Fs - 3 * Ks * np.sqrt(square)

    moments = {"Mp": (1, 0.1), "Ms": (0.01, 0.1), "Kp": (1, 0.2), "Ks": (0.01, 0.2)}
    moments |= {"zp": (0.05, 0.4), "zs": (0.02, 0.5), "Fs": (15, 0.1), "S0": (100, 0.1)}
    return Problem(Function(g, vectorized=True), {k: LogNormal(m, cov=c) for k, (m, c) in moments.items()})


def chloride(D=14.2, t=25, model=None):
    """Shayanfar et al., example 1, class III."""
    return Problem(
        model or Expression("Ccrit - Cs * erfc(cover / (2 * sqrt(D * t)))"),
        Ccrit=Uniform(lower=0.6, upper=1.2),
        Cs=LogNormal(2.95, cov=0.5),
        D=LogNormal(D, cov=0.75),
        cover=Normal(40, cov=0.5),
        t=t,
    )


def standard(g):
    """An expression of independent standard normal variables."""
    model = Expression(g)
    return Problem(model, {name: Normal(0, std=1) for name in sorted(spec.name for spec in model.inputs)})


def margin(resistance=4, load=2, **options):
    return Problem(Expression("R - S"), R=Normal(resistance, std=1), S=Normal(load, std=1), **options)


def never_fails():
    return Problem(Expression("R - S"), R=Uniform(lower=2, upper=3), S=Uniform(lower=0, upper=1))


def shaft():
    """RP14 of the otbenchmark collection."""
    return Problem(
        Expression("x1 - 32 / (pi * x2^3) * sqrt(x3^2 * x4^2 / 16 + x5^2)"),
        x1=Uniform(lower=70, upper=80),
        x2=Normal(39, std=0.1),
        x3=Gumbel(1500, std=350),
        x4=Normal(400, std=0.1),
        x5=Normal(250000, std=35000),
    )


def codes(result):
    return [warning.code for warning in result.warnings]


def deck(model, t):
    """Shayanfar et al., example 2."""
    moments = {"Ccrit": (0.7, 0.2), "Cs": (6, 0.3), "D": (40, 0.25), "cover": (70, 0.2)}
    return Problem(model, {name: LogNormal(mean, cov=cov) for name, (mean, cov) in moments.items()}, t=t)
