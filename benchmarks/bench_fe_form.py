"""Local FORM on the FE beam, beside the textbook way: same mesh and law, driven by Pystra."""

from common import timed, verdict

# isort: split
import numpy as np
from peers import pystra_form
from problems import CAPRA_MEANS, capra
from textbook_beam import TextbookBeam

from corrobeam.fem import FEBeam
from corrobeam.reliability import form

problem, textbook = capra(23, model=FEBeam()), TextbookBeam()
form(problem, search="local")
print(
    f"  capacity at the means: {FEBeam()(**CAPRA_MEANS, P=0)['capacity']:.3f} kN; textbook {textbook.capacity(**CAPRA_MEANS):.3f} kN"
)
ours, result = timed(lambda: form(problem, search="local"), 5)
theirs, (beta, calls) = timed(
    lambda: pystra_form(problem, np.vectorize(lambda P, **beam: textbook.capacity(**beam) - P, otypes=[float]))
)
print(
    f"  β = {result.beta:.4f} in {result.calls} solves and {ours:.3f} s; textbook β = {beta:.4f} in {calls} solves and {theirs:.1f} s"
)
verdict(
    "at least 50 times faster than the textbook way, and the aim of 200",
    f"{theirs / ours:.0f} times",
    theirs / ours >= 200,
)
# Interpolating between steps makes the textbook's g jagged, so its count of solves is partly luck.
smooth = pystra_form(capra(23))[1]
print(f"  had Pystra needed only its {smooth} solves for a smooth g: {theirs * smooth / calls / ours:.0f} times")
