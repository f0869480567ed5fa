"""From the keys of a drawing to its parts. What needs the variables' values is checked in `checks.py`."""

from collections.abc import Mapping
from typing import Any

from . import quantities as q
from .parts import Axles, Bars, Cutout, Drawing, Flange, Load, PointLoad, Stirrups, Traffic, UniformLoad
from .quantities import Keys, Quantity
from .traffic import TRAFFIC

_MEMBER = (
    "spans ends h b top_flange bottom_flange bearing overhang fc fy aggregate unit_weight redistribution cutouts "
    "bars stirrups loads exposure"
)
_GROUP = "diameter spacing from to cover side_cover fy loss yield_loss"
_BARS = f"count area depth path anchorage plain pitted hardening ultimate_strain {_GROUP}"
_LOADS = {
    "uniform": "from to permanent",
    "point": "at plate permanent",
    "axles": "gaps",
    "traffic": "factor impact",
}
_MOST_SPANS, _MOST_GROUPS, _MOST_LOADS, _MOST_AXLES = 20, 60, 60, 20


def read_drawing(table: Mapping[str, Any]) -> Drawing[Quantity]:
    keys = Keys("", table, _MEMBER)
    if not (spans := keys.numbers("spans", q.SPAN, _MOST_SPANS)):
        raise keys.error("spans", "a member has at least one span")
    fy = keys.number("fy", q.STEEL, "fy")
    bars = tuple(_bars(name, entry, fy) for name, entry in keys.named("bars", _MOST_GROUPS))
    if not bars:
        raise keys.error("bars", "a member needs at least one group of bars")
    stirrups = tuple(_stirrups(name, entry, fy) for name, entry in keys.named("stirrups", _MOST_GROUPS))
    for zone in stirrups:
        if any(group.name == zone.name for group in bars):
            raise keys.error(f"stirrups.{zone.name}", "a group of bars has this name too, and each has a loss_NAME")
    return Drawing(
        spans=spans,
        ends=_ends(keys, len(spans)),
        h=keys.number("h", q.SIZE),
        b=keys.number("b", q.SIZE),
        top_flange=_flange(keys, "top_flange"),
        bottom_flange=_flange(keys, "bottom_flange"),
        bearing=keys.number("bearing", q.DISTANCE, 0),
        overhang=keys.optional("overhang", q.DISTANCE),
        fc=keys.number("fc", q.CONCRETE, "fc"),
        aggregate=keys.number("aggregate", q.DISTANCE, 16),
        unit_weight=keys.number("unit_weight", q.UNIT_WEIGHT, 25),
        redistribution=keys.optional("redistribution", q.REDISTRIBUTION),
        cutouts=tuple(_cutout(i, entry) for i, entry in enumerate(keys.sequence("cutouts", _MOST_GROUPS, ()))),
        bars=bars,
        stirrups=stirrups,
        loads=tuple(_load(name, entry) for name, entry in keys.named("loads", _MOST_LOADS)),
    )


def _ends(keys: Keys, spans: int) -> tuple[str, ...]:
    given = keys.sequence("ends", 2, ("pinned", "pinned"))
    ends = tuple(keys.word("ends", end, ("pinned", "fixed", "free")) for end in given)
    if len(ends) != 2:
        raise keys.error("ends", 'give the left end and the right, such as ["fixed", "free"]')
    if spans + 1 - ends.count("free") + ends.count("fixed") < 2:
        raise keys.error("ends", f"{spans} span(s) with these ends are a mechanism; fix an end, or add a support")
    return ends


def _flange(member: Keys, key: str) -> Flange[Quantity] | None:
    if key not in member:
        return None
    keys = Keys(key, member.raw(key), "width depth")
    return Flange(keys.number("width", q.SIZE), keys.number("depth", q.SIZE))


def _cutout(index: int, entry: Any) -> Cutout[Quantity]:
    keys = Keys(f"cutouts[{index}]", entry, "from to top bottom")
    return Cutout(*(keys.number(key, q.POSITION) for key in ("from", "to", "top", "bottom")))


def _group(name: str, keys: Keys, fy: Quantity) -> dict[str, Any]:
    return {
        "name": name,
        "start": keys.optional("from", q.POSITION),
        "end": keys.optional("to", q.POSITION),
        "diameter": keys.optional("diameter", q.DIAMETER),
        "spacing": keys.optional("spacing", q.SIZE),
        "cover": keys.optional("cover", q.DISTANCE),
        "side_cover": keys.optional("side_cover", q.DISTANCE),
        "fy": keys.optional("fy", q.STEEL) or fy,
        "loss": keys.number("loss", q.LOSS, 0),
        "yield_loss": keys.number("yield_loss", q.SMALL_SHARE, 0),
    }


