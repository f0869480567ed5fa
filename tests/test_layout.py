"""The structure that docs/architecture.md draws."""

import ast
import graphlib
import importlib
import tomllib
from pathlib import Path

import pytest

from corrobeam.studies.methods import METHODS

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "reliability": (),
    "meshes": (),
    "models": ("reliability",),
    "fem": ("reliability", "meshes", "models.twins", "models.member"),
    "studies": ("reliability", "models", "fem"),
}
# Within a package, each part may import only those before it.
LAYERS = {
    "reliability": "core variables execution design_point sampling responses parametric bayes",
    "fem": "equations backend own_mesh solver beams chloride member warm_up",
}
SHARED_BY_STAGES = {"plan", "cases", "methods", "text_files"}
STAGES = {"spec": {"field_data"}, "run": set(), "store": set(), "output": set()}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for package in MAY_IMPORT
    for path in sorted((ROOT / package).rglob("*.py"))
}


def module_named(name):
    return name if name in SOURCES else f"{name}.__init__" if f"{name}.__init__" in SOURCES else None


def imports(module):
    """Each import, wherever in the file: whether it is one of our own, where from, and the name."""
    for node in ast.walk(ast.parse(SOURCES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = ".".join([*(module.split(".")[: -node.level] if node.level else []), *filter(None, [node.module])])
            yield from ((bool(node.level), origin, alias.name) for alias in node.names)


def own_imports(module):
    for own, origin, name in imports(module):
        if own:
            yield module_named(f"{origin}.{name}".strip(".")) or module_named(origin)


def test_there_is_no_import_cycle():
    order = graphlib.TopologicalSorter({module: set(own_imports(module)) for module in SOURCES}).static_order()
    assert set(order) == set(SOURCES)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    layers = LAYERS.get(package, "").split()
    for module in (module for module in SOURCES if module.startswith(f"{package}.")):
        part = module.split(".")[1]
        for other in own_imports(module):
            top, other_part = other.split(".")[:2]
            if top != package:
                assert other.startswith(MAY_IMPORT[package]), f"{module} imports {other}"
            elif layers and part != "__init__":
                assert layers.index(other_part) <= layers.index(part), f"{module} imports {other}"
            elif package == "studies" and part in STAGES:
                assert other_part in {part, *SHARED_BY_STAGES, *STAGES[part]}, f"{module} imports {other}"
                assert (part, other_part) != ("output", "plan"), f"{module} gets more than the stored record"


def test_packages_use_each_other_through_their_faces():
    for module in SOURCES:
        for own, origin, name in imports(module):
            if own and origin and origin.split(".")[0] not in (module.split(".")[0], "meshes"):
                assert name in getattr(importlib.import_module(f"corrobeam.{origin}"), "__all__", ()), (
                    f"{module}: {origin}.{name}"
                )


def test_libraries_stay_where_they_belong():
    for module in SOURCES:
        for own, origin, _ in imports(module):
            if not own:
                assert not origin.startswith("corrobeam"), f"{module} should import {origin} relatively"
                assert module.startswith("fem.") or not origin.startswith(("dolfinx", "ufl", "basix")), module
                assert module.endswith((".mpi", ".runtime")) or not origin.startswith("mpi4py"), (
                    f"{module} has MPI code"
                )
                assert module.startswith("studies.spec.") or not origin.startswith("pydantic"), module


def test_nothing_tests_a_methods_name():
    for module, path in SOURCES.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare) and any(word in ast.unparse(node.left) for word in ("method", "name")):
                assert (
                    not {
                        leaf.value
                        for other in node.comparators
                        for leaf in ast.walk(other)
                        if isinstance(leaf, ast.Constant)
                    }
                    & METHODS.keys()
                ), f"{module}:{node.lineno}"


def test_the_wheel_has_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == {"corrobeam." + ".".join(path.parent.relative_to(ROOT).parts) for path in SOURCES.values()}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_public_names_exist(package):
    module = importlib.import_module(f"corrobeam.{package}")
    assert [name for name in module.__all__ if not hasattr(module, name)] == []


def test_a_closed_form_study_loads_no_fe_library(launch, tmp_path):
    script = (
        "import sys; from corrobeam.studies import run_study; import corrobeam.studies.cli\n"
        "sys.modules['dolfinx'] = None; run_study('oscillator', 'out')\n"
        "print([name for name in ('dolfinx', 'numba', 'gmsh', 'petsc4py') if sys.modules.get(name)])"
    )
    assert launch("python", "-c", script).stdout.strip() == "[]"
