"""How the time and the memory of one capacity grow with the mesh. Each mesh has a process of its own."""

import math
import sys

from common import on_processor, peak_megabytes, python, verdict

# isort: split
from problems import CAPRA_MEANS

from corrobeam.fem import FEBeam

if sys.argv[1:]:
    from corrobeam.fem.beams.half_beam import half_grid

    FEBeam()(**CAPRA_MEANS, P=0)  # loads the libraries and the compiled loops
    model, libraries = FEBeam(refinement=int(sys.argv[1])), peak_megabytes()
    seconds, _ = on_processor(lambda: model(**CAPRA_MEANS, P=0), max(4, 60 // model.refinement**2))
    print(len(half_grid(model.refinement).elements.free), seconds, peak_megabytes() - libraries, libraries)
    sys.exit()

runs = [[float(x) for x in python(__file__, refinement).split()] for refinement in (2, 6)]
for unknowns, seconds, memory, libraries in runs:
    print(
        f"  {unknowns:.0f} unknowns: {seconds * 1e3:.0f} ms, and {memory:.1f} MB above the libraries' {libraries:.0f}"
    )
size, time, memory, _ = (large / small for small, large in zip(*runs, strict=True))
time, memory = (ratio ** (1 / math.log10(size)) for ratio in (time, memory))
verdict("ten times the unknowns in at most 30 times the time", f"{time:.0f} times", time <= 30)
verdict("and at most 20 times the memory", f"{memory:.0f} times", memory <= 20)