def _bars(name: str, entry: Any, fy: Quantity) -> Bars[Quantity]:
    keys = Keys(f"bars.{name}", entry, _BARS)
    amount = {key for key in ("count", "spacing", "diameter", "area") if key in keys}
    if amount != {"area"} and (len(amount) != 2 or amount == {"count", "spacing"}):
        raise keys.error("", "give count and diameter, or spacing and diameter, or area with at most one of those")
    anchorage = keys.word("anchorage", keys.raw("anchorage", "full"), ("full", "straight", "hook"))
    if anchorage != "full" and amount == {"area"}:
        raise keys.error("anchorage", "bond depends on the size of the bars: give their diameter or count too")
    path = []
    if "path" in keys:
        keys.refuse("depth from to", "a path gives the bars' depth and extent")
        for i, point in enumerate(keys.sequence("path", 100)):
            if not isinstance(point, list | tuple) or len(point) != 2:
                raise keys.error(f"path[{i}]", "give a point as [x, depth]")
            path.append(tuple(Quantity(keys.place(f"path[{i}]"), value, q.POSITION) for value in point))
        if len(path) < 2:
            raise keys.error("path", "it needs two or more points")
    return Bars(
        count=keys.optional("count", q.COUNT),
        area=keys.optional("area", q.AREA),
        depth=None if path else keys.number("depth", q.DEPTH),
        path=tuple(path),
        anchorage=anchorage,
        plain=keys.flag("plain"),
        pitted=keys.flag("pitted"),
        hardening=keys.optional("hardening", q.HARDENING),
        ultimate_strain=keys.number("ultimate_strain", q.STRAIN, 0.05),
        **_group(name, keys, fy),
    )


def _stirrups(name: str, entry: Any, fy: Quantity) -> Stirrups[Quantity]:
    keys = Keys(f"stirrups.{name}", entry, f"legs ratio {_GROUP}")
    if ("ratio" in keys) == all(key in keys for key in ("legs", "diameter", "spacing")):
        raise keys.error("", "give either legs, diameter and spacing, or ratio")
    return Stirrups(
        legs=keys.optional("legs", q.COUNT), ratio=keys.optional("ratio", q.SMALL_SHARE), **_group(name, keys, fy)
    )


def _load(name: str, entry: Any) -> Load[Quantity]:
    known = dict.fromkeys(" ".join([*_LOADS, *_LOADS.values()]).split())
    keys = Keys(f"loads.{name}", entry, " ".join(known))
    kinds = [kind for kind in _LOADS if kind in keys]
    if len(kinds) != 1:
        raise keys.error("", f"give exactly one of {', '.join(_LOADS)}")
    kind, permanent = kinds[0], keys.flag("permanent")
    own = [kind, *_LOADS[kind].split(), *["permanent"] * (not permanent)]
    keys.refuse(" ".join(key for key in known if key not in own), f"it does not go with {kind}")
    if kind == "uniform":
        extent = keys.optional("from", q.POSITION), keys.optional("to", q.POSITION)
        return UniformLoad(name, permanent, keys.number(kind, q.LINE_LOAD), *extent)
    if kind == "point":
        where = keys.number("at", q.POSITION), keys.number("plate", q.DISTANCE, 0)
        return PointLoad(name, permanent, keys.number(kind, q.FORCE), *where)
    if kind == "traffic":
        model = keys.word(kind, keys.raw(kind), tuple(TRAFFIC))
        return Traffic(name, model, keys.number("factor", q.LOAD_FACTOR, 1), keys.number("impact", q.SHARE, 0))
    if isinstance(keys.raw(kind), str):
        raise keys.error(kind, f"give a list of forces, or name {' or '.join(TRAFFIC)} as traffic")
    sizes, gaps = keys.numbers(kind, q.FORCE, _MOST_AXLES), keys.numbers("gaps", q.SPAN, _MOST_AXLES, ())
    if len(gaps) != len(sizes) - 1:
        raise keys.error("gaps", f"give one fewer than the axles, not {len(gaps)} for {len(sizes)}")
    return Axles(name, sizes, gaps)
