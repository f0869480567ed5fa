"""A closed-form study of one row, from the command to the report, beside the release."""

import compileall
import tempfile
from pathlib import Path

from common import ROOT, python, release_folder, timed, verdict

STUDY = """
[variables]
As = {{ dist = "lognormal", {area}, cov = 0.05 }}
fy = {{ dist = "normal", mean = 560, std = 60 }}
fc = {{ dist = "lognormal", mean = 45, std = 8 }}
P = {{ dist = "normal", mean = 22, cov = 0.15 }}
b = 150
h = 280
d = 258
span = 2800
[models.beam]
kind = "beam-analytical"
[analyses.answer]
model = "beam"
method = "{method}"
"""
MAIN = "from corrobeam.studies.cli import main; main()"

release_folder()
for package in ("reliability", "models", "meshes", "fem", "studies"):
    compileall.compile_dir(ROOT / package, quiet=2)
for title, method, area in (
    ("FORM", "form", "mean = 226"),
    ("FORM, with a unit to convert", "form", 'mean = 2.26, unit = "cm^2"'),
    ("auto", "auto", "mean = 226"),
):

    def run(release, text=STUDY.format(method=method, area=area)):  # noqa: B008
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.toml").write_text(text)
            python("-c", MAIN, "run", "study.toml", release=release, cwd=folder)

    # In turn, so that both meet the same load on the machine.
    turns = [[timed(lambda release=release: run(release))[0] for release in (False, True)] for _ in range(4)]
    now, then = map(min, zip(*turns, strict=True))
    verdict(f"{title} in half the release's time", f"{now / then:.2f}: {now:.2f} s against {then:.2f}", now <= then / 2)
