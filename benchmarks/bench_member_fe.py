"""The finite-element member: its time beside the released full-span beam's, and what its gradient adds."""

import sys

from common import python, timed, verdict

CASTEL = {
    "As": 226,
    "fy": 560,
    "fc": 45,
    "P": 0,
    "b": 150,
    "h": 280,
    "d": 258,
    "span": 2800,
    "As_top": 57,
    "stirrups": 0.0017,
}

if sys.argv[1:] == ["released"]:
    from corrobeam.fem import FEBeam

    model = FEBeam(full_span=True)
    print(*timed(lambda: model(**CASTEL)["capacity"], repeats=15))
    sys.exit()

import numpy as np  # noqa: E402

from corrobeam.fem import FEMember  # noqa: E402
from corrobeam.models import Member  # noqa: E402


def castel(**keys):
    usual = {
        "bars": {
            "bottom": {"count": 2, "diameter": 12, "depth": 258, "loss": "tau"},
            "top": {"count": 2, "diameter": 6, "depth": 19},
        },
        "stirrups": {"links": {"ratio": 0.0017}},
        "loads": {"jack": {"point": 1, "at": 1400, "plate": 100}},
    }
    return FEMember(Member(spans=[2800], h=280, b=150, unit_weight=0, **usual | keys))


def seconds(model, wrt=()):
    """The model keeps its last answer, so each repeat has another strength."""
    strengths = iter(np.linspace(45, 45.01, 9))
    point = {"fy": np.array([560.0]), "tau": np.zeros(1)}
    least, (outputs, _) = timed(lambda: model.linearise(point | {"fc": np.array([next(strengths)])}, wrt), repeats=9)
    return least, outputs["load_factor"][0]


released, capacity = map(float, python(__file__, "released", release=True).split())
print(f"  {'the released full-span beam':44} {1e3 * released:4.0f} ms, {capacity:5.1f} kN")
heavy = {"bottom": {"count": 2, "diameter": 22, "depth": 250, "loss": "tau"}}
cases = {
    "the same beam as a member": castel(),
    "with heavy bars, so that it fails in shear": castel(bars=heavy),
    "the same without stirrups": castel(bars=heavy, stirrups={}),
    "under two moving axles": castel(loads={"cart": {"axles": [0.4, 0.6], "gaps": [500]}}),
}
times = {}
for title, model in cases.items():
    times[title], capacity = seconds(model)
    print(f"  {title:44} {1e3 * times[title]:4.0f} ms, {capacity:5.1f} kN, {times[title] / released:.1f} times")
ratio = times["the same beam as a member"] / released
print(f"  a gradient for three inputs adds {seconds(castel(), ['fc', 'fy', 'tau'])[0] / released / ratio - 1:.0%}")
verdict("one capacity in at most 3 times the released full-span beam's time", f"{ratio:.1f} times", ratio <= 3)
