"""A member's drawing, written once for every model that reads it."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...reliability import InputError
from ...reliability.core import Array, Batch, Caution, Scope, Theory, identity_of
from ..twins import Ingress
from ..units import pretty
from .checks import check_drawing, check_ends_have_units, check_exposure
from .doubts import in_another_unit, out_of_reach, spalling
from .exposed import Exposures, State
from .exposure import Feed
from .inputs import declared_inputs
from .parts import Drawing, quantities, resolver
from .quantities import DISTANCE
from .reading import read_drawing

_FINER = 5  # parts of a segment, so that the end of an exposure is not visibly moved


class Member:
    """A reinforced concrete beam or slab strip as drawn, with the keys of a study's `[members.NAME]` table.

    Numbers are in mm, MPa and kN. Any of them may instead carry a unit ("30 ft"), or be a variable's name or an
    expression. x runs from the centre of the left support, and depths down from the top. docs/members.md has every key.

    Args:
        spans: Lengths between the supports' centres, in mm.
        h: Overall depth, in mm.
        b: Width of the web, in mm.
        bars: Groups by name, each with `count`, `diameter` and `depth`, and perhaps `from`, `to` and `loss`.
        more: `ends`, `top_flange`, `bottom_flange`, `bearing`, `overhang`, `fc`, `fy`, `stirrups`, `loads`, `exposure`
            and so on.

    Example:
        >>> beam = Member(
        ...     spans=[6000], h=500, b=300,
        ...     bars={"main": {"count": 3, "diameter": 20, "depth": 450, "loss": "tau"}},
        ...     loads={"crane": {"point": "P", "at": 3000}},
        ... )
        >>> [spec.name for spec in beam.inputs if spec.required]
        ['fc', 'fy', 'tau', 'P']
    """

    place = ""
    """Where a study has it, such as "members.girder.", to put before the key in an error."""
    doubts: tuple[Caution, ...] = ()
    """A study's, about the units in its expressions."""
    pde: Ingress | None = None
    """What solves the exposures that ask for the PDE."""

    def __init__(self, /, *, spans: Any = None, h: Any = None, b: Any = None, bars: Any = None, **more: Any) -> None:
        self._table = copy.deepcopy({"spans": spans, "h": h, "b": b, "bars": bars, **more})
        self.drawing = read_drawing(self._table)
        self.exposure = None if more.get("exposure") in (None, {}) else Exposures(self._table, self.drawing)
        self.segments = max(40, 20 * len(self.drawing.spans))
        """A random field or a profile has a value in each of this many equal segments."""
        drawn = list(dict.fromkeys(quantities(self.drawing)))
        self._quantities = drawn + (self.exposure.quantities if self.exposure else [])
        self._varying = {q.key: q for q in drawn if q.names}
        with np.errstate(all="ignore"):
            self._constants = {q.key: q({}) for q in drawn if not q.names}
        if self.exposure:
            unknown = dict.fromkeys(self._varying, np.full(1, np.nan))
            pitted = self.exposure.pitting(resolver(self.drawing)(self._constants | unknown))
            groups = tuple(
                replace(group, pitted=True) if group.name in pitted else group for group in self.drawing.bars
            )
            self.drawing = replace(self.drawing, bars=groups)
        self._resolved = resolver(self.drawing)
        self.inputs, self._along = declared_inputs(drawn, self.exposure, self.segments, self.length)
        self._defaults = {spec.name: np.full(1, spec.default) for spec in self.inputs if spec.default is not None}
        self._segment_of = {segment: name for name, segments in self._along.items() for segment in segments}
        self._even: list[str] = []
        self._summary = {"loss": "", **({"t_init": "year", "crack_width": "mm"} if self.exposure else {})}
        self.outputs = {f"{key}_{g.name}": unit for key, unit in self._summary.items() for g in self.drawing.groups}
        self.check({})

    def _with(self, **keys: Any) -> "Member":
        member = Member(**self._table | keys)
        member.place, member.doubts, member.pde = self.place, self.doubts, self.pde
        member.keep_even(self._even)
        return member

    def keep_even(self, names: Collection[str]) -> None:
        # Those that only an exposure reads then have no segments, which are many to pass on at every call.
        in_losses = {name for group in self.drawing.groups for name in group.loss.names}
        self._even = even = [name for name in names if name not in in_losses]
        kept = (spec for spec in self.inputs if spec.segment_of not in even)
        self.inputs = tuple(replace(spec, along=None) if spec.name in even else spec for spec in kept)
        self._segment_of = {segment: name for segment, name in self._segment_of.items() if name not in even}

    def chloride_feeds(self) -> list[tuple[str, Feed]]:
        exposures = (each for each in (self.exposure.exposures if self.exposure else ()) if each.agent == "chloride")
        return [(self.place + exposure.place, feed) for exposure in exposures for feed in exposure.feeds]

    def with_key(self, key: str, value: Any) -> "Member":
        if self._table.get(key) is not None:
            raise InputError(f"{key}: the member gives it too; keep one of the two")
        return self._with(**{key: value})

    def without_exposure(self) -> "Member":
        return self._with(exposure=None)

    @property
    def asking_for_pde(self) -> list[str]:
        return [exposure.name for exposure in self.exposure.exposures if exposure.pde] if self.exposure else []

    def with_pde(self, pde: Ingress) -> "Member":
        member = self._with()
        member.pde = pde
        return member

    def for_closed_form(self, pde: bool) -> "Member":
        # The formula takes the place of the PDE only where `pde` is False.
        if not self.asking_for_pde:
            return self
        if pde is not False:
            raise self._no_pde()
        member = self._with(exposure={name: {**keys, "pde": False} for name, keys in self._table["exposure"].items()})
        member.pde = None
        return member

    def _no_pde(self) -> InputError:
        return InputError(
            f"the member's exposure.{self.asking_for_pde[0]}.pde is beyond the closed form: it needs a finite-element "
            "model, such as member-fe. To take the formula here, give this model pde = false"
        )

    def expressions(self) -> list[tuple[str, str, str | None]]:
        """The key, text and working unit of each number that is computed from variables."""
        return [(q.place, q.text, q.measure.unit) for q in dict.fromkeys(self._quantities) if q.names and not q.is_bare]

    def length(self, typical: Mapping[str, float]) -> float:
        return sum(float(span(typical)[0]) for span in self.drawing.spans)

    def varies_along(self, given: Collection[str]) -> list[str]:
        """The variables that these inputs give segment by segment."""
        found = {self._segment_of[name] for name in given if name in self._segment_of}
        return [name for name in self._along if name in found]

    def _values(self, inputs: Batch) -> dict[str, Array]:
        values = {**self._defaults, **inputs}
        for name in self.varies_along(inputs):
            each = [inputs[segment if segment in inputs else name] for segment in self._along[name]]
            values[name] = np.array(np.broadcast_arrays(*each))
        return values

    def _as_built(self, values: Batch) -> Drawing[Array]:
        numbers = {key: quantity(values) for key, quantity in self._varying.items()}
        for cover in self.exposure.covers.values() if self.exposure else ():
            if cover.names and numbers[cover.key].ndim > 1:
                numbers[cover.key] = numbers[cover.key].mean(axis=0)  # bond takes one cover for the whole group
        return self._resolved(self._constants | numbers)

    def state(self, inputs: Batch) -> State:
        if self.pde is None and self.asking_for_pde:
            raise self._no_pde()
        values = self._values(inputs)
        return State(self.exposure, self._as_built(values), values, self.segments, self.pde)

    def at(self, inputs: Batch) -> Drawing[Array]:
        """The drawing for a batch, whose inputs may have length 1 where all samples share them.

        A loss is (segment, sample), over equal segments, and has the exposure's in it. Numbers that are written alike
        are the same array.
        """
        with np.errstate(all="ignore"):
            return self.state(inputs).drawing(_FINER * self.segments) if self.exposure else self.by_stretch(inputs)

    def by_stretch(self, inputs: Batch) -> Drawing[Array]:
        # As `at`, but the rows of a loss are the drawing's `stretches`, if it has any. They are fewer, and exact.
        return self.state(inputs).drawing() if self.exposure else self._as_built(self._values(inputs))

    def condition(self, inputs: Batch | State) -> dict[str, Array]:
        """The values of its `outputs`, which every structural model of it adds to its own."""
        with np.errstate(all="ignore"):
            state = inputs if isinstance(inputs, State) else self.state(inputs)
            return {name: values for key in self._summary for name, values in state.outputs(key).items()}

    def exposed_zones(self, inputs: Batch) -> list[dict[str, Any]]:
        # For a batch of one, as plain values.
        zones, length = [], float(sum(span(inputs)[0] for span in self.drawing.spans))
        for each in self.exposure.exposures if self.exposure else ():
            ends = {"from": (each.start, 0.0), "to": (each.end, length)}
            extent = {key: whole if x is None else float(x(inputs)[0]) for key, (x, whole) in ends.items()}
            zones.append({"name": each.name, "agent": each.agent, "faces": list(each.faces), **extent})
        return zones

    def scope(self, structural: Scope) -> Scope:
        """The scope of a model of it, with what its exposure adds."""
        return Scope.of_all([structural, self.exposure.scope() if self.exposure else None]) or structural

    def theory(self) -> tuple[Theory, ...]:
        """The equations of its exposures, to come before those of a model of it."""
        exposures = self.exposure.exposures if self.exposure else ()
        return tuple(dict.fromkeys(stage for exposure in exposures for stage in exposure.theory()))

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        """The doubts about it, for every model of it to pass on."""
        with np.errstate(all="ignore"):
            doubts = [*self.doubts, *in_another_unit(self.place, self.drawing, self.as_built(typical))]
            if not self.exposure:
                return doubts
            needed = {spec.name: np.nan for spec in self.inputs if spec.required}
            values = self._values({name: np.array([value]) for name, value in {**needed, **typical}.items()})
            state = self._typical_state(values)
            return [*doubts, *out_of_reach(state), *spalling(state, state.drawing())]

    def _known(self, typical: Mapping[str, float]) -> dict[str, Array]:
        unknown = {name: np.nan for quantity in self._quantities for name in quantity.names}
        return {name: np.array([value]) for name, value in {**unknown, **typical}.items()}

    def as_built(self, typical: Mapping[str, float]) -> Drawing[Array]:
        # At these central values, before any exposure. What is not yet known is NaN.
        return self._as_built(self._known(typical))

    def _typical_state(self, known: Batch) -> State:
        """For checks and doubts, to which the formula is as good as the PDE."""
        return State(self.exposure, self._as_built(known), known, self.segments, None)

    def check(self, typical: Mapping[str, float]) -> None:
        """Raise InputError if the drawing is of nothing real. A variable that is absent or NaN is not yet known."""
        try:
            self._check(self._known(typical))
        except InputError as error:
            raise InputError(f"{self.place}{error}") from None

    def _check(self, known: Batch) -> None:
        with np.errstate(all="ignore"):
            for quantity in self._quantities:
                value, measure = float(quantity.unbounded(known)[0]), quantity.measure
                if not np.isfinite(value) and not np.isnan([known[name] for name in quantity.names]).any():
                    raise InputError(f"{quantity.place}: {quantity.text} gives no number")
                if measure is DISTANCE and 0 < value < 2:
                    raise InputError(f"{quantity.place}: {value:g} mm is next to nothing; is it in metres or feet?")
                if value < measure.minimum or value > measure.maximum:
                    unit = f" {pretty(measure.unit)}".rstrip()
                    raise InputError(
                        f"{quantity.place}: {quantity.text if quantity.names else 'it'} is {value:g}{unit}, outside "
                        f"{measure.minimum:g} to {measure.maximum:g}{unit}; is it in another unit?"
                    )
            check_drawing(drawing := self._as_built(known))
            if self.exposure:
                check_exposure(drawing, self._typical_state(known))
                check_ends_have_units(self.exposure.cuts, self.drawing.spans[0], sum(drawing.spans, np.zeros(1)))

    def position(self, x: float) -> str:
        """A place along the member, in the unit that its spans were given in."""
        stated = self.drawing.spans[0].stated
        return f"x = {x / stated.factor + 0.0:.4g} {stated.given}" if stated.factor != 1 else f"x = {round(x)} mm"

    def identity(self) -> bytes:
        return identity_of(repr(self), *[self.pde] * bool(self.asking_for_pde))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Member, **self._table), (), {"place": self.place, "doubts": self.doubts, "pde": self.pde}

    def __repr__(self) -> str:
        return f"Member({self.drawing!r}{f', {self.exposure!r}' if self.exposure else ''})"
