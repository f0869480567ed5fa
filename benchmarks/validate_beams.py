"""Test over prediction for the bending tests of Matthews, Palermo and Scott:  validate_beams.py FILE.csv"""

import sys

import numpy as np
import pandas

from corrobeam.fem import FEBeam
from corrobeam.models import AnalyticalBeam

tests = pandas.read_csv(sys.argv[1]).rename(columns=lambda name: name.partition(" (")[0])
tests["sound"] = tests["Mass Loss"] == 0
# The file has already lowered most corroded beams' fy for their loss, so it comes from their control beam.
series = ["W", "D", "Bottom Cover", "Tension Ratio"]
tests["fy_sound"] = (
    tests["fy"].where(tests["sound"]).groupby([tests[key] for key in series]).transform(lambda fy: fy.ffill().bfill())
)
reasons = {
    "not rectangular": ~tests["Cross_section"].isin(["R", "S"]),
    "continuous over a support": tests["Test_Type"].str.contains("CONT"),
    "no control beam to take fy from": tests["fy_sound"].isna(),
    "shear span under 1.5 d, where section theory does not apply": tests["Shear Span"]
    < 1.5 * (tests["D"] - tests["Bottom Cover"]),
}
left_out = pandas.Series(data=False, index=tests.index)
for reason, rows in reasons.items():
    print(f"left out, {reason}: {(rows & ~left_out).sum()}")
    left_out |= rows
tests = tests[~left_out]

area, d = tests["W"] * tests["D"] / 100, tests["D"] - tests["Bottom Cover"]
beams = {
    "As": tests["Tension Ratio"] * area,
    "As_top": tests["Comp Ratio"] * area,
    "d_top": np.clip(tests["Top Cover"], 0.05 * d, 0.5 * d),
    "loss": tests["Mass Loss"] / 100,
    "fy": tests["fy_sound"],
    "fc": tests["fc"],
    "b": tests["W"],
    "h": tests["D"],
    "d": d,
    "span": np.maximum(tests["L"], 2 * tests["Shear Span"]),
    "shear_span": tests["Shear Span"],
    "P": 0,
}
# Half of a hoop's volume is in its upright legs.
for model, extra in ((AnalyticalBeam, {}), (FEBeam, {"stirrups": tests["Volumetric Ratio"] / 200})):
    predicted = model(full_span=True)(**beams, **extra)["capacity"] * tests["Shear Span"] / 2000
    for sound, ratios in (tests["M_max_exp"] / predicted).groupby(tests["sound"]):
        state = "sound" if sound else "corroded"
        print(
            f"{model.__name__}, {len(ratios)} {state} beams: bias {ratios.mean():.3f}, CoV {ratios.std() / ratios.mean():.3f}, median {ratios.median():.3f}"
        )
