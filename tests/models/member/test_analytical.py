import numpy as np
import pytest
from sample_members import GIRDER, beam

from corrobeam.models import AnalyticalMember, Member
from corrobeam.reliability import Beta, Gumbel, InputError, Problem, form

ALL_RANDOM = {
    "spans": ["L1", "L2", "L3"],
    "ends": ["pinned", "free"],
    "h": "h",
    "b": "b",
    "top_flange": {"width": "width", "depth": 150},
    "bearing": "bearing",
    "overhang": 400,
    "redistribution": "r",
    "bars": {
        "bottom": {"count": 4, "diameter": "phi", "depth": "d", "loss": "tau", "anchorage": "hook", "pitted": True},
        "top": {"count": 5, "diameter": 25, "depth": 60, "from": "cut", "anchorage": "straight", "hardening": "k"},
        "hangers": {"area": 900, "depth": 60},
    },
    "stirrups": {"near": {"ratio": 0.003, "to": "zone", "loss": "2 * tau"}, "far": {"ratio": 0.002, "from": "zone"}},
    "loads": {
        "deck": {"uniform": "G", "permanent": True},
        "crowd": {"uniform": "q", "from": "zone"},
        "crane": {"point": "P", "at": "at", "plate": 200},
        "lorry": {"axles": ["Q1", "Q2"], "gaps": ["gap"]},
    },
}
TYPICAL = {"L1": 8000, "L2": 7000, "L3": 1500, "h": 800, "b": 350, "width": 1200, "bearing": 300, "r": 0.1, "phi": 25}
TYPICAL |= {"d": 730, "tau": 0.05, "cut": 5000, "k": 1.1, "zone": 2000, "G": 15, "q": 8, "P": 60, "at": 3500}
TYPICAL |= {"Q1": 60, "Q2": 90, "gap": 1400, "fc": 35, "fy": 550}
MODEL = AnalyticalMember(Member(**ALL_RANDOM))


def scattered(spread, count):
    random = np.random.default_rng(1)
    return {name: value * (1 + spread * random.standard_normal(count)) for name, value in TYPICAL.items()}


def test_a_sample_does_not_depend_on_its_batch():
    samples = scattered(0.1, 12)
    together = MODEL(**samples)
    for i in range(12):
        alone = MODEL(**{name: values[i] for name, values in samples.items()})
        assert alone == {name: values[i] for name, values in together.items()}


def test_the_far_tails_give_numbers():
    """Spans, depths and strengths are negative in many of these."""
    assert all(np.isfinite(values).all() for values in MODEL(**scattered(1.5, 150)).values())
    for name in TYPICAL:
        assert all(np.isfinite(v).all() for v in MODEL(**TYPICAL | {name: np.array([0, 1e12, -1e12])}).values()), name


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("tau", 0, 1), ("d", 420, 790), ("cut", 3000, 6800), ("zone", 100, 9000), ("at", 0, 16_500), ("fc", 5, 110)],
)
def test_no_mode_jumps(name, low, high):
    """Narrowing the steepest step a thousandfold leaves next to nothing of it."""
    for mode in ("load_factor", "factor_shear"):
        ends = low, high
        for count in (41, 33, 33):
            x = np.linspace(*ends, count)
            steps = np.abs(np.diff(MODEL(**TYPICAL | {name: x})[mode]))
            ends = x[steps.argmax() : steps.argmax() + 2]
        assert steps.max() < 2e-3


def test_corrosion_never_strengthens_and_the_member_is_its_weakest_mode():
    found = AnalyticalMember(Member(**GIRDER))(fc=35, fy=550, G=20, Q=300, tau=np.linspace(0, 1, 201))
    assert all((np.diff(found[name]) <= 1e-9).all() for name in ("load_factor", "factor_anchorage"))
    modes = np.array([found[f"factor_{mode}"] for mode in ("bending", "shear", "anchorage")])
    assert (found["load_factor"] == modes.min(axis=0)).all()
    assert (found["g"] == found["load_factor"] - 1).all()
    assert (found["loss_outer"][50], found["loss_inner"][50], found["loss_joint"][50]) == (0.25, 0, 0.3)


def test_form_settles_in_the_corner_where_pitted_bars_break():
    bars = {
        "outer": {"count": 4, "diameter": 20, "depth": 450, "loss": "tau", "pitted": True, "hardening": 1.2},
        "inner": {"count": 2, "diameter": 20, "depth": 400},
    }
    model = AnalyticalMember(beam(bars=bars, unit_weight=25, loads={"q": {"uniform": "q"}}), modes=["bending"])
    result = form(Problem(model, tau=(tau := Beta(0.12, std=0.05)), q=(q := Gumbel(55, cov=0.15))))
    u = np.linspace(0, 3, 3001)
    nearest = np.hypot(u, q.to_standard(model(tau=tau.from_standard(u), q=1)["load_factor"])).min()
    assert abs(result.design_points[0]["beta"]) == pytest.approx(nearest, abs=0.01)


def test_a_mirrored_member_is_as_strong():
    def drawn(x, start, end):
        return beam(
            spans=[5000, 7000][:: 1 if start == "from" else -1],
            bearing=200,
            overhang=300,
            bars={
                "bottom": {"count": 3, "diameter": 20, "depth": 450, "anchorage": "straight", "loss": 0.04},
                "top": {"count": 3, "diameter": 20, "depth": 50, start: x(500), end: x(9000), "anchorage": "hook"},
            },
            stirrups={"some": {"ratio": 0.002, start: x(3000), end: x(7100)}},
            loads={"P": {"point": 50, "at": x(9100), "plate": 100}, "lorry": {"axles": [20, 45], "gaps": [1500]}},
        )

    one, other = (
        AnalyticalMember(drawn(lambda x: x, "from", "to"))(),
        AnalyticalMember(drawn(lambda x: 12_000 - x, "to", "from"))(),
    )
    assert other == pytest.approx(one | {"location": 12_000 - one["location"]}, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"cutouts": [{"from": 0, "to": 300, "top": 250, "bottom": 500}]}, {}, "cutouts is beyond the closed form"),
        ({"bars": {"hanger": {"area": 500, "path": [[360, 450], [360, 40]]}}}, {}, "bars.hanger.path is beyond"),
        ({}, {"modes": ["sheer"]}, "modes: .*did you mean 'shear'"),
        ({}, {"modes": "shear"}, "modes: give a list"),
        ({}, {"modes": ["anchorage"]}, "every bar's anchorage is full"),
        ({"redistribution": 0.1}, {"redistribution": 0.2}, "keep one"),
    ],
)
def test_what_the_closed_form_cannot_do_is_refused(keys, options, message):
    member = beam(**keys)
    with pytest.raises(InputError, match=message):
        AnalyticalMember(member, **options)
