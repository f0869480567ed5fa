"""A corrobeam problem, restated for OpenTURNS and Pystra."""

import numpy as np
import openturns as ot
import pystra

from corrobeam.reliability import LogNormal, Normal, Uniform


def openturns_event(problem, function):
    margins = []
    for margin in problem.joint.margins.values():
        if isinstance(margin, Uniform):
            margins.append(ot.Uniform(*margin.support))
        elif isinstance(margin, LogNormal):
            margins.append(ot.LogNormalMuSigma(margin.mean, margin.std).getDistribution())
        else:
            assert isinstance(margin, Normal)
            margins.append(ot.Normal(margin.mean, margin.std))
    joint = ot.JointDistribution(margins)
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.LessOrEqual(), 0.0), joint


class Counted:
    """A problem's limit state, counting the points at which it is evaluated."""

    def __init__(self, problem, limit_state=None):
        self.problem, self.calls = problem, 0
        self.limit_state = limit_state or (lambda **inputs: problem.model(**inputs)["g"])

    def __call__(self, **random):
        self.calls += np.size(next(iter(random.values())))
        return self.limit_state(**self.problem.means | random)


def openturns_form(problem, solver):
    counted, names = Counted(problem), problem.joint.names
    function = ot.MemoizeFunction(
        ot.PythonFunction(len(names), 1, lambda x: [counted(**dict(zip(names, x, strict=True)))])
    )
    event, joint = openturns_event(problem, function)
    solver.setMaximumCallsNumber(100_000)
    solver.setStartingPoint(joint.getMean())
    analysis = ot.FORM(solver, event)
    analysis.run()
    return analysis.getResult().getHasoferReliabilityIndex(), counted.calls


def pystra_form(problem, limit_state=None):
    families = {Normal: pystra.Normal, LogNormal: pystra.Lognormal, Uniform: pystra.Uniform}
    model, counted = pystra.StochasticModel(), Counted(problem, limit_state)
    for name, margin in problem.joint.margins.items():
        model.add_variable(families[type(margin)](name, margin.mean, margin.std))
    return pystra.FORM(model, pystra.LimitState(counted)).run().beta, counted.calls
