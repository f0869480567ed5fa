"""A user's function. `make slurm` counts its calls, and has one of them outlast the job's time limit."""

import os
import time


def g(R, Q):
    if "HOLD_FIRST_RUN" in os.environ and "SLURM_RESTART_COUNT" not in os.environ and Q > 1.5:
        time.sleep(3600)
    if "COUNT_CALLS_IN" in os.environ:
        with open(os.environ["COUNT_CALLS_IN"], "a") as file:
            file.write("1" if "SLURM_RESTART_COUNT" in os.environ else "0")
    return R - 2 * Q
