"""The course of one exposure: from the agent at the faces to the state of every group, through any repairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...reliability.core import Array, Batch
from ..deterioration.chloride import in_corner
from ..twins import ExposedSection, Ingress
from .covers import Covers, diameter_of
from .exposure import Exposure
from .geometry import between, stacked
from .parts import Drawing


@dataclass(frozen=True)
class _Period:
    """From the start or a repair to the next repair. Its `fed` inputs and its `corrosion` count time from `start`."""

    start: Array
    end: Array
    fed: Batch
    content: Array  # the chloride at the steel, or the depth of carbonation
    margin: Array
    corrosion: Batch


def _timed_from_its_cover(fed: dict[str, Array], starts: Array) -> dict[str, Array]:
    """A depth of carbonation is measured at an age of the member, but has grown only since the last of the `starts`."""
    if (measured := fed.get("t_carbonated")) is None:
        return fed
    return fed | {"t_carbonated": measured - np.where(starts < measured, starts, starts[0]).max(axis=0)}


class Course:
    """Every array is (group, stretch, sample), or broadcasts to that, and takes no heed of the exposure's ends.

    `values` are the member's inputs, with those that vary along it as (stretch, sample).
    """

    def __init__(
        self, exposure: Exposure, drawing: Drawing[Array], covers: Covers, values: Batch, pde: Ingress | None
    ) -> None:
        self.exposure, self._drawing, self._values, self._pde = exposure, drawing, values, pde
        self._spots, self._firsts = covers.spots(exposure.faces)
        self._covers = self._spots.covers(exposure.faces)
        self.cover = self._by_group(np.minimum, np.minimum(*self._covers))
        self._diameter = stacked(diameter_of(drawing, group)[None] for group in drawing.groups)

    def _by_group(self, worse: np.ufunc, by_spot: Array) -> Array:
        return by_spot if len(by_spot) == len(self._firsts) else worse.reduceat(by_spot, self._firsts, axis=0)

    @cached_property
    def _periods(self) -> list[_Period]:
        exposure = self.exposure
        first = 0.0 if exposure.since is None else exposure.since(self._values)
        starts = np.maximum.accumulate(stacked([first, *(year(self._values) for year in exposure.repairs)]), axis=0)
        feds = (_timed_from_its_cover(feed(self._values), starts) for feed in exposure.feeds)
        periods = zip(feds, starts, [*starts[1:], np.full(1, np.inf)], strict=True)
        return [self._period(fed, start, end, i == 0) for i, (fed, start, end) in enumerate(periods)]

    @cached_property
    def _age(self) -> Array:
        return self.exposure.feeds[0](self._values)["t"]

    def _period(self, fed: dict[str, Array], start: Array, end: Array, is_first: bool) -> _Period:
        exposure = self.exposure
        fed |= {"t": between(fed["t"], start, end) - start, "cover": self.cover, "diameter": self._diameter}
        if exposure.agent == "chloride":
            by_spot = self._chloride(fed)
            content, t_init = self._by_group(np.maximum, by_spot[0]), self._by_group(np.minimum, by_spot[1])
            margin = fed["Ccrit"] - content
        else:
            front = exposure.ingress.evaluate(fed)
            content, t_init, margin = front["depth"], front["t_init"], front["g"]
        for i, group in enumerate(self._drawing.groups):
            if is_first and (started := self._values.get(f"started_{group.name}")) is not None:
                own = (np.arange(len(t_init)) == i)[:, None, None]
                started = started - start
                t_init, margin = np.where(own, started, t_init), np.where(own, started - fed["t"], margin)
        fed |= {"t_init": t_init, "fc": self._drawing.fc}
        if "crack_penetration" not in fed:
            fed |= exposure.cracking.evaluate(fed)
        return _Period(start, end, fed, content, margin, exposure.corrosion.evaluate(fed))

    def _chloride(self, fed: Batch) -> tuple[Array, Array]:
        exposure, drawing = self.exposure, self._drawing
        if exposure.pde and self._pde is not None:
            flanges = drawing.top_flange, drawing.bottom_flange
            top, bottom = ((each.width, each.depth) if each else None for each in flanges)
            section = ExposedSection(drawing.h, drawing.b, top, bottom, exposure.section_is_constant, exposure.faces)
            return self._pde(section, self._spots, fed)
        if exposure.has_corners:
            return in_corner(fed, *self._covers)
        outputs = exposure.ingress.evaluate({**fed, "cover": np.minimum(*self._covers)})
        return outputs["C"], outputs["t_init"]

    def _now(self, of: Callable[[_Period], Array]) -> Array:
        """In the year of a repair, the member is as it was just before."""
        first, *later = self._periods
        return reduce(lambda before, period: np.where(self._age > period.start, of(period), before), later, of(first))

    def _first(self, ages: Sequence[Array]) -> Array:
        """Of something that happens at these ages, counted in each period, unless a repair comes before."""
        pairs = zip(self._periods, ages, strict=True)
        return reduce(np.minimum, (np.where(p.start + age > p.end, np.inf, p.start + age) for p, age in pairs))

    @cached_property
    def penetration(self) -> Array:
        return reduce(np.add, (period.corrosion["penetration"] for period in self._periods))

    @cached_property
    def loss(self) -> Array:
        one = np.ones(1)
        fed = {**self._periods[0].fed, "penetration": self.penetration, "bars": one, "fy": one}
        return self.exposure.section_loss.evaluate(fed)["loss"]

    @property
    def yield_loss(self) -> Array:
        return np.maximum(self._periods[0].fed["yield_loss"], 0.0)

    @property
    def t_init(self) -> Array:
        return self._first([np.maximum(period.fed["t_init"], 0) for period in self._periods])

    @property
    def t_crack(self) -> Array:
        return self._first([period.corrosion["t_crack"] for period in self._periods])

    @property
    def margin(self) -> Array:
        return self._now(lambda period: period.margin)

    @property
    def content(self) -> Array:
        return self._now(lambda period: period.content)

    @property
    def icorr(self) -> Array:
        return self._now(lambda period: self.exposure.corrosion.current(period.fed, period.corrosion["t_crack"]))

    @property
    def crack_width(self) -> Array:
        law = self.exposure.crack_width
        defaults = {spec.name: np.full(1, spec.default) for spec in law.inputs if spec.default is not None}
        return self._now(lambda p: law.evaluate({**defaults, **p.fed, **p.corrosion})["crack_width"])

    def chloride_at(self, depth: Array) -> Array:
        """Under a flat face. The convection zone holds the surface's content."""

        def content(period: _Period) -> Array:
            cover = np.maximum(depth, period.fed["convection"])
            return self.exposure.ingress.evaluate({**period.fed, "cover": cover})["C"]

        return self._now(content)
