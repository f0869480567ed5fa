"""All the exposures of a member together: what they read, and the state in which they leave a batch of members."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...reliability import Input, InputError
from ...reliability.core import Array, Batch, Scope
from ..twins import OUT_OF_REACH, Ingress
from .course import Course
from .covers import Covers, extent
from .exposure import MAY_VARY_ALONG, Exposure
from .geometry import between, nodes, stacked
from .parts import Bars, Drawing, Group, Stretches, quantities
from .quantities import Keys, Quantity
from .steel import Along

_MOST_EXPOSURES = 20
# Which of two values is the worse, and the value where no exposure acts.
_WORST: dict[str, tuple[np.ufunc, float]] = {
    "t_init": (np.minimum, np.inf),
    "t_crack": (np.minimum, np.inf),
    "margin": (np.minimum, OUT_OF_REACH),
    "icorr": (np.maximum, 0.0),
    "penetration": (np.maximum, 0.0),
    "crack_width": (np.maximum, 0.0),
    "loss": (np.maximum, 0.0),
}


class Exposures:
    """`table` is the member's own, which tells what a group states from what it leaves to an exposure."""

    def __init__(self, table: Mapping[str, Any], drawing: Drawing[Quantity]) -> None:
        named = Keys("", {"exposure": table["exposure"]}, "exposure").named("exposure", _MOST_EXPOSURES)
        constant = not any(
            q.names for q in quantities((drawing.h, drawing.b, drawing.top_flange, drawing.bottom_flange))
        )
        self.exposures, self._drawing = [Exposure(name, entry, constant) for name, entry in named], drawing
        self.agents = {exposure.agent for exposure in self.exposures}
        entries = {**table["bars"], **(table.get("stirrups") or {})}
        self.stated = {
            name: {key for key, value in keys.items() if value is not None} for name, keys in entries.items()
        }
        self.covers = {
            (group.name, key): cover
            for group in drawing.groups
            for key, cover in (("cover", group.cover), ("side_cover", group.side_cover))
            if cover is not None
        }
        self.cuts = list({x.key: x for exposure in self.exposures for x in exposure.ends}.values())
        for group in drawing.groups:
            if group.diameter is None and not (isinstance(group, Bars) and (group.count or group.spacing)):
                place = f"{'bars' if isinstance(group, Bars) else 'stirrups'}.{group.name}"
                raise InputError(f"{place}.diameter: it is missing, and an exposure's loss depends on it")

    @property
    def quantities(self) -> list[Quantity]:
        return [quantity for exposure in self.exposures for quantity in exposure.quantities]

    def inputs(self) -> Iterator[tuple[str, Input, bool]]:
        """Each use of a variable by the models: its place, what it needs, and whether it may vary along the member."""
        for exposure in self.exposures:
            for key, spec in (pair for feed in exposure.feeds for pair in feed.inputs()):
                if key != "yield_loss" or spec.required or any(key not in keys for keys in self.stated.values()):
                    yield f"{exposure.place} (its input {key})", spec, key in MAY_VARY_ALONG
        for group in self._drawing.groups:
            meaning = f"age at which {group.name} starts to corrode, if not the computed one"
            yield "exposure", Input(f"started_{group.name}", "year", meaning, optional=True, minimum=0), False

    def pitting(self, sizes: Drawing[Array]) -> set[str]:
        """The bars that may break in pits. `sizes` has the drawing's constants, and NaN for the rest."""
        pitted = set()
        for exposure in (each for each in self.exposures if each.section_loss.form == "pitting"):
            for bars in sizes.bars:
                depth = np.full(1, np.nan) if bars.depth is None or sizes.cutouts else bars.depth
                beyond = {"bottom": depth < sizes.h - depth - 300, "top": depth > sizes.h - depth + 300}
                if not all(beyond.get(face, False) for face in exposure.faces):
                    pitted.add(bars.name)
        return {name for name in pitted if "pitted" not in self.stated[name]}

    def scope(self) -> Scope:
        exposures = self.exposures
        held = ", ".join(bars.name for bars in self._drawing.bars if bars.anchorage == "full")
        assumed = {
            "all steel of a group corrodes as its most exposed does": True,
            "load cracks do not speed the ingress": True,
            f"corrosion does not weaken the bond of the bars {held}": bool(held),
            "where exposures overlap, the worst acts alone": len(exposures) > 1,
            "a repair stops the corrosion, and renews the whole cover": any(each.repairs for each in exposures),
        }
        return Scope((), ("spalling",), tuple(text for text, holds in assumed.items() if holds))

    def __repr__(self) -> str:
        stated = {name: sorted(keys & {"yield_loss", "pitted"}) for name, keys in self.stated.items()}
        return repr((self.exposures, self.covers, stated))


