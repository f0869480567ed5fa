"""The FE beam at default settings: FORM beside the textbook way, the admissible load, and `auto`.

The textbook way has the same mesh and law, and is driven by Pystra. A study gives each method the twin by itself.
"""

from common import timed, verdict

# isort: split
import numpy as np
from peers import pystra_form
from problems import CAPRA_MEANS, capra
from textbook_beam import TextbookBeam

from corrobeam.fem import FEBeam
from corrobeam.models import AnalyticalBeam
from corrobeam.reliability import auto, form, solve

problem, textbook = capra(23, model=FEBeam()), TextbookBeam()
capacity = FEBeam()(**CAPRA_MEANS, P=0)["capacity"]
print(f"  capacity at the means: {capacity:.3f} kN; textbook {textbook.capacity(**CAPRA_MEANS):.3f} kN")
for claim, most, run in (
    ("FORM", 40, form),
    ("the admissible load", 70, lambda problem, twin: solve(form, problem, "P.mean", 3.5, twin=twin)),
    ("auto", 100, auto),
):
    calls = [run(problem, twin=twin).calls for twin in (AnalyticalBeam(), None)]
    verdict(f"{claim} in {most} solves", f"{calls[0]} with the twin, and {calls[1]} without", max(calls) <= most)

theirs, (beta, calls) = timed(
    lambda: pystra_form(problem, np.vectorize(lambda P, **beam: textbook.capacity(**beam) - P, otypes=[float]))
)
print(f"  textbook β = {beta:.4f} in {calls} solves and {theirs:.1f} s")
# Interpolating between steps makes the textbook's g jagged, so its count of solves is partly luck.
smooth = pystra_form(capra(23))[1]
for title, options, aim in (("default FORM", {}, 100), ("local FORM", {"search": "local"}, 200)):
    ours, result = timed(lambda options=options: form(problem, **options), 5)
    print(f"  {title}: β = {result.beta:.4f} in {result.calls} solves and {ours:.3f} s")
    print(f"  had Pystra needed only its {smooth} solves for a smooth g: {theirs * smooth / calls / ours:.0f} times")
    verdict(f"{title} {aim} times faster than the textbook way", f"{theirs / ours:.0f} times", theirs / ours >= aim)
