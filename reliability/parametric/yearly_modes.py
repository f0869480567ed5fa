"""A member's modes over its life by FORM: each mode's planes are united over the years, as the whole's are."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..core import Array, Failure, Result, beta_of
from ..core.modes import failure_by
from ..design_point import MARGIN, DesignPoints
from ..design_point.series import SeriesPoints
from ..execution import side_by_side
from .planes import Plane, union_by_year


def planes_by_mode(points: DesignPoints) -> dict[str, list[Plane]]:
    """At each design point that matters to its own mode. There are none unless the model has places."""
    if not (isinstance(points, SeriesPoints) and points.has_places):
        return {}
    return {
        each.mode.name: [
            (patch.normals[0], patch.beta)
            for patch in each.patches
            if each.nearest and patch.beta < max(each.nearest.beta, 0.0) + MARGIN
        ]
        for each in points.modes
    }


def failures_by_year(
    planes: Sequence[dict[str, list[Plane]]], rows: Sequence[Result], whole: Sequence[float], redrawn: Array, seed: int
) -> Iterator[Failure | None]:
    """`rows` are each year's own, and `whole` the member's Pf up to it. A mode's place is its worst year's."""

    def over_the_years(name: str) -> Iterator[dict[str, Any]]:
        own = [(row.modes or {}).get(name) or dict.fromkeys(("pf", "location", "place")) for row in rows]
        least = [entry["pf"] or 0.0 for entry in own]
        union = union_by_year([of_year[name] for of_year in planes], least, redrawn, seed, together=True)
        for year, (pf, beta, _) in enumerate(union):
            worst = own[max(range(year, -1, -1), key=least.__getitem__)]
            if pf > whole[year]:  # by the error of sampling the planes
                pf, beta = whole[year], beta_of(whole[year])
            yield {"beta": beta, "pf": pf or None, "location": worst["location"], "place": worst["place"]}

    for entries in zip(*side_by_side(lambda name: list(over_the_years(name)), planes[0]), strict=True):
        modes = dict(zip(planes[0], entries, strict=True))
        governing = max(modes, key=lambda name: modes[name]["pf"] or 0.0)
        yield failure_by(governing, modes) if modes[governing]["pf"] else None