class State:
    """Of a batch of members, in the stretches between the exposures' ends and, if anything else varies, the segments'.

    `drawing` has the given losses alone, and `values` has what varies along the member as (segment, sample).
    """

    def __init__(
        self, exposures: Exposures | None, drawing: Drawing[Array], values: Batch, segments: int, pde: Ingress | None
    ) -> None:
        self._exposures, self._drawing, self._length = exposures, drawing, nodes(drawing)[-1]
        varying = {name: value for name, value in values.items() if value.ndim > 1}
        shaped = bool(exposures and (drawing.cutouts or any(bars.path for bars in drawing.bars)))
        cuts = tuple(between(x(values), 0.0, self._length) for x in (exposures.cuts if exposures else ()))
        even = np.linspace(0, 1, segments + 1 if varying or shaped else 2)[:, None] * self._length
        edges = np.sort(stacked([*even, *cuts]), axis=0) if cuts else even
        self.stretches, self._middles = Stretches(edges, cuts), (edges[:-1] + edges[1:]) / 2
        self._parts = Along(self._middles, self._length, edges)
        self.values = values = {**values, **{name: self._by_stretch(value) for name, value in varying.items()}}
        stated = exposures.covers if exposures else {}
        self._along = {key: cover(values) for key, cover in stated.items() if varying.keys() & cover.names}
        self.courses = [
            Course(exposure, drawing, self.covers, values, pde)
            for exposure in (exposures.exposures if exposures else ())
        ]

    @cached_property
    def covers(self) -> Covers:
        return Covers(self._drawing, self.stretches.edges, self._along)

    def _by_stretch(self, by_segment: Array) -> Array:
        return by_segment if len(by_segment) == 1 else Along(by_segment, self._length).at(self._middles)

    def _acts(self, exposure: Exposure) -> Array:
        acts = np.ones(self._middles.shape, dtype=bool)
        if exposure.start is not None:
            acts = acts & (self._middles >= exposure.start(self.values))
        return acts if exposure.end is None else acts & (self._middles < exposure.end(self.values))

    def worst(self, of: Callable[[Course], Array], worse: np.ufunc, idle: float, agent: str | None = None) -> Array:
        """Over the exposures that act in each stretch."""
        courses = (course for course in self.courses if agent in (None, course.exposure.agent))
        nowhere = np.full((len(self._drawing.groups), 1, 1), idle)
        return reduce(worse, (np.where(self._acts(c.exposure), of(c), idle) for c in courses), nowhere)

    @cached_property
    def losses(self) -> list[Array]:
        """Of each group, as (stretch, sample). Corrosion takes its share of what a given loss leaves."""
        given = (self._by_stretch(group.loss) for group in self._drawing.groups)
        corroded = self.worst(lambda course: course.loss, *_WORST["loss"])
        return [before + more * (1 - before) for before, more in zip(given, corroded, strict=True)]

    def drawing(self, segments: int | None = None) -> Drawing[Array]:
        """With the losses by stretch; or if those are unequal, with their means over this many equal `segments`."""
        if self._exposures is None:
            return self._drawing
        drawing, stated, losses = self._drawing, self._exposures.stated, self.losses
        if segments is not None and self.stretches.cuts:
            x = np.linspace(0, 1, segments + 1)[:, None] * self._length
            sums = (replace(self._parts, values=loss).integral(x[:-1], x[1:]) for loss in losses)
            losses = [between(each * segments / self._length, 0.0, 1.0) for each in sums]
        weakening = reduce(np.maximum, (course.yield_loss for course in self.courses))

        def aged[G: Group[Array]](group: G, loss: Array) -> G:
            return replace(
                group, loss=loss, yield_loss=group.yield_loss if "yield_loss" in stated[group.name] else weakening
            )

        return replace(
            drawing,
            bars=tuple(map(aged, drawing.bars, losses)),
            stirrups=tuple(map(aged, drawing.stirrups, losses[len(drawing.bars) :])),
            stretches=self.stretches if segments is None else None,
        )

    @cached_property
    def _counted(self) -> list[Array]:
        """For each group, the stretches that it is in; or the one at `at_x`, if that is given."""
        if "at_x" in self.values:
            return [self.asked_for] * len(self._drawing.groups)
        counted = []
        for group in self._drawing.groups:
            start, end = extent(group)
            if start is not None and end is not None:  # a hanger has no length along the member
                start = np.minimum(between(start, 0.0, self._length), between(end, 0.0, self._length) - 1e-3)
                end = np.maximum(end, 1e-3)
            counted.append(self._parts.within(start, end))
        return counted

    @cached_property
    def asked_for(self) -> Array:
        """Every stretch, or those that touch `at_x`."""
        if "at_x" not in self.values:
            return np.ones((1, 1), dtype=bool)
        x = between(self.values["at_x"], 0.0, self._length)
        return self._parts.within(x - 1e-3, x + 1e-3)

    def by_group(self, name: str, values: Array | list[Array], worse: np.ufunc, idle: float) -> dict[str, Array]:
        """The worst along each group, as the outputs `name`_GROUP."""
        return {
            f"{name}_{group.name}": worse.reduce(np.where(counted, own, idle), axis=0)
            for group, counted, own in zip(self._drawing.groups, self._counted, values, strict=True)
        }

    def outputs(self, name: str) -> dict[str, Array]:
        """For one of the quantities that every agent has."""
        if name == "cover":
            return self.by_group(name, self._least_covers(), np.minimum, OUT_OF_REACH)
        values = self.losses if name == "loss" else self.worst(lambda course: getattr(course, name), *_WORST[name])
        return self.by_group(name, values, *_WORST[name])

    def least_cover(self, course: Course) -> float:
        """Of any steel in the stretch of this exposure, for a batch of one. NaN if that is not yet known."""
        if np.isnan(self._middles).any():
            return np.nan
        present = stacked(self._counted) * self._acts(course.exposure)
        return float(np.where(present > 0, course.cover, np.inf).min())

    def _least_covers(self) -> Array:
        """To the nearest exposed face; or where there is none, to the nearest of all."""
        faces = ("bottom", "top", "left")
        spots, firsts = self.covers.spots(faces)
        nearest = np.minimum.reduceat(np.minimum(*spots.covers(faces)), firsts, axis=0)
        exposed = self.worst(lambda course: course.cover, np.minimum, np.inf)
        reached = [
            (np.isfinite(own) & counted).any(axis=0) for own, counted in zip(exposed, self._counted, strict=True)
        ]
        return np.where(stacked(reached)[:, None] > 0, exposed, nearest)
