#!/usr/bin/env bash
# Installs the last commit from a wheel and from a git URL, each into a new environment, and runs the demo there.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"$checkout/.venv/bin/pip" wheel --quiet --no-deps --wheel-dir wheels "git+file://$checkout"

for source in wheels/corrobeam-*.whl "git+file://$checkout"; do
    echo "== $source"
    "$checkout/.venv/bin/python" -m venv --clear environment
    environment/bin/pip install --quiet --constraint "$checkout/constraints.txt" "$source"
    environment/bin/corrobeam doctor
    environment/bin/mpirun -n 2 environment/bin/corrobeam run demo --out "$(mktemp -d -p .)" | tail -n 8
    for study in "$checkout"/studies/bundled/*.toml; do
        environment/bin/corrobeam check "$(basename "$study" .toml)" | sed -n 1p
    done
done
