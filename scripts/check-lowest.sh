#!/usr/bin/env bash
# Installs each library at the lower bound that pyproject.toml gives it, and runs the tests that lean on the libraries.
# TESTS=tests runs them all.
source "$(dirname "$0")/checks.sh"
: "${TESTS:=tests/cluster tests/release tests/meshes tests/reliability/variables tests/studies/commands
    tests/studies/field_data tests/studies/spec/test_units.py tests/fem/test_read_only.py}"

check() {
    # Apart, since another numba would overwrite the checkout's kernels.
    NUMBA_CACHE_DIR=$CACHE/lowest/kernels "$CACHE/lowest/bin/python" -m pytest -q -p no:cacheprovider "$@"
}

{ requirements && grep -iE '^(hypothesis|jsonschema|pytest|pytest-xdist|structuralcodes)==' constraints.txt; } |
    environment lowest --resolution lowest-direct

# A bound that another library overrules, or that has no wheel, would never be tried.
requirements | "$CACHE/lowest/bin/python" -c '
import sys
from importlib.metadata import version
from packaging.requirements import Requirement
from packaging.version import Version

untried = []
for wanted in map(Requirement, sys.stdin.read().splitlines()):
    (bound,) = (Version(clause.version).release for clause in wanted.specifier if clause.operator == ">=")
    print(wanted.name, found := version(wanted.name), end="; ")
    if (*Version(found).release, 0)[: len(bound)] != bound:
        untried.append(f"{wanted}, where the lowest that installs is {found}")
print()
sys.exit("\n".join(["Raise these bounds:", *untried]) if untried else 0)'
isolated check $TESTS
echo "The lowest versions: passed"
