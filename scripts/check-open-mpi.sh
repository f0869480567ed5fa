#!/usr/bin/env bash
# Runs a study without FE on three ranks of Open MPI, and compares it with one process. Tries each MPI's mpirun on the other.
source "$(dirname "$0")/checks.sh"

check() {
    local open=$CACHE/open-mpi/bin mpich=$checkout/.venv/bin
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    cd "$scratch"
    "$open/python" -c 'from mpi4py import MPI; print(*(vendor := MPI.get_vendor())); assert vendor[0] == "Open MPI"'
    "$mpich/corrobeam" run without-fe.toml --out alone >/dev/null
    timeout 900 "$open/mpirun" -n 3 "$open/corrobeam" run without-fe.toml --out together >/dev/null
    "$mpich/python" "$checkout/tests/cluster/same_results.py" alone together 3
    timeout 60 "$open/mpirun" -n 2 "$open/python" "$checkout/tests/cluster/linked_solver.py"
    refused "Use the mpirun" "$open/mpirun" -n 2 "$mpich/corrobeam" run oscillator
    refused "Use the mpirun" "$mpich/mpirun" -n 2 "$open/corrobeam" run oscillator
}

open_mpi_environment
isolated check
echo "Open MPI: passed"
