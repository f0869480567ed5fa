"""The bending tests that Matthews, Palermo and Scott collected, as the inputs of a beam."""

import numpy as np
import pandas


def told(title, ratios):
    """Prints, and gives, their mean, their CoV and the share under 0.75."""
    mean, cov, low = ratios.mean(), ratios.std() / ratios.mean(), (ratios < 0.75).mean()
    print(f"  {title:58} {len(ratios):4} {mean:6.3f} {cov:6.3f} {low:7.1%}", flush=True)
    return mean, cov, low


def _read(path):
    return pandas.read_csv(path).rename(columns=lambda name: name.partition(" (")[0])


def _deflections(tests, path):
    """The other file's, for the rows that match in all that both record. Rows that are alike match in their order."""
    keys, measured = ["W", "D", "L", "fc", "Mass Loss", "Shear Span"], _read(path)
    ours, theirs = (table[keys].astype(float).round(1) for table in (tests, measured))
    ours, theirs = (table.assign(n=table.groupby(keys).cumcount()) for table in (ours, theirs))
    return ours.merge(theirs.assign(found=measured["Disp_u"]), how="left")["found"]


def bending_tests(path, deflections=None):
    """Those that section theory can be tried on, in mm and MPa, with the `moment` at failure in kN·m."""
    tests = _read(path)
    # The file has already lowered most corroded beams' fy for their loss, so it comes from their control beam.
    series = [tests[key] for key in ("W", "D", "Bottom Cover", "Tension Ratio")]
    fy = tests["fy"].where(tests["Mass Loss"] == 0).groupby(series).transform(lambda fy: fy.ffill().bfill())
    area, d = tests["W"] * tests["D"] / 100, tests["D"] - tests["Bottom Cover"]
    reasons = {
        "not rectangular": ~tests["Cross_section"].isin(["R", "S"]),
        "continuous over a support": tests["Test_Type"].str.contains("CONT"),
        "no control beam to take fy from": fy.isna(),
        "shear span under 1.5 d, where section theory does not apply": tests["Shear Span"] < 1.5 * d,
    }
    left_out = pandas.Series(data=False, index=tests.index)
    for reason, rows in reasons.items():
        print(f"left out, {reason}: {(rows & ~left_out).sum()}")
        left_out |= rows
    beams = {
        "As": tests["Tension Ratio"] * area,
        "As_top": tests["Comp Ratio"] * area,
        "d_top": np.clip(tests["Top Cover"], 0.05 * d, 0.5 * d),
        "loss": tests["Mass Loss"] / 100,
        "fy": fy,
        "fc": tests["fc"],
        "b": tests["W"],
        "h": tests["D"],
        "d": d,
        "span": np.maximum(tests["L"], 2 * tests["Shear Span"]),
        "shear_span": tests["Shear Span"],
        "stirrups": tests["Volumetric Ratio"] / 200,  # half of a hoop's volume is in its upright legs
        "straight": (tests["End_Anchorage"] == "S") & (tests["Longitudinal_Type"] == "D"),
        "whole_length": tests["Lc"] >= 0.9 * tests["L"],
        "plain": tests["Longitudinal_Type"] != "D",
        "hardening": (tests["fsu"] / tests["fy"]).fillna(1.0),
        "moment": tests["M_max_exp"],
        # Beams that differ in nothing but their corrosion and, a little, their concrete.
        "series": tests.groupby(
            [*series, tests["L"], tests["Shear Span"], tests["Volumetric Ratio"], fy], sort=False
        ).ngroup(),
        "ultimate_deflection": _deflections(tests, deflections) if deflections else np.nan,
    }
    return pandas.DataFrame(beams)[~left_out]
