"""Test over prediction for `member-fe`:  validate_member_fe.py FOLDER [PLOT.png]

The folder holds the files that validate_members.py reads, and beam-deflections.csv. It takes about six minutes.
"""

import sys
from pathlib import Path

from common import verdict

# isort: split
import numpy as np
import pandas
from beam_tests import bending_tests, told

from corrobeam.fem import FEMember
from corrobeam.models import AnalyticalMember, Member

FOLDER = Path(sys.argv[1])
UNREPORTED = {"fy": 500, "fyv": 500} | dict.fromkeys(
    ["bottom_plate", "top_plate", "bar_loss", "stirrup_loss", "rho_v", "rho_h"], 0
)


def drawn(test, bars, **keys):
    """Under two loads of 1 kN, so that the load factor is the shear at failure in kN."""
    span = keys.pop("span", 2 * test["a"] + test["d"] + test["top_plate"])
    loads = {
        name: {"point": 1, "at": at, "plate": test["top_plate"]}
        for name, at in (("left", test["a"]), ("right", span - test["a"]))
    }
    web = {"web": {"ratio": test["rho_v"], "fy": test["fyv"], "loss": test["stirrup_loss"]}} if test["rho_v"] else {}
    sizes = {key: test[key] for key in ("h", "b", "fc", "fy")} | {"bearing": test["bottom_plate"], "unit_weight": 0}
    return Member(spans=[span], bars=bars, stirrups=web, loads=loads, **sizes | keys)


def in_shear(row):
    test = UNREPORTED | {"h": 1.15 * row["d"]} | dict(row)
    bars = {"main": {"area": test["As"], "depth": test["d"], "loss": test["bar_loss"]}}
    for i, depth in enumerate((0.35, 0.65) if test["rho_h"] else ()):
        bars[f"web{i}"] = {
            "area": 0.45 * test["rho_h"] * test["b"] * test["d"],
            "depth": depth * test["d"],
            "fy": test["fyh"],
        }
    return test["V"] / FEMember(drawn(test, bars))()["load_factor"]


def in_bending(row):
    """The files give no sizes or lengths: these are two bars, or three past 1.5 %, that run 125 mm past the supports."""
    test = UNREPORTED | dict(row) | {"a": row["shear_span"], "rho_v": row["stirrups"], "fyv": row["fy"]}
    count = 2 if row["As"] < 0.015 * row["b"] * row["d"] else 3
    main = {
        "area": row["As"],
        "count": count,
        "depth": row["d"],
        "loss": row["loss"],
        "hardening": np.clip(row["hardening"], 1, 1.6),
    }
    main["depth"] = min(row["d"], row["h"] - np.sqrt(row["As"] / count / np.pi) - 5)
    main |= {"anchorage": "straight" if row["straight"] and row["whole_length"] else "full", "plain": row["plain"]}
    bars = {"main": main} | ({"top": {"area": row["As_top"], "depth": row["d_top"]}} if row["As_top"] else {})
    member = drawn(test, bars, span=row["span"], overhang=125)
    found, shear = FEMember(member)(), 1e3 * row["moment"] / row["shear_span"]
    closed = AnalyticalMember(member, modes=["bending"])()["load_factor"]
    return pandas.Series(
        {"fe": shear / found["load_factor"], "closed": shear / closed, "deflection": found["ultimate_deflection"]}
    )


def against(title, ratios, means, cov, low):
    found = told(title, ratios)
    met = means[0] <= found[0] <= means[1] and found[1] <= cov and found[2] <= low
    claim = f"{title}: mean {means[0]}-{means[1]}, CoV at most {cov}" + f", at most {low:.0%} under 0.75" * (low < 1)
    verdict(claim, "{:.2f}, {:.3f}, {:.1%}".format(*found), met)


print(f"  {'tests':58} {'n':>4} {'mean':>6} {'CoV':>6} {'< 0.75':>7}")
short, corroded, slender = (
    pandas.read_csv(FOLDER / f"shear-{name}.csv") for name in ("short-spans", "corroded", "no-stirrups")
)
for tests in (short, corroded, slender):
    tests["ratio"] = tests.apply(in_shear, axis=1)
linked, bare = short[short["rho_v"] > 0], short[short["rho_v"] == 0]
against("short spans with stirrups", linked["ratio"], (0.95, 1.2), 0.16, 0.03)
against("corroded stirrups", corroded["ratio"], (0.95, 1.25), 0.20, 0.06)
against("slender, no stirrups", slender["ratio"], (0.95, 1.25), 0.18, 0.04)
told("short spans without stirrups", bare["ratio"])
told("  the corroded ones with a / d of 3", corroded["ratio"][corroded["a"] > 2.9 * corroded["d"]])

beams = bending_tests(FOLDER / "beam-tests.csv", FOLDER / "beam-deflections.csv")
beams = beams.join(beams.apply(in_bending, axis=1))
beams["ductility"] = beams["ultimate_deflection"] / beams["deflection"]
ratios, sound = beams[["fe", "closed", "ductility"]], beams["loss"] == 0
over_control = (ratios / ratios.where(sound).groupby(beams["series"]).transform("mean"))[~sound]
told("bending, sound", ratios["fe"][sound])
told("bending, corroded", ratios["fe"][~sound])
told("corroded in bending over its control, by the closed form", over_control["closed"].dropna())
for has in (True, False):
    told(
        f"  of those, {'with' if has else 'without'} stirrups, by FE",
        over_control["fe"][(beams["stirrups"] > 0) == has].dropna(),
    )
against("corroded in bending over its control", over_control["fe"].dropna(), (0.95, 1.1), 0.20, 1)
told("ultimate deflection, sound", ratios["ductility"][sound].dropna())
told("ultimate deflection, corroded, over its control", over_control["ductility"].dropna())
kept = beams[["ultimate_deflection", "deflection"]].where(beams["ultimate_deflection"].notna())
kept = (kept / kept.where(sound).groupby(beams["series"]).transform("mean"))[~sound].dropna()
print("  the share of its control's ultimate deflection that a corroded beam keeps, as medians:")
print(
    kept.groupby(pandas.cut(beams["loss"], [0, 0.05, 0.1, 0.2, 1]), observed=True)
    .agg(["size", "median"])
    .round(2)
    .to_string()
)

if len(sys.argv) > 2:
    from matplotlib.figure import Figure

    left, right = (figure := Figure((9, 3.4), layout="constrained")).subplots(1, 2, sharey=True)
    sets = {"Short, stirrups": linked, "Short, none": bare, "Slender, none": slender, "Corroded stirrups": corroded}
    for title, tests in sets.items():
        left.plot(tests["a"] / tests["d"], tests["ratio"], ".", ms=4, label=title)
    right.plot(100 * beams["loss"], beams["fe"], ".", ms=4, color="#555555")
    left.set(title="Shear", xlabel="a / d", ylabel="Test over prediction", ylim=(0, 3))
    right.set(title="Bending", xlabel="Loss of steel (%)")
    left.legend(frameon=False)
    for axes in (left, right):
        axes.axhline(1, color="black", lw=0.8)
    figure.savefig(sys.argv[2], dpi=130)
