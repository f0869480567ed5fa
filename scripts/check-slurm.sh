#!/usr/bin/env bash
# Starts a two-node Slurm in a Debian 13 chroot, runs containers/study.slurm through a requeue at its time limit, and
# compares the results with an unbroken run's. Then it tries each way that srun can start MPICH and Open MPI.
source "$(dirname "$0")/checks.sh"

install_slurm() {
    cp -a "$CACHE/debian" "$1"
    printf '#!/bin/sh\nexit 101\n' >"$1/usr/sbin/policy-rc.d" # so that installing starts no daemon
    chmod +x "$1/usr/sbin/policy-rc.d"
    chroot "$1" apt-get update -qq
    # Debian's Python brings the libraries that the environment's own links. The last two lines are gmsh's.
    DEBIAN_FRONTEND=noninteractive chroot "$1" apt-get install -y -qq --no-install-recommends \
        slurmctld slurmd slurm-client slurm-wlm-basic-plugins munge python3 \
        libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libxinerama1 \
        libfontconfig1 libgomp1 >/dev/null 2>&1
}

enter() {
    local root=$CACHE/slurm folder python
    python=$("$checkout/.venv/bin/python" -c 'import sys; print(sys.base_prefix)')
    ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo finds no address
    mount --rbind /dev "$root/dev"
    mount -t proc proc "$root/proc"
    mount -t sysfs sysfs "$root/sys"
    for folder in dev/shm run tmp; do mount -t tmpfs tmpfs "$root/$folder"; done
    mkdir -p "$root/trial" && mount --bind "$scratch" "$root/trial"
    for folder in "$checkout" "$CACHE/open-mpi" "$python"; do
        [ "$folder" = /usr ] || { mkdir -p "$root$folder" && mount --bind "$folder" "$root$folder"; }
    done
    echo "127.0.0.1 localhost n1 n2" >"$root/etc/hosts"
    echo "CgroupPlugin=disabled" >"$root/etc/slurm/cgroup.conf"
    cp "$checkout/tests/cluster/slurm.conf" "$root/etc/slurm"
    exec chroot "$root" env -i HOME=/trial PATH="$checkout/.venv/bin:/usr/sbin:/usr/bin" \
        bash -euo pipefail -c "$(declare -f; declare -p checkout CACHE)"'
            trap "exit 130" INT TERM
            trap "[ \$? = 0 ] || tail -n 12 /trial/*.log /trial/*.out" EXIT
            cd /trial
            start_slurm
            requeue_at_the_time_limit
            requeue_refused
            srun_with_each_mpi'
}

# await SECONDS COMMAND...
await() {
    local end=$((SECONDS + $1))
    until "${@:2}"; do
        [ $SECONDS -lt $end ] || { echo "FAILED: waited $1 s for: ${*:2}" >&2 && return 1; }
        sleep 1
    done
}

nodes_are_idle() { [ "$(sinfo --noheader --states idle --format %D 2>/dev/null)" = 2 ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }
has_stopped() { scontrol show job "$1" | grep -E "Restarts=1|JobState=(TIMEOUT|FAILED|COMPLETED)" >/dev/null; }
# expect JOB PATTERN
expect() { scontrol show job "$1" | grep -oE "$2" || { echo "FAILED: job $1 lacks $2" >&2 && return 1; }; }

start_slurm() {
    python -c "" || { echo "The Python of .venv does not run in Debian 13. Make .venv with one from uv or pyenv." && return 1; }
    mkdir -p /run/slurm/{state,n1,n2}
    install -d -o munge /run/munge
    setpriv --reuid munge --regid munge --clear-groups munged
    slurmctld
    slurmd -N n1
    slurmd -N n2
    await 120 nodes_are_idle
    hostname n1
    sinfo --version
}

requeue_at_the_time_limit() {
    local study=$checkout/tests/cluster/study.toml job needed made before began
    COUNT_CALLS_IN=/trial/needed corrobeam run "$study" --out unbroken >unbroken.out 2>&1
    began=$SECONDS
    job=$(HOLD_FIRST_RUN=1 COUNT_CALLS_IN=/trial/made sbatch --parsable --nodes 2 --ntasks 3 --time 30 --signal B:USR1@30 \
        "$checkout/containers/study.slurm" "$study" broken)
    # The limit is brought near only once the run is under way, however slow the machine.
    await 900 test -s made
    scontrol update JobId="$job" TimeLimit=$(((SECONDS - began) / 60 + 2))
    echo "Job $job will meet its time limit in a minute or two..."
    await 300 has_stopped "$job"
    scontrol update JobId="$job" TimeLimit=30
    await 900 queue_is_empty
    expect "$job" "JobState=COMPLETED"
    expect "$job" "Restarts=[1-9]"
    expect "$job" " NodeList=n\[1-2\]"
    python "$checkout/tests/cluster/same_results.py" unbroken broken 3
    needed=$(stat -c %s needed) made=$(stat -c %s made)
    before=$(tr -cd 0 <made | wc -c)
    echo "The user's function was called $made times, $before before the requeue, against $needed in the unbroken run"
    [ "$before" -gt 3 ]             # or the log was not put to the test
    [ "$made" -le $((needed + 3)) ] # what three ranks may have had in hand
}

requeue_refused() {
    local job
    job=$(HOLD_FIRST_RUN=1 sbatch --parsable --no-requeue --ntasks 1 \
        "$checkout/containers/study.slurm" "$checkout/tests/cluster/study.toml" unfinished)
    await 300 test -e unfinished/.lock
    scancel --batch --signal USR1 "$job"
    await 300 queue_is_empty
    expect "$job" "JobState=FAILED"
    grep "refused to requeue" "slurm-$job.out"
}

srun_with_each_mpi() {
    local open=$CACHE/open-mpi/bin/corrobeam on_both=(srun --nodes 2 --ntasks 2)
    local run=(run without-fe.toml --only own --only years --out)
    corrobeam "${run[@]}" alone >alone.out 2>&1
    refused "srun --mpi=pmi2" "${on_both[@]}" corrobeam "${run[@]}" none
    refused "srun --mpi=pmi2" "${on_both[@]}" --mpi pmix corrobeam "${run[@]}" none
    refused "srun --mpi=pmix" "${on_both[@]}" "$open" "${run[@]}" none
    refused "srun --mpi=pmix" "${on_both[@]}" --mpi pmi2 "$open" "${run[@]}" none
    timeout 60 "${on_both[@]}" --mpi pmi2 python "$checkout/tests/cluster/start_on_used_memory.py"
    timeout 60 "${on_both[@]}" --mpi pmi2 python "$checkout/tests/cluster/linked_solver.py"
    timeout 300 "${on_both[@]}" --mpi pmi2 corrobeam "${run[@]}" mpich >mpich.out 2>&1
    python "$checkout/tests/cluster/same_results.py" alone mpich 2
    # On one node: across two that share a host, even a bare program of Open MPI's does not start.
    timeout 300 srun --nodes 1 --ntasks 2 --mpi pmix "$open" "${run[@]}" open >open.out 2>&1
    python "$checkout/tests/cluster/same_results.py" alone open 2
}

once "$CACHE/debian" bare_debian
once "$CACHE/slurm" install_slurm
open_mpi_environment
.venv/bin/python -m corrobeam.fem.warm_up # the chroot has no compiler
isolated enter
echo "Slurm: passed"
