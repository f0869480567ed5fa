"""From chloride profiles to a study's variables: each core's fit, and the scatter between places."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.fits import ProfileFit, between_places, fit_profile
from ...reliability import InputError
from ...reliability.core import Array, located, one_of
from .profiles import Profiles, Reading, read_profiles
from .samples import lognormal
from .sheets import Sheet

_WIDEST = 1.5  # the standard deviation of a logarithm


class CoreFits(NamedTuple):
    """`law` is that of the one core, or of another place like these. `used` marks the profiles' entries."""

    profiles: Profiles
    used: Array
    each: dict[str, ProfileFit]
    law: ProfileFit
    account: list[str]

    @property
    def sigma(self) -> Array:
        return np.maximum(np.sqrt(np.diag(self.law.covariance)), 1e-6)

    @property
    def ageing_is_possible(self) -> bool:
        """Errors alone can take an exponent a little under 0."""
        return len(self.law.estimates) == 3 and -0.1 <= self.law.estimates[2] <= 0.99

    def variables(self) -> dict[str, dict[str, Any]]:
        """As the tables of a study."""
        (ln_Cs, ln_D, *ageing), sigma = self.law.estimates.tolist(), self.sigma.tolist()
        basis = {"unit": self.profiles.basis} if self.profiles.basis else {}
        tables: dict[str, dict[str, Any]] = {
            "Cs": lognormal(ln_Cs, sigma[0]) | basis,
            "D": lognormal(ln_D, sigma[1]) | {"unit": "mm^2/year", "fitted": True},
            "t_ref": {"value": self.law.t_ref},
        }
        tables |= {"C0": {"value": self.law.initial} | basis} if self.law.initial else {}
        return tables | (
            {"ageing": {"dist": "normal", "mean": max(ageing[0], 0.0), "std": sigma[2]}}
            if self.ageing_is_possible
            else {}
        )

    def correlations(self) -> list[tuple[str, str, float]]:
        """Of the variables themselves, from those of their logarithms."""
        sigma = self.sigma
        rho, covs = np.clip(self.law.covariance / np.outer(sigma, sigma), -0.999, 0.999), np.sqrt(np.expm1(sigma**2))
        pairs = [("Cs", "D", math.expm1(rho[0, 1] * sigma[0] * sigma[1]) / float(covs[0] * covs[1]))]
        with_ageing = enumerate(("Cs", "D") if self.ageing_is_possible else ())
        return pairs + [(name, "ageing", float(rho[i, 2] * sigma[i] / covs[i])) for i, name in with_ageing]


def fit_cores(
    sheet: Sheet, reading: Reading, skip_surface: float = 0, initial: float = 0, leave_out: Sequence[str] = ()
) -> CoreFits:
    """`initial` is in the file's unit, and `leave_out` names cores."""
    profiles = read_profiles(sheet, reading)
    cores = list(dict.fromkeys(profiles.core))
    with located("--leave-out"):
        unwanted = [one_of("core", name, cores) for name in leave_out]
        if not (cores := [name for name in cores if name not in unwanted]):
            raise InputError("no core is left")
    shallow = profiles.depth < skip_surface
    used, each = ~shallow & np.isin(profiles.core, cores), {}
    for name in cores:
        own = used & (profiles.core == name)
        depth, content, age, below = (v[own] for v in (profiles.depth, profiles.content, profiles.age, profiles.below))
        try:
            each[name] = fit_profile(depth, content, age, below, initial * profiles.factor)
        except InputError as error:
            if len(cores) == 1:
                raise
            raise InputError(f"core '{name}': {error}. To go on without it, give --leave-out '{name}'") from None

    taken = np.isin(np.arange(len(sheet.lines)), profiles.row[used])
    censored = int(profiles.below[used].sum())
    account = [
        f"Fick's solution on {used.sum()} points"
        + f" of {len(cores)} cores" * (len(cores) > 1)
        + f", {censored} of them below a limit" * bool(censored)
        + ".",
        *profiles.account,
        *sheet.account(profiles.columns, taken),
        *[f"Left out, as asked: {shallow.sum()} point(s) within {skip_surface:g} mm of the surface."]
        * bool(shallow.any()),
        *[f"Left out, as asked: {', '.join(unwanted)}."] * bool(unwanted),
    ]
    fits = CoreFits(
        profiles, used, each, each[cores[0]] if len(cores) == 1 else between_places(list(each.values())), account
    )
    if fits.sigma[:2].max() > _WIDEST:
        cause = "these points leave Cs or D uncertain" if len(cores) == 1 else "these cores' Cs or D differ"
        raise InputError(f"{cause} by more than a factor of 20, which is no fit")
    return fits
