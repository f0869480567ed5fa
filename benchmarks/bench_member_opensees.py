"""One capacity of `member-fe`, beside OpenSeesPy at its fastest settings within 5 % of its own converged answer.

Both model the whole of an I-beam with stirrups, at a/d = 2.3, whose web crushes. `--search` repeats the search for
OpenSees's settings, which takes half a minute more.

Its nearest concrete is OrthotropicRAConcrete, which has rotating struts. Like ours, they keep their stress past the
peak, have next to no tension and no Poisson effect. They soften by 1 / (1 + a ((ε1 - ε2) / 0.002)^b), where a and b
are chosen to follow Vecchio and Collins's 1 / (0.8 + 170 ε1) at ε2 = -0.002. It takes the strains at each point, not
over a length, so its peak falls as the cells shrink. FSAM, with fixed struts, loses equilibrium ever sooner.
Bars and stirrups are trusses, and the plates are even pressures.
"""

import itertools
import os
import sys
import time
from functools import partial
from typing import NamedTuple

from common import on_processor, verdict

# isort: split
import numpy as np
import openseespy.opensees as ops

from corrobeam.fem import FEMember
from corrobeam.models import Member

SPAN, OVERHANG, BEARING, PLATE = 2500.0, 300.0, 250.0, 400.0
H, D, WEB, FLANGE_WIDTH, FLANGE_DEPTH = 600.0, 550.0, 120.0, 500.0, 100.0
BARS, STIRRUPS, FC, FY = 3000.0, 0.006, 30.0, 500.0
SOFTENING = "-damageCte1", 0.06, "-damageCte2", 1.8
PATIENCE = 60  # seconds


class Settings(NamedTuple):
    cells: str
    size: float  # mm
    algorithm: str
    step: float  # mm of deflection
    tolerance: float  # mm
    halvings: int = 0  # of a step that fails
    system: str = "BandSPD"


REFINED = [Settings("quad", size, "KrylovNewton", 0.3, 0.01, 3, "BandGeneral") for size in (100, 65, 45, 32)]
# Coarser cells are too strong. They land within 5 % only by luck, when a long step misses their peak by as much.
FINE_ENOUGH = 45
ANY_MESH, FINE_MESH = "within 5 %", "within 5 %, on cells that are fine enough for that"
FASTEST = {
    ANY_MESH: Settings("SSPquad", 130, "Newton", 3.0, 0.1),
    FINE_MESH: Settings("SSPquad", 45, "Newton", 1.5, 1.0),
}


def lines(breaks, size):
    parts = [np.linspace(a, b, max(1, round((b - a) / size)) + 1) for a, b in itertools.pairwise(breaks)]
    return np.unique(np.concatenate(parts))


def define_materials():
    ops.uniaxialMaterial("Steel01", 1, FY, 200e3, 1e-4)
    ops.uniaxialMaterial("Concrete02", 2, -FC, -0.002, -FC, -0.02, 0.1, 0.2, 0.0)
    ops.nDMaterial("OrthotropicRAConcrete", 1, 2, -1.0, -0.002, 0.0, *SOFTENING)  # cracked from the start
    ops.nDMaterial("ElasticIsotropic", 2, FC / 0.001, 0.0)


