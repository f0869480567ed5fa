"""Meshing leaves the process, and a caller's own use of gmsh, as they were."""

import re
from pathlib import Path

import gmsh
import numpy as np
import pytest

from corrobeam import meshes
from corrobeam.meshes.gmsh_session import gmsh_model
from corrobeam.meshes.half_beam import BeamGeometry, beam_mesh

BEAM = BeamGeometry(280, 258, 2800)


def test_signals_and_the_environment_outlast_meshing_in_any_thread_and_the_start_of_petsc(launch):
    script = (
        "import os, signal, subprocess, threading\n"
        "from corrobeam.meshes.half_beam import BeamGeometry, beam_mesh\n"
        "signal.signal(signal.SIGHUP, signal.SIG_IGN)\n"  # as nohup does
        "signal.signal(signal.SIGTERM, lambda *_: print('handled'))\n"
        "before = subprocess.getoutput('env')\n"
        "beam_mesh(beam := BeamGeometry(280, 258, 2800))\n"
        "(worker := threading.Thread(target=beam_mesh, args=[beam])).start(); worker.join()\n"
        "print(subprocess.getoutput('env') == before)\n"
        "import corrobeam.fem.backend.runtime\n"
        "for number in (signal.SIGHUP, signal.SIGPIPE, signal.SIGTERM): signal.raise_signal(number)"
    )
    run = launch("python", "-c", script)
    assert (run.returncode, run.stdout.split()) == (0, ["True", "handled"]), run.stderr


def test_a_callers_session_and_ours_do_not_meet(capfd):
    def mesh_disk():
        gmsh.model.mesh.clear()
        gmsh.model.mesh.generate(2)
        return gmsh.model.mesh.getNodes()[1]

    alone = beam_mesh(BEAM)
    theirs = {
        "Mesh.ElementOrder": 2,
        "Mesh.SubdivisionAlgorithm": 1,
        "Mesh.MeshSizeFactor": 2 / 3,
        "Geometry.Tolerance": 1e-3,
    }
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.model.add("beam")
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        for name, value in theirs.items():
            gmsh.option.setNumber(name, value)
        gmsh.option.setString("General.DefaultFileName", "theirs.geo")
        gmsh.option.setColor("Mesh.Color.Lines", 1, 2, 3)
        disk, models = mesh_disk(), gmsh.model.list()
        capfd.readouterr()

        within = beam_mesh(BEAM)
        with (
            pytest.raises(Exception, match="model face with tag 99"),
            gmsh_model("broken", {"Mesh.Algorithm": 8}) as model,
        ):
            model.getBoundary([(2, 99)])

        assert capfd.readouterr() == ("", "")
        assert np.array_equal(within.points, alone.points)
        assert np.array_equal(within.cells, alone.cells)
        kept = theirs | {"Mesh.Algorithm": 6, "General.Terminal": 1, "General.AbortOnError": 2, "Print.Format": 10}
        assert {name: gmsh.option.getNumber(name) for name in kept} == kept
        assert gmsh.option.getString("General.DefaultFileName") == "theirs.geo"
        assert gmsh.option.getColor("Mesh.Color.Lines") == (1, 2, 3, 255)
        assert (gmsh.model.list(), gmsh.model.getCurrent()) == (models, "beam")
        assert np.array_equal(mesh_disk(), disk)
    finally:
        gmsh.finalize()


def test_nothing_else_imports_gmsh():
    root = Path(meshes.__file__).parents[1]
    sources = (path for package in ("meshes", "fem", "models", "studies") for path in (root / package).rglob("*.py"))
    users = [path.name for path in sources if re.search(r"^\s*(import|from) gmsh\b", path.read_text("utf-8"), re.M)]
    assert users == ["gmsh_session.py"]
