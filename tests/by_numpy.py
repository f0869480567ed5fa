"""The reliability of the templates and the sample beam by plain NumPy, from the equations of docs/models.md.

The load is integrated exactly for each sample of the rest, so that a hundred thousand samples give β to about 0.01.
"""

import numpy as np
from scipy import special, stats

SAMPLES = 100_000


def lognormal(z, mean, cov):
    return mean / np.sqrt(1 + cov**2) * np.exp(np.sqrt(np.log1p(cov**2)) * z)


def gumbel(mean, cov):
    scale = mean * cov * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def beta_variates(random, mean, std, upper=1.0):
    share = mean / upper
    total = share * (1 - share) / (std / upper) ** 2 - 1
    return upper * random.beta(share * total, (1 - share) * total, SAMPLES)


def index(chances):
    return stats.norm.isf(np.mean(chances))


def capacity(As, fy, fc, b, d, span):
    """The point load at mid-span, in kN."""
    per_depth = b * np.maximum(fc, 1e-9)
    block = np.minimum(As * fy / per_depth, d)
    return 4e-3 * per_depth * block * (d - block / 2) / span


def sample_beam(load=30, strength=1.0, loss=0.0):
    """β of `sample_studies.BEAM`, with its capacity multiplied by `strength`. `loss` may have a value for each sample."""
    z = np.random.default_rng(0).normal(size=(3, SAMPLES))
    area = lognormal(z[0], 226, 0.05) * (1 - loss)
    carried = strength * capacity(area, 560 + 60 * z[1], 45 + 12 * z[2], 150, 258, 2800)
    return index(stats.norm.sf(carried, load, 0.15 * load))


def load_rating(load=40, loss=0.15):
    random = np.random.default_rng(0)
    z = random.normal(size=(5, SAMPLES))
    area = lognormal(z[0], 942, 0.02) * (1 - beta_variates(random, loss, 0.05))
    gross = capacity(area, lognormal(z[1], 560, 30 / 560), lognormal(z[2], 38, 5 / 38), 300, 450 + 10 * z[3], 6000)
    return index(gumbel(load, 0.2).sf(gross - (5 + 0.5 * z[4] + 25 * 0.3 * 0.5) * 6 / 2))


def compare(strength=1.0):
    z = np.random.default_rng(0).normal(size=(3, SAMPLES))
    materials = lognormal(z[0], 942, 0.05), lognormal(z[1], 560, 30 / 560), lognormal(z[2], 38, 5 / 38)
    return index(gumbel(70, 0.15).sf(strength * capacity(*materials, 300, 450, 6000)))


def own():
    """By Gauss-Hermite quadrature. With a normal partner, Nataf's correlation is Pearson's over that of Q with its z."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    weights /= weights.sum()
    live = gumbel(20, 0.25).isf(np.minimum(stats.norm.sf(z), 1 - 1e-16))
    rho = 0.2 / (weights @ (z * live) / 5)
    room = lognormal(z, 100, 0.1)[:, None] - live - (25 + 2.5 * rho * z)
    return stats.norm.isf(weights @ stats.norm.sf(room / (2.5 * np.sqrt(1 - rho**2))) @ weights)


def service_life():
    """β of having collapsed by each year to 60, and the age at which the stirrups start to corrode in each sample.

    The beam is light enough for its concrete alone to carry the shear.
    """
    random = np.random.default_rng(0)
    z = random.normal(size=(9, SAMPLES))
    surface = 7.758 * 0.45 + np.hypot(1.36 * 0.45, 1.105) * z[0]
    ageing, environment = (
        beta_variates(random, 0.37, 0.07),
        random.gamma((0.265 / 0.045) ** 2, 0.045**2 / 0.265, SAMPLES),
    )
    diffusion = environment * (0.832 + 0.024 * z[1]) * (315.6 + 32.51 * z[2]) * 0.078**ageing
    depth = 2 * special.erfcinv(np.minimum(lognormal(z[3], 0.48, 0.15 / 0.48) / np.maximum(surface, 1e-9), 1))
    with np.errstate(divide="ignore"):
        cover = lognormal(z[4], 30, 0.25)
        first, start = (((each / depth) ** 2 / diffusion) ** (1 / (1 - ageing)) for each in (cover, cover + 12))
    pitting = random.gumbel(5.56 + np.log(5) / 1.16, 1 / 1.16, SAMPLES)
    rate, embrittling = 0.0116 * lognormal(z[5], 1, 0.4) * pitting / 16, beta_variates(random, 0.005, 0.001, 0.017)
    fy, fc = lognormal(z[6], 560, 30 / 560), lognormal(z[7], 38, 5 / 38)
    # The pit is a circle about a point on the bar's surface: the area of the lens, by slices.
    y, depths = np.linspace(0, 1, 2001), np.linspace(0, 1, 201)
    lens = np.trapezoid(2 * np.sqrt(np.clip(depths[:, None] ** 2 - y**2, 0, y * (1 - y))), y) / (np.pi / 4)
    standing, betas, (location, scale) = np.ones(SAMPLES), [], gumbel(40, 0.2).args
    for year in range(1, 61):
        loss = np.interp(rate * np.maximum(year - start, 0), depths, lens)
        steel = np.pi * 16**2 * (1 - loss), fy * np.maximum(1 - 100 * embrittling * loss, 0)
        carried = lognormal(z[8], 1.2, 0.15) * capacity(*steel, fc, 300, 480 - cover, 6000) - 25 * 0.15 * 3
        standing *= np.exp(-np.exp((location - carried) / scale))
        betas.append(index(1 - standing))
    return np.array(betas), first
