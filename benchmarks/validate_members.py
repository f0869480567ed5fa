"""Test over prediction for `member-analytical`:  validate_members.py FOLDER

The folder holds shear-no-stirrups.csv, shear-short-spans.csv, shear-corroded.csv and beam-tests.csv, whose sources
docs/validation.md names. Each test is entered as a drawing, and predicted by the first of bending and shear.
"""

import sys
from pathlib import Path

import pandas
from beam_tests import bending_tests, told
from common import verdict

from corrobeam.models import AnalyticalMember, Member

FOLDER = Path(sys.argv[1])
TESTED = {
    "spans": ["span"],
    "h": "h",
    "b": "b",
    "bearing": "bottom_plate",
    "unit_weight": 0,
    "bars": {"main": {"area": "As", "depth": "d", "loss": "bar_loss"}, "top": {"area": "As_top", "depth": "d_top"}},
    "stirrups": {"web": {"ratio": "rho_v", "fy": "fyv", "loss": "stirrup_loss"}},
    "loads": {
        "left": {"point": 1, "at": "a", "plate": "top_plate"},
        "right": {"point": 1, "at": "span - a", "plate": "top_plate"},
    },
}
UNREPORTED = {"fy": 500, "fyv": 500, "d_top": 20} | dict.fromkeys(
    ["bottom_plate", "top_plate", "bar_loss", "stirrup_loss", "rho_v", "As_top"], 0
)


def predicted(tests, **keys):
    """The outputs for two loads of 1 kN, so that a load factor is the shear at failure in kN."""
    model = AnalyticalMember(Member(**TESTED | keys))
    given = UNREPORTED | {"h": 1.15 * tests["d"], "span": 2 * tests["a"] + tests["d"]} | dict(tests.items())
    return pandas.DataFrame(model(**{s.name: given[s.name] for s in model.inputs if s.required}), index=tests.index)


print(f"  {'tests':58} {'n':>4} {'mean':>6} {'CoV':>6} {'< 0.75':>7}")
slender, short, corroded = (
    pandas.read_csv(FOLDER / f"shear-{name}.csv") for name in ("no-stirrups", "short-spans", "corroded")
)
for tests in (slender, short, corroded):
    tests["ratio"] = tests["V"] / predicted(tests)["load_factor"]
slender_found = told("slender, no stirrups", slender["ratio"])
told("  of those, d of 600 mm or more", slender["ratio"][slender["d"] >= 600])
short_found = told("short spans", short["ratio"])
told("  with stirrups", short["ratio"][short["rho_v"] > 0])
told("  without", short["ratio"][short["rho_v"] == 0])
told("corroded stirrups", corroded["ratio"])
told("  of those, slender, with a / d of 3", corroded["ratio"][corroded["a"] > 2.9 * corroded["d"]])

beams = bending_tests(FOLDER / "beam-tests.csv")
beams = beams.assign(a=beams["shear_span"], bar_loss=beams["loss"], rho_v=beams["stirrups"], fyv=beams["fy"])
outputs = predicted(beams)
beams["ratio"] = 1e3 * beams["moment"] / beams["a"] / outputs["factor_bending"]
in_bending = outputs["factor_bending"] <= outputs["factor_shear"]
for state, rows in (("sound", beams["loss"] == 0), ("corroded", beams["loss"] > 0)):
    told(f"bending, {state}", beams["ratio"][rows])
    told("  of those, predicted to fail in bending", beams["ratio"][rows & in_bending])

# The file has neither the bars' sizes nor their lengths, so this shows only whether corroded bond is of the right order.
straight = beams[beams["straight"] & beams["whole_length"] & (beams["loss"] > 0.1)]
for anchorage in ("full", "straight"):
    bars = {"main": TESTED["bars"]["main"] | {"count": 2, "anchorage": anchorage}}
    factors = predicted(straight, bars=bars, bearing=50, overhang=125)[["factor_bending", "factor_anchorage"]]
    ratios = 1e3 * straight["moment"] / straight["a"] / factors.min(axis=1)
    told(f"straight bars that lost over 10 %, anchorage {anchorage}", ratios)

mean, cov, low = slender_found
met = 0.95 <= mean <= 1.2 and cov <= 0.16 and low <= 0.03
verdict("slender: mean 0.95-1.2, CoV at most 0.16, at most 3 % under 0.75", f"{mean:.2f}, {cov:.2f}, {low:.1%}", met)
mean, cov, low = short_found
met = mean < 1.6 and cov <= 0.3 and low <= 0.03
verdict("short: mean under 1.6, CoV at most 0.3, at most 3 % under 0.75", f"{mean:.2f}, {cov:.2f}, {low:.1%}", met)
