"""An installation that its user cannot write to. `make container` tries a real one, with every FE model."""

import errno
import importlib
import os
import re
import runpy
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching

from corrobeam import fem
from corrobeam.fem.backend import jit, kernel_cache, runtime
from corrobeam.reliability import ModelError, Normal, Problem, mc
from corrobeam.reliability.execution import under_policy

SOURCE = "from corrobeam.fem.backend.kernel_cache import njit\n@njit(cache=True)\ndef twice(x): return 2 * x\n"


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    """The kernel of a small installation, as a new process would find it."""
    (tmp_path / "installed_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def load():
        kernel_cache._stand_in.cache_clear()
        sys.modules.pop("installed_kernel", None)
        return importlib.import_module("installed_kernel").twice

    return load


@pytest.mark.parametrize("has_home", [True, False])
def test_installed_kernels_are_found_and_left_alone(tmp_path, monkeypatch, load_kernel, has_home):
    assert load_kernel()(1) == 2
    installed = {path: path.read_bytes() for path in (tmp_path / "__pycache__").iterdir()}
    access = os.access  # root may write anywhere, so the refusal is made here
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path / "__pycache__" and access(path, mode))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home") if has_home else "/dev/null")

    kernel = load_kernel()
    assert (kernel(2), kernel(0.25)) == (4, 0.5)
    assert (len(kernel.stats.cache_hits), len(kernel.stats.cache_misses)) == (1, 1)
    again = load_kernel()
    assert (again(0.25), len(again.stats.cache_hits)) == (0.5, has_home)
    assert {path: path.read_bytes() for path in (tmp_path / "__pycache__").iterdir()} == installed
    assert numba.config.CACHE_DIR == ""


def test_a_kernel_is_compiled_again_when_one_that_it_calls_has_changed(tmp_path, monkeypatch, load_kernel):
    (tmp_path / "installed_kernel.py").write_text("from called import factor\n" + SOURCE.replace("2 *", "factor() *"))
    for factor in (2, 30):
        (tmp_path / "called.py").write_text(SOURCE.replace("twice(x): return 2 * x", f"factor(): return {factor}"))
        monkeypatch.delitem(sys.modules, "called", raising=False)
        kernel_cache._sources_beside.cache_clear()
        assert load_kernel()(1) == factor


def test_installed_forms_are_found_without_a_home(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "INSTALLED", tmp_path / "forms")
    monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null")
    names = ["form.c", "form.c.cached", "form.so"]
    with jit.jit_options() as options:
        for name in names:
            (options["cache_dir"] / name).write_text(name)
    with jit.jit_options() as options:
        assert sorted(path.read_text() for path in options["cache_dir"].iterdir()) == names


def test_a_cache_that_cannot_be_written_is_no_failed_sample(monkeypatch, load_kernel):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    kernel = load_kernel()
    monkeypatch.setattr(caching.IndexDataCacheFile, "save", full)
    problem = Problem(lambda R: R + kernel(1), R=Normal(2, std=1))
    with pytest.raises(ModelError, match="setting the model up raised OSError"):
        under_policy("failure", None, lambda: [mc(problem, samples=100)])


def test_every_kernel_is_made_through_the_cache():
    plain = re.compile(r"^\s*from numba import .*jit|numba\.n?jit\b", re.MULTILINE)
    users = [path.name for path in Path(fem.__file__).parent.rglob("*.py") if plain.search(path.read_text("utf-8"))]
    assert users == ["kernel_cache.py"]


def test_another_series_of_dolfinx_is_refused(monkeypatch):
    monkeypatch.setattr(runtime.dolfinx, "__version__", "0.9.0")
    with pytest.raises(ImportError, match=r"needs DOLFINx 0\.11, and this is 0\.9\.0"):
        runpy.run_path(runtime.__file__)


@pytest.mark.parametrize("policy", ["failure", "bounds"])
def test_a_model_that_never_answers_gives_no_pf(policy):
    problem = Problem(lambda R: R + len(Path("/dev/null/table").read_text()), R=Normal(2, std=1))
    with pytest.raises(ModelError, match="all 100 evaluation"):
        under_policy(policy, None, lambda: [mc(problem, samples=100)])
