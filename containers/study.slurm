#!/usr/bin/env bash
# sbatch containers/study.slurm STUDY.toml OUT [IMAGE.sif]
# Shortly before its time limit the job puts itself back in the queue. The next run carries on from the log.
#SBATCH --job-name=corrobeam
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=600M
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append

study=${1:?give a study file} out=${2:?give an output folder} image=${3:-}
most_restarts=20

requeue() {
    kill -TERM "$run"
    # A rank hears that only once a call into compiled code returns. Slurm itself ends whatever is left.
    for _ in {1..300}; do
        kill -0 "$run" 2>/dev/null || break
        sleep 0.1
    done
    if [ "${SLURM_RESTART_COUNT:-0}" -ge "$most_restarts" ]; then
        echo "Not finished after $most_restarts restarts. Submit the same job again to carry on." >&2
    elif scontrol requeue "$SLURM_JOB_ID"; then
        exit 0
    else
        echo "Not finished, and Slurm refused to requeue the job. Submit the same job again to carry on." >&2
    fi
    exit 1
}
trap requeue USR1

if [ -n "$image" ]; then
    corrobeam=(srun --mpi=pmi2 apptainer run "$image")
else
    corrobeam=(mpirun -n "$SLURM_NTASKS" corrobeam)
fi
# In the background, since bash takes a signal only between commands or in `wait`.
"${corrobeam[@]}" run "$study" --out "$out" &
run=$!
wait "$run"
