"""New evidence in the 100-year network of the study hackl, beside the release and beside crude sampling afresh.

Each version builds its tables in one process, and answers from them in another, whose peak includes the libraries.
"""

import json
import sys
import tempfile
from pathlib import Path

from common import peak_megabytes, python, timed, verdict

# isort: split
import numpy as np

GIVEN = "cover", "potential_20", "chloride_20"


def released(folder):
    """A function that builds or reads the tables, and one that answers."""
    from corrobeam.studies.network import Network
    from corrobeam.studies.network_analyses import curves, finding_of, stored_tables
    from corrobeam.studies.runner import load

    study = load("hackl")
    setup, findings = study.networks["beam"], [finding_of(study.file.observations[name]) for name in GIVEN]
    return (
        lambda: stored_tables(setup, 1, folder),
        lambda: curves(Network(setup, stored_tables(setup, 1, folder)), findings),
    )


def present(folder):
    from corrobeam.reliability import bayes_net
    from corrobeam.reliability.bayes.table_store import tables_of
    from corrobeam.studies.spec.study import load

    year20 = load("hackl").plan.analyses["year20"]
    findings = [finding for finding in year20.findings if finding.kind != "survival"]
    return lambda: tables_of(year20.network, folder), lambda: bayes_net(year20.network, findings, folder=folder)


def measured(version):
    with tempfile.TemporaryDirectory() as folder:
        built, answered = (
            json.loads(python(__file__, version, step, folder, release=version == "released"))
            for step in ("build", "answer")
        )
        disk = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
    print(f"  {version}: tables built in {built['time']:.0f} s; β in year 100 is {answered['beta'][-1]:.3f}")
    return answered | {"disk": disk}


def crude_seconds(pf):
    """To a CoV of 5 %, in the likeliest states. The evidence's weights would only add to the need."""
    from corrobeam.studies.spec.study import load

    problem, count = load("hackl").networks["beam"].likeliest()[1], 16384
    u = np.random.default_rng(0).normal(size=(count, problem.dimension))
    inputs = problem.inputs_at(u)
    with np.errstate(all="ignore"):  # as the evaluator does
        drawing = timed(lambda: problem.inputs_at(u), 5)[0] / count
        evaluating = timed(lambda: problem.model.evaluate(inputs), 5)[0] / count
    # Each year is followed only in as many samples as its own Pf needs.
    needed = (1 - pf) / pf / 0.05**2
    return needed.max() * drawing + needed.sum() * evaluating


if len(sys.argv) > 1:
    version, step, folder = sys.argv[1:]
    build, answer = {"released": released, "present": present}[version](Path(folder))
    seconds, rows = timed(build if step == "build" else answer)
    curves = {key: [getattr(row, key) for row in rows] for key in ("pf", "beta")} if step == "answer" else {}
    print(json.dumps({"time": seconds, "memory": peak_megabytes()} | curves))
else:
    was, now = measured("released"), measured("present")
    for key, unit in (("time", "s"), ("memory", "MB"), ("disk", "MB")):
        found = f"{now[key]:.3g} {unit} for {was[key]:.3g}, or 1 / {was[key] / now[key]:.1f}"
        verdict(f"a fifth of the release's {key}", found, now[key] <= was[key] / 5)
    gap = np.abs(np.subtract(now["beta"], was["beta"])).max()
    verdict("the release's β in every year, to 0.03", f"{gap:.3f}", gap <= 0.03)
    ratio = crude_seconds(np.array(now["pf"])) / now["time"]
    verdict("at least 100 times faster than crude sampling", f"{ratio:.0f} times", ratio >= 100)
