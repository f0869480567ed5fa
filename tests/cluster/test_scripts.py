"""The shell scripts and the recipes of containers/, with stand-ins for the programs that they call."""

import os
import re
import shutil
import signal
import subprocess
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# What is written to "calls" shows what was run.
FETCHING_UV = """case "$2" in
    install) printf '#!/bin/sh\\n' >fetched && chmod +x fetched ;;
    find) echo "$PWD/fetched" ;;
esac"""
PIP = 'case "$*" in *"pip install"*) mkdir -p .uv_cache/bin && cp uv .uv_cache/bin ;; *) exit 1 ;; esac'
CURL = """echo 'mkdir -p "$UV_UNMANAGED_INSTALL" && cp uv "$UV_UNMANAGED_INSTALL"'"""


@pytest.fixture
def shell(tmp_path):
    """Run a script with nothing on the PATH but a few tools, and the programs given as shell text."""
    (tools := tmp_path / "bin").mkdir()
    for name in ("bash", "chmod", "cp", "mkdir", "sh", "sleep"):
        (tools / name).symlink_to(shutil.which(name))

    def run(script, *arguments, programs, **variables):
        for name, body in programs.items():
            (tools / name).unlink(missing_ok=True)  # or the real tool would be written over, through its link
            (tools / name).write_text(f'#!/bin/sh\necho "{name} $*" >>calls\n{body}\n')
            (tools / name).chmod(0o755)
        environment = {"PATH": str(tools), "HOME": str(tmp_path), **variables}
        command = [tools / "bash", ROOT / script, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60)
        return done, (tmp_path / "calls").read_text()

    return run


def test_a_python_that_is_there_is_taken(shell):
    done, calls = shell("scripts/find-python.sh", programs={"python3.12": "exit 1", "python3": "", "uv": ""})
    assert (done.stdout, "uv " in calls) == ("python3\n", False)


@pytest.mark.parametrize(
    "programs",
    [{"uv": FETCHING_UV}, {"python3": PIP, "../uv": FETCHING_UV}, {"curl": CURL, "../uv": FETCHING_UV}],
    ids=["uv is there", "uv from pip", "uv from its installer"],
)
def test_without_one_uv_fetches_it(shell, tmp_path, programs):
    done, calls = shell("scripts/find-python.sh", programs={"python3": "exit 1"} | programs)
    assert (done.returncode, done.stdout) == (0, f"{tmp_path}/fetched\n"), done.stderr
    assert "uv python install 3.12" in calls


@pytest.mark.parametrize(
    ("programs", "variables", "advice"),
    [
        ({"curl": "exit 6"}, {}, "could not be installed.*apt-get install.*make demo PYTHON="),
        ({"uv": "exit 2"}, {}, "could not fetch one.*apt-get install.*make demo PYTHON="),
        ({"python3.12": ""}, {"PYTHON": "python3"}, "PYTHON=python3 is not"),
    ],
)
def test_otherwise_it_says_what_to_do(shell, programs, variables, advice):
    done, _ = shell("scripts/find-python.sh", programs={"python3": "exit 1"} | programs, **variables)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.search(advice, done.stderr, re.DOTALL)


@pytest.mark.parametrize("image", [(), ("my image.sif",)])
@pytest.mark.parametrize(
    ("scontrol", "restarts", "status", "said"),
    [("", 0, 0, ""), ("exit 1", 0, 1, "refused"), ("", 20, 1, "20 restarts")],
)
def test_a_job_at_its_time_limit_requeues_or_fails(shell, image, scontrol, restarts, status, said):
    timed_out = "sleep 0.1; kill -USR1 $PPID; exec sleep 100"
    done, calls = shell(
        "containers/study.slurm",
        *("s.toml", "out", *image),
        programs={"mpirun": timed_out, "srun": timed_out, "scontrol": scontrol},
        SLURM_JOB_ID="7",
        SLURM_NTASKS="4",
        SLURM_RESTART_COUNT=str(restarts),
    )
    assert (done.returncode, said in done.stderr, "scontrol requeue 7" in calls) == (status, True, restarts < 20)
    assert f"{'apptainer run my image.sif' if image else 'mpirun -n 4 corrobeam'} run s.toml --out out" in calls


def test_a_job_requeues_though_its_run_does_not_stop(shell, tmp_path):
    sleep = shutil.which("sleep")
    deaf = f"trap '' TERM; echo $$ >deaf; {sleep} 0.1; kill -USR1 $PPID; exec {sleep} 100 >/dev/null 2>&1"
    programs = {"mpirun": deaf, "sleep": "", "scontrol": ""}
    done, calls = shell(
        "containers/study.slurm", "s.toml", "out", programs=programs, SLURM_JOB_ID="7", SLURM_NTASKS="4"
    )
    os.kill(int((tmp_path / "deaf").read_text()), signal.SIGKILL)
    assert (done.returncode, "scontrol requeue 7" in calls) == (0, True)


def test_a_job_ends_as_its_run_does(shell):
    done, _ = shell("containers/study.slurm", "s.toml", "out", programs={"mpirun": "exit 2"}, SLURM_NTASKS="4")
    assert done.returncode == 2


def test_apptainer_copies_no_history_and_no_private_file(tmp_path):
    recipe = (ROOT / "containers" / "corrobeam.def").read_text()
    assert "%files" not in recipe
    sources = ["LICENSE", "README.md", "constraints.txt", "pyproject.toml", "scripts/setup.sh"]
    sources += [f"{package}/__init__.py" for package in ("fem", "meshes", "models", "reliability", "studies")]
    for name in (*sources, "client.toml", "studies/client.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    commit = f"git init -q && git add {' '.join(sources)} && git -c user.name=a -c user.email=a@a commit -qm a"
    setup = recipe.partition("%setup")[2].partition("\n%")[0]
    environment = {"PATH": os.environ["PATH"], "APPTAINER_ROOTFS": "image"}
    subprocess.run(["sh", "-ec", f"{commit}\n{setup}"], cwd=tmp_path, env=environment, check=True)
    copied = tmp_path / "image" / "opt" / "corrobeam"
    assert {str(path.relative_to(copied)) for path in copied.rglob("*") if path.is_file()} == set(sources)


def test_conda_has_the_same_libraries_and_the_clusters_mpi():
    listed = set(re.findall(r"^  - (\S+)", (ROOT / "containers" / "environment.yml").read_text(), re.MULTILINE))
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert subprocess.check_output(["bash", ROOT / "scripts" / "requirements.sh"], text=True).splitlines() == required
    by_conda = {re.sub("^gmsh", "python-gmsh", line).replace("matplotlib", "matplotlib-base") for line in required}
    assert {line for line in by_conda if not line.startswith("dolfinx")} - listed == set()
    (mpi,) = (line for line in listed if "mpich" in line or "openmpi" in line)
    assert mpi.startswith("conda-forge/label/mpi-external::")
