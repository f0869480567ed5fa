"""One capacity of the plane-stress beam, beside OpenSeesPy on the same nodes, at its fastest accurate settings.

OpenSees has no concrete with a box of principal stresses. ASDConcrete3D without damage is the nearest: it is
also perfectly plastic at ft and fc, but has Lubliner's surface, which gains 16 % in biaxial compression, and
is a 3-D law condensed to plane stress. Its cells have four nodes, and the bars are trusses.
"""

import itertools
import os
import time

from common import on_processor, verdict

# isort: split
import numpy as np
import openseespy.opensees as ops
from problems import CAPRA_MEANS

from corrobeam.fem import FEBeam
from corrobeam.fem.beams.half_beam import HalfBeam, half_grid
from corrobeam.meshes.half_beam import BeamGeometry

GEOMETRY = BeamGeometry(280, 258, 2800)
XS, YS = (np.unique(column.round(6)) for column in HalfBeam(half_grid(1), CAPRA_MEANS).nodes().T)
BARS, PLATE = int(np.abs(YS - 22).argmin()), int(np.abs(XS - GEOMETRY.plate / 2).argmin())
PATIENCE = 30  # seconds


def node(i, j):
    return 1 + i * len(YS) + j


def build(implex):
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    curves = []
    for side, strength in (("T", 0.1), ("C", 45.0)):
        curves += [f"-{side}e", 0.0, strength / 32e3, 10.0, f"-{side}s", 0.0, strength, strength * 1.001]
        curves += [f"-{side}d", 0.0, 0.0, 0.0]
    ops.nDMaterial("ASDConcrete3D", 1, 32e3, 0.2, *curves, *(["-implex"] if implex else []))
    ops.nDMaterial("PlaneStress", 2, 1)
    ops.nDMaterial("ElasticIsotropic", 3, 32e3, 0.2)
    ops.uniaxialMaterial("ElasticPP", 2, 210e3, 560 / 210e3)
    ops.uniaxialMaterial("Elastic", 3, 210e3)
    for (i, x), (j, y) in itertools.product(enumerate(XS), enumerate(YS)):
        ops.node(node(i, j), x, y)
        if i == 0 or (i, j) == (len(XS) - 2, 0):
            ops.fix(node(i, j), int(i == 0), int(i > 0))
    tags = itertools.count(1)
    for i in range(len(XS) - 1):
        material = 2 if XS[i] < GEOMETRY.plastic_length - 1 else 3
        ops.element("Truss", next(tags), node(i, BARS), node(i + 1, BARS), 226.0, material)
        for j in range(len(YS) - 1):
            corners = node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)
            ops.element("quad", next(tags), *corners, 150.0, "PlaneStress", material)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for i, end in itertools.product(range(PLATE), (0, 1)):
        ops.load(node(i + end, len(YS) - 1), 0.0, -250.0 * (XS[i + 1] - XS[i]) / XS[PLATE])


def capacity(implex, algorithm, increment, tolerance, system="BandGeneral"):
    """In kN, or NaN if these settings do not converge in reasonable time."""
    build(implex)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system(system)
    ops.test("NormDispIncr", tolerance, 2000)
    ops.algorithm(*algorithm)
    ops.integrator("DisplacementControl", node(0, len(YS) - 1), 2, -increment)
    ops.analysis("Static")
    path, start = [(0.0, 0.0)], time.perf_counter()
    while path[-1][0] < 0.01:
        if ops.analyze(1) or len(path) * increment > 60 or time.perf_counter() - start > PATIENCE:
            return np.nan
        path.append((ops.nodeDisp(node(PLATE, BARS), 1) / XS[PLATE], ops.getLoadFactor(1)))
    return float(np.interp(0.01, *zip(*path, strict=True)))


ops.logFile(os.devnull, "-noEcho")
beam = FEBeam()
ours, result = on_processor(lambda: beam(**CAPRA_MEANS, P=0)["capacity"], 30)
print(f"  corrobeam: {result:.2f} kN in {ours * 1e3:.1f} ms, with {len(half_grid(1).elements.free)} unknowns")
converged = capacity(False, ("KrylovNewton",), 0.1, 1e-5)
settings = [
    *itertools.product([False], [("KrylovNewton",), ("Newton",)], [4.0, 2.0, 0.5], [1e-1, 1e-2, 1e-3, 1e-4, 1e-5]),
    *itertools.product([True], [("Linear",)], [0.5, 0.1, 0.05, 0.02], [1e-3]),
]
runs = [(*on_processor(lambda setting=setting: capacity(*setting)), setting) for setting in settings]
print(
    f"  OpenSees converges to {converged:.3f} kN. Its fastest of {len(runs)} settings (IMPL-EX, algorithm, step, tolerance):"
)
# An unconverged solve can land near the answer by luck, so the second row also bounds the solver's own error.
demands = ("within 1.5 %", 0.015, 1.0, 15), ("converged to 1e-4 mm and within 0.1 %", 0.001, 1e-4, 100)
for demand, accuracy, loosest, target in demands:
    theirs, found, setting = min(r for r in runs if abs(r[1] / converged - 1) < accuracy and r[2][3] <= loosest)
    theirs = on_processor(lambda setting=setting: capacity(*setting), 30 if theirs < 0.2 else 2)[0]
    print(f"  {demand}: {setting}, {found:.3f} kN in {theirs:.3f} s")
    verdict(f"{target} times faster than OpenSeesPy {demand}", f"{theirs / ours:.1f} times", theirs / ours >= target)
