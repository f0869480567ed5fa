"""Statics, against closed forms and against a stiffness solution written here."""

import numpy as np
import pytest
from sample_members import beam

from corrobeam.models.member.effects import MOMENT, SHEAR, Effects, LoadFactors

L = 6000
UNIFORM, PERMANENT = {"q": {"uniform": 1}}, {"g": {"uniform": 1, "permanent": True}}


def envelope(effect, side, x=None, **keys):
    """In N and mm: at x, or at every station."""
    effects = Effects(beam(**keys).at({}), LoadFactors())
    if x is None:
        return sum(effects.at_stations(effect, side))[:, 0]
    return sum(effects.at(effect, side, effects.sections(np.array(x, dtype=float, ndmin=1)[:, None])))[:, 0]


@pytest.mark.parametrize(
    ("spans", "ends", "loads", "sagging", "hogging", "shear"),
    [
        ([L], ["pinned", "pinned"], UNIFORM, 1 / 8, 0, 1 / 2),
        ([L], ["fixed", "fixed"], UNIFORM, 1 / 24, 1 / 12, 1 / 2),
        ([L], ["fixed", "pinned"], UNIFORM, 9 / 128, 1 / 8, 5 / 8),
        ([L], ["fixed", "free"], UNIFORM, 0, 1 / 2, 1),
        ([L], ["free", "fixed"], UNIFORM, 0, 1 / 2, 1),
        ([L, L], ["pinned", "pinned"], PERMANENT, 9 / 128, 1 / 8, 5 / 8),
        ([L, L], ["pinned", "pinned"], UNIFORM, 49 / 512, 1 / 8, 5 / 8),
        ([L, L, L], ["pinned", "pinned"], PERMANENT, 0.08, 0.1, 0.6),
        ([L, L, L], ["pinned", "pinned"], UNIFORM, 0.10125, 7 / 60, 37 / 60),
        ([L, L / 2], ["pinned", "free"], UNIFORM, 1 / 8, 1 / 8, 5 / 8),
        ([L / 4, L, L / 4], ["free", "free"], PERMANENT, 3 / 32, 1 / 32, 1 / 2),
        ([L], ["pinned", "pinned"], {"q": {"uniform": -1}}, 0, 1 / 8, 1 / 2),
        ([L], ["pinned", "pinned"], {"q": {"uniform": 1, "to": L / 2}}, 9 / 128, 0, 3 / 8),
    ],
)
def test_uniform_loads(spans, ends, loads, sagging, hogging, shear):
    keys = {"spans": spans, "ends": ends, "loads": loads}
    found = [envelope(MOMENT, side, **keys).max() / L**2 for side in (0, 1)]
    assert found == pytest.approx([sagging, hogging], rel=2e-4, abs=1e-12)
    assert max(envelope(SHEAR, side, **keys).max() for side in (0, 1)) == pytest.approx(shear * L)


def test_a_point_load_between_the_even_stations_has_its_exact_peak():
    a, b = 1234.5, L - 1234.5
    keys = {"loads": {"P": {"point": 1, "at": a, "plate": 300}}}
    assert envelope(MOMENT, 0, **keys).max() == pytest.approx(1e3 * a * b / L, rel=1e-7)
    assert envelope(SHEAR, 0, [a - 150, a, a + 150], **keys) == pytest.approx(1e3 * (b / L - np.array([0, 0.5, 1])))
    assert envelope(MOMENT, 1, [0, L], ends=["fixed", "fixed"], **keys) == pytest.approx(
        1e3 * a * b / L**2 * np.array([b, a])
    )


def test_redistribution_keeps_equilibrium_and_leaves_a_cantilever_alone():
    keys = {"loads": PERMANENT, "redistribution": 0.2}
    assert envelope(MOMENT, 0, [L / 2, L], spans=[L, L], **keys) == pytest.approx([L**2 * (1 / 8 - 0.05), -0.1 * L**2])
    assert envelope(MOMENT, 1, L, spans=[L, L / 2], ends=["pinned", "free"], **keys) == pytest.approx(L**2 / 8)


@pytest.mark.parametrize(
    ("load", "moment"),
    [
        ({"axles": [300, 300], "gaps": [1200]}, 600 * (10 - 0.3) ** 2 / 20),
        ({"axles": [110, 110], "gaps": [1200]}, 220 * (10 - 0.3) ** 2 / 20),
        ({"axles": [35, 145, 145], "gaps": [4300, 4300]}, 325 * (10 - 0.7277) ** 2 / 20 - 35 * 4.3),
    ],
)
def test_axles_on_a_simple_span_reach_the_absolute_maximum(load, moment):
    """The middle of the span halves the distance between an axle and the resultant."""
    assert envelope(MOMENT, 0, spans=[20_000], loads={"lorry": load}).max() == pytest.approx(1e6 * moment, rel=1.1e-4)


