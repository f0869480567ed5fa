#!/usr/bin/env bash
# sbatch containers/study.slurm STUDY.toml OUT
# Shortly before its time limit the job puts itself back in the queue. The next run carries on from the log.
#SBATCH --job-name=corrobeam
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=600M
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append

study=${1:?give a study file} out=${2:?give an output folder}
most_restarts=20

requeue() {
    kill -TERM "$run"
    wait "$run"
    if [ "${SLURM_RESTART_COUNT:-0}" -lt "$most_restarts" ]; then
        scontrol requeue "$SLURM_JOB_ID"
        exit 0
    fi
    echo "not finished after $most_restarts restarts" >&2
    exit 1
}
trap requeue USR1

# In a container:  srun --mpi=pmi2 apptainer run corrobeam.sif run "$study" --out "$out"
mpirun -n "$SLURM_NTASKS" corrobeam run "$study" --out "$out" &
run=$!
wait "$run"
