import json
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401  (loads both BLAS libraries, so that the limit below reaches them)
from hypothesis import settings
from threadpoolctl import threadpool_limits

# Each worker has a core, and BLAS threads would fight for the other's. Launched programs keep their own defaults.
threadpool_limits(1)

settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

BIN = Path(sys.executable).parent


@pytest.fixture
def launch(tmp_path):
    """Run a program of the environment in a scratch folder, under real mpirun if `ranks` is given.

    With `nodes`, MPICH takes the ranks to be on that many.
    """

    def run(program, *arguments, ranks=None, nodes=1, **options):
        launcher = [BIN / "mpirun", "-n", str(ranks)] if ranks else []
        if nodes > 1:
            launcher[:0] = "env", f"MPIR_CVAR_NUM_CLIQUES={nodes}"
        command = [*launcher, BIN / program, *arguments]
        # timeout sends SIGTERM, on which mpirun takes its ranks with it.
        return subprocess.run(["timeout", "150", *command], cwd=tmp_path, capture_output=True, text=True, **options)

    return run


@pytest.fixture
def run_text(tmp_path):
    """Run a study given as text, and give the rows of each analysis as results.json holds them."""
    from corrobeam.studies import run_study

    def run(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        run_study(tmp_path / "study.toml", tmp_path / "out")
        record = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"), parse_constant=pytest.fail)
        return {name: analysis["rows"] for name, analysis in record["analyses"].items()}

    return run


@pytest.fixture
def answer(tmp_path):
    """The results of a study given as text, with no log and no report, which is quicker."""
    from corrobeam.studies.pipeline import run_afresh
    from corrobeam.studies.results import Results
    from corrobeam.studies.spec.study import load

    def run(text, *overrides):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return Results(run_afresh(load(tmp_path / "study.toml", overrides).plan, tmp_path, progress=False))

    return run