def build(cells, size):
    """Under 1 kN. Gives the node under the load."""
    half = lines([-OVERHANG, -BEARING / 2, BEARING / 2, (SPAN - PLATE) / 2, SPAN / 2], size)
    xs, ys = np.append(half, SPAN - half[-2::-1]), lines([0, H - D, FLANGE_DEPTH, H - FLANGE_DEPTH, H], size)
    nodes, tags = np.arange(1, len(xs) * len(ys) + 1).reshape(len(xs), -1).tolist(), itertools.count(1)
    widths, middles, bars = np.diff(xs), (xs[1:] + xs[:-1]) / 2, int(np.abs(ys - (H - D)).argmin())
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    define_materials()
    for column, x, width in zip(nodes, xs, np.convolve(widths, [0.5, 0.5]), strict=True):
        for node, y in zip(column, ys, strict=True):
            ops.node(node, x, y)
        for ends in itertools.pairwise(column):
            ops.element("Truss", next(tags), *ends, STIRRUPS * WEB * width, 1)
    thicknesses = np.where(np.abs(ys[1:] + ys[:-1] - H) < H - 2 * FLANGE_DEPTH, WEB, FLANGE_WIDTH).tolist()
    for (left, right), x in zip(itertools.pairwise(nodes), middles, strict=True):
        material = 1 if abs(2 * x - SPAN) < SPAN + BEARING else 2  # elastic past the plates, as ours is
        ops.element("Truss", next(tags), left[bars], right[bars], BARS, 1)
        for j, thickness in enumerate(thicknesses):
            corners = left[j], right[j], right[j + 1], left[j + 1]
            law = (thickness, "PlaneStress", material) if cells == "quad" else (material, "PlaneStress", thickness)
            ops.element(cells, next(tags), *corners, *law)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for centre, plate, row, force in ((0, BEARING, 0, 500), (SPAN, BEARING, 0, 500), (SPAN / 2, PLATE, -1, -1000)):
        for i, end in itertools.product(np.flatnonzero(np.abs(middles - centre) < plate / 2), (0, 1)):
            ops.load(nodes[i + end][row], 0.0, force * widths[i] / plate / 2)
    ops.fix(nodes[0][0], 1, 1)  # the plates balance, so these carry nothing
    ops.fix(nodes[-1][0], 0, 1)
    return nodes[len(xs) // 2][-1]


def peak(settings, patience=PATIENCE):
    """In kN: the largest load before it falls by 1 %, or before equilibrium is lost."""
    cells, size, algorithm, step, tolerance, halvings, system = settings
    start, node = time.process_time(), build(cells, size)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system(system)
    ops.test("NormDispIncr", tolerance, 15 if algorithm == "Newton" else 60)
    ops.algorithm(algorithm)
    ops.integrator("DisplacementControl", node, 2, -step)
    ops.analysis("Static")
    highest, least = 0.0, step / 2**halvings
    while time.process_time() - start < patience and ops.nodeDisp(node, 2) > -0.02 * SPAN:
        if ops.analyze(1):
            if (step := step / 2) < least:
                return highest
            ops.integrator("DisplacementControl", node, 2, -step)
        elif (load := ops.getLoadFactor(1)) < 0.99 * highest:
            return highest
        else:
            highest = max(highest, load)
    return np.nan


def ours():
    flange = {"width": FLANGE_WIDTH, "depth": FLANGE_DEPTH}
    member = Member(
        spans=[SPAN],
        h=H,
        b=WEB,
        top_flange=flange,
        bottom_flange=flange,
        bearing=BEARING,
        overhang=OVERHANG,
        fy=FY,
        unit_weight=0,
        bars={"main": {"area": BARS, "depth": D}},
        stirrups={"web": {"ratio": STIRRUPS}},
        loads={"press": {"point": 1, "at": SPAN / 2, "plate": PLATE}},
    )
    model, strengths = FEMember(member), itertools.count(FC, 1e-9)  # or it would remember its last answer
    seconds, found = on_processor(lambda: model(fc=next(strengths))["load_factor"], 8)
    print(f"  member-fe: {found:.0f} kN in {seconds:.3f} s; {model.failure({'fc': FC}).place}")
    return seconds


def search(converged):
    """For each demand, the fastest settings that meet it."""
    best, choices = dict.fromkeys(FASTEST, (PATIENCE, None)), (("Newton", "KrylovNewton"), (3.0, 1.5, 0.75), (1.0, 0.1))
    for chosen in itertools.product(("SSPquad", "quad"), (FINE_ENOUGH, 55, 65, 100, 130, 200), *choices):
        setting = Settings(*chosen)
        demands = (ANY_MESH, FINE_MESH) if setting.size <= FINE_ENOUGH else (ANY_MESH,)
        seconds, found = on_processor(partial(peak, setting, 2 * best[demands[-1]][0]))
        for demand in demands if abs(found / converged - 1) < 0.05 else ():
            best[demand] = min(best[demand], (seconds, setting))
    return {demand: setting for demand, (_, setting) in best.items()}


if __name__ == "__main__":
    ops.logFile(os.devnull, "-noEcho")
    own = ours()
    for setting in REFINED:
        slow, converged = on_processor(partial(peak, setting))
        print(f"  OpenSees on cells of {setting.size} mm: {converged:.0f} kN in {slow:.1f} s, {slow / own:.0f} times")
    for demand, setting in (search(converged) if "--search" in sys.argv else FASTEST).items():
        theirs, found = on_processor(partial(peak, setting), 8)
        print(f"  {setting}: {found:.0f} kN in {theirs:.3f} s")
        met = theirs / own >= 20 and abs(found / converged - 1) < 0.05
        verdict(f"20 times faster than OpenSeesPy {demand}", f"{theirs / own:.2g} times", met)
