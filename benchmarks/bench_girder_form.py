"""Default FORM on the bundled girder by finite elements, when sound and when its stirrups have rusted."""

import sys
import tempfile
from pathlib import Path

from common import verdict

# isort: split
from corrobeam.studies.commands.catalogue import bundled
from corrobeam.studies.pipeline import run_afresh
from corrobeam.studies.spec.study import load

AGES = [int(age) for age in sys.argv[1:]] or [30, 50, 75]
ANALYSIS = f"""
[models]
fe = {{ kind = "member-fe", member = "girder" }}
[analyses]
form = {{ model = "fe", method = "form", sweep = {{ t = {AGES} }} }}
"""
with tempfile.TemporaryDirectory() as folder:
    (path := Path(folder, "girder.toml")).write_text(
        bundled()["girder"].read_text().partition("[models]")[0] + ANALYSIS
    )
    rows = run_afresh(load(path).plan, Path(folder), progress=False)["analyses"]["form"]["rows"]
for age, row in zip(AGES, rows, strict=True):
    found = ", ".join(f"{point['beta']:.2f}" for point in row.get("design_points", ()))
    measured = f"{row['calls']} solves, {row['status']}, design points at {found}"
    verdict(f"FORM at {age} years in 80 solves", measured, row["status"] == "ok" and row["calls"] <= 80)