def test_traffic_models():
    def moment(side, x, spans, **load):
        return 1e-6 * envelope(MOMENT, side, x, spans=spans, loads={"lane": load})[0]

    assert moment(0, 10_000, [20_000], traffic="LM1", factor=0.5) == pytest.approx(0.5 * (300 * 9.4 + 27 * 50))
    truck = 145 * 5 + 180 * 2.85
    assert moment(0, 10_000, [20_000], traffic="HL-93", impact=0.33) == pytest.approx(1.33 * truck + 9.3 * 50)
    assert moment(0, 3000, [6000], traffic="hl-93") == pytest.approx(110 * 2.4 + 9.3 * 4.5)  # the tandem governs
    one = moment(1, 30_000, [30_000] * 2, axles=[35, 145, 145], gaps=[4300, 4300])
    assert moment(1, 30_000, [30_000] * 2, traffic="HL-93") == pytest.approx(1.8 * one + 9.3 * 900 / 8, rel=3e-3)
    # The lane stands only on the part of the span that adds to the shear.
    assert envelope(SHEAR, 0, 10_000, spans=[20_000], loads={"lane": {"traffic": "LM1"}}) == pytest.approx(
        1e3 * (300 * 0.94 + 27 * 20 / 8)
    )


def test_one_axle_on_two_spans_hogs_most_from_an_irrational_place():
    found = envelope(MOMENT, 1, L, spans=[L, L], loads={"P": {"axles": [1]}})
    assert found == pytest.approx(1e3 * L / (6 * np.sqrt(3)), rel=1e-9)


def by_stiffness(spans, ends, step):
    """The moment at each node of a fine mesh, and the shear just past it, for a unit load at each node."""
    count = round(sum(spans) / step)
    element = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]], dtype=float)
    stiffness = np.zeros((2 * count + 2,) * 2)
    for i in range(count):
        stiffness[2 * i : 2 * i + 4, 2 * i : 2 * i + 4] += element
    held = [2 * round(x / step) for x in np.cumsum(spans)[:-1]]
    for end, first in zip(ends, (0, 2 * count), strict=True):
        held += {"free": [], "pinned": [first], "fixed": [first, first + 1]}[end]
    free = np.setdiff1d(np.arange(len(stiffness)), held)
    moves = np.zeros((len(stiffness), count + 1))
    moves[free] = np.linalg.solve(stiffness[np.ix_(free, free)], -np.eye(len(stiffness))[free, ::2])
    forces = np.array([element @ moves[2 * i : 2 * i + 4] for i in range(count)])
    return -forces[:, 1] * step, forces[:, 0]


@pytest.mark.parametrize("ends", [("pinned", "pinned"), ("fixed", "free"), ("free", "fixed")])
def test_a_train_on_unequal_spans_against_every_position(ends):
    spans, step, weights, offsets = [2500, 5000, 2500], 25, [2, 5, 3], [0, 60, 180]
    keys = {"spans": spans, "ends": ends, "loads": {"lorry": {"axles": weights, "gaps": [1500, 3000]}}}
    nodes = np.arange(2, 400, 12)
    for effect, lines in zip((MOMENT, SHEAR), by_stiffness(spans, ends, step), strict=True):
        padded = np.pad(lines[nodes], ((0, 0), (400, 400)))
        trains = [
            sum(w * np.roll(padded, way * o, axis=1) for w, o in zip(weights, offsets, strict=True)) for way in (1, -1)
        ]
        for side, sign in enumerate((1, -1)):
            expected = 1e3 * (sign * np.hstack(trains)).max(axis=1)
            # No position is worse than ours. The mesh stops a step short of each jump, so it may find a little less.
            excess = (envelope(effect, side, nodes * step, **keys) - expected) / expected.max()
            assert -1e-4 < excess.min() <= excess.max() < 0.025
            assert np.median(excess) < (1e-4 if effect == MOMENT else 1e-2)


def test_many_places_at_once_find_the_same_stations_as_a_search():
    loads = {"P": {"point": 100, "at": 2345.6, "plate": 2}}
    effects = Effects(beam(spans=[L, 4321], loads=loads).at({}), LoadFactors())
    stations = effects.x[:, 0]
    x = np.concatenate([np.linspace(0, L + 4321, 5000), stations, np.nextafter(stations[1:], 0)])
    assert np.array_equal(effects.sections(x[None]).index[0], np.searchsorted(stations, x, side="right") - 1)
