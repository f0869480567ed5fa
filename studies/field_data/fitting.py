"""`corrobeam fit`: a fit as lines for a study file, and as a plot."""

import json
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtr

from ...models.fits import predictive, predictive_lognormal
from ...models.units import BINDER, CONCRETE, pretty
from ..output import plots
from .cores import CoreFits
from .samples import choose, fitted_law, heading_of, read_sample
from .sheets import Sheet

_MOST_IN_A_LEGEND = 12
_ABOUT_BASIS = {
    None: f"The sheet does not say what its contents are a share of, and presets are in {BINDER}. Which is it? "
    f"Say so with --unit '{BINDER}' or --unit '{CONCRETE}', or give Ccrit in the unit of Cs.",
    BINDER: "",
    CONCRETE: f"Presets are in {BINDER}. To convert, give --binder in kg/m³, or the study mix = {{ binder = ... }}.",
}
_PER_VOLUME = f"Presets are in {BINDER}. To convert, give --binder in kg/m³; or give Ccrit in the unit of Cs."


def chloride_lines(fits: CoreFits) -> str:
    several = len(fits.each) > 1
    lines = _comments([*fits.account, _ABOUT_BASIS.get(fits.profiles.basis, _PER_VOLUME)])
    lines += (
        _each_core(fits)
        if several
        else ["# The scatter is that of this one fit. Several cores give that between places."]
    )
    lines.append("[variables]")
    for index, (name, table) in enumerate(fits.variables().items()):
        lines.append(f"{name} = {_toml(table['value'] if len(table) == 1 else table)}")
        if index < 2:
            median, spread = math.exp(fits.law.estimates[index]), math.exp(1.96 * fits.sigma[index])
            centre = "median" if several else "best fit"
            lines[-1] += f"  # {centre} {median:.4g}, 95 % from {median / spread:.4g} to {median * spread:.4g}"
    if len(fits.sigma) == 3 and not fits.ageing_is_possible:
        lines += [
            f"# ageing = {_toml({'dist': 'normal', 'mean': fits.law.estimates[2], 'std': fits.sigma[2]})}",
            "# That exponent is impossible, so it is left out. Cs may have changed: fit each age alone.",
        ]
    pairs = ", ".join(f'["{a}", "{b}", {rho:.4f}]' for a, b, rho in fits.correlations())
    return "\n".join([*lines, "", "[correlation]", f"pairs = [{pairs}]"])


def _each_core(fits: CoreFits) -> list[str]:
    aged = len(fits.sigma) == 3
    rows = [["core", "points", "age (years)", "Cs", "D (mm²/year)", *["ageing"] * aged, "rms misfit"]]
    for name, fit in fits.each.items():
        own, all_of = fits.used & (fits.profiles.core == name), fits.profiles
        misfit = fit.curve(all_of.depth[own], all_of.age[own]) - all_of.content[own]
        misfit = np.where(all_of.below[own], np.maximum(misfit, 0), misfit)
        exponent = [f"{fit.estimates[2]:.3f}" if len(fit.estimates) == 3 else "-"] * aged
        figures = [f"{value:.4g}" for value in (fit.t_ref, *np.exp(fit.estimates[:2]))]
        rows.append([name, str(own.sum()), *figures, *exponent, f"{np.sqrt(np.mean(misfit**2)):.2g}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["#   " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    values = np.exp([fit.estimates[:2] for fit in fits.each.values()])
    means, covs = values.mean(axis=0), values.std(axis=0, ddof=1) / values.mean(axis=0)
    scatter = (
        f"Scatter between places: Cs has mean {means[0]:.4g} and cov {covs[0]:.3f}, and D mean {means[1]:.4g} and cov "
        f"{covs[1]:.3f}. The variables are for another such place, widened because {len(values)} cores are few."
    )
    return ["#", *table, "#", *_comments([scatter])]


def draw_profiles(fits: CoreFits, plot: Path) -> None:
    profiles = fits.profiles
    curves = [(name, age) for name in fits.each for age in np.unique(profiles.age[profiles.core == name])]
    with plots.drawing(plot) as axes:
        grid = np.linspace(0, profiles.depth.max(), 200)
        for name, age in curves:
            label = ", ".join(filter(None, (name, f"{age:.3g} years"))).lstrip("_")
            (line,) = axes.plot(grid, fits.each[name].curve(grid, age), label=label)
            own = (profiles.core == name) & (profiles.age == age)
            for shown, face in ((own & fits.used, line.get_color()), (own & ~fits.used, "none")):
                axes.plot(profiles.depth[shown], profiles.content[shown], "o", color=line.get_color(), mfc=face)
        basis = f" ({pretty(profiles.basis)})" if profiles.basis else ", in the file's unit"
        axes.set(xlabel="Depth (mm)", ylabel=f"Chloride{basis}")
        if len(curves) <= _MOST_IN_A_LEGEND:
            axes.legend(title=None if fits.used.all() else "Open points are left out")


def fit_sample(sheet: Sheet, wanted: Sequence[str], name: str, unit: str | None, dist: str, plot: Path) -> str:
    columns = choose(sheet, wanted, heading_of(name))
    sample = read_sample(sheet, columns, [column.conversion(unit, "--unit") for column in columns])
    law, values = fitted_law(sample, dist), np.sort(sample.values)
    location, scale, freedom = predictive(values)
    grid = np.linspace(values[0] - scale, values[-1] + scale, 300)
    if dist == "normal":
        cdf = stdtr(freedom, (grid - location) / scale)
    else:
        mu, sigma = predictive_lognormal(values)
        cdf = ndtr((np.log(np.maximum(grid, 1e-300)) - mu) / sigma)

    with plots.drawing(plot) as axes:
        axes.plot(values, (np.arange(len(values)) + 0.5) / len(values), "o", ms=3.5, label=f"{len(values)} values")
        axes.plot(grid, cdf, label=f"{dist}, with the small sample's uncertainty")
        axes.set(xlabel=f"{name} ({pretty(sample.unit) or '-'})", ylabel="Probability of a lower value")
        axes.legend()
    summary = f"{len(values)} values, with mean {location:.4g} and std {values.std(ddof=1):.4g}, widened."
    return "\n".join([*_comments([summary, *sample.account]), "[variables]", f"{name} = {_toml(law)}"])


def _comments(sentences: Iterable[str]) -> list[str]:
    """A sheet's text cannot end a comment, and so cannot become a key of the study."""
    printable = ("".join(c if c.isprintable() else " " for c in sentence) for sentence in sentences)
    return [f"# {line}" for text in printable for line in textwrap.wrap(text, 118, break_on_hyphens=False)]


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + " }"
    return f"{value:.5g}" if isinstance(value, float) else json.dumps(value)
