"""Model calls of local FORM on black boxes, finite differences included, beside OpenTURNS and Pystra."""

from common import verdict

# isort: split
import openturns as ot
from peers import openturns_form, pystra_form
from problems import capra, chloride, oscillator

from corrobeam.reliability import form

ot.Log.Show(ot.Log.NONE)
for name, problem, target in (
    ("Capra", capra(22.299), 30),
    ("oscillator", oscillator(), 80),
    ("chloride", chloride(), 30),
):
    ours = form(problem, search="local")
    peers = {"Pystra": pystra_form(problem)}
    for solver in (ot.AbdoRackwitz(), ot.SQP(), ot.Cobyla()):
        try:
            peers[f"OpenTURNS {solver.getClassName()}"] = openturns_form(problem, solver)
        except Exception as error:
            print(f"  {name}: OpenTURNS {solver.getClassName()} failed: {str(error)[:60]}")
    for peer, (beta, calls) in peers.items():
        print(f"  {name}: {peer} β = {beta:.4f} in {calls} calls")
    verdict(f"{name} in at most {target} calls", f"β = {ours.beta:.4f} in {ours.calls}", ours.calls <= target)
