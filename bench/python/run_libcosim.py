"""Runs two integrators in a loop on libcosim: `run_libcosim.py FMU STEPS WARM_UP RECORDING FOLDER CORES`.

It prints the seconds after the warm-up, and each integrator's value after every step.
"""

from __future__ import annotations

import csv
import json
import os
import sys
import time
from pathlib import Path

from libcosimpy.CosimEnums import CosimVariableType
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

MILLISECOND = 10**6
X, U, GAIN = range(3)
GAINS = {"a": 1.0, "b": -1.0}


def read_log(folder: str, name: str) -> list[float]:
    with next(Path(folder).glob(f"{name}_*.csv")).open() as file:
        header, *rows = csv.reader(file)
    column = [title.split()[0] for title in header].index("x")
    return [float(row[column]) for row in rows if row[1] != "0"]


def run(fmu: str, steps: int, warm_up: int, recording: str, folder: str) -> None:
    log_output_level(CosimLogLevel.ERROR)
    execution = CosimExecution.from_step_size(MILLISECOND)
    slaves = [CosimLocalSlave(fmu, name) for name in GAINS]
    a, b = indices = [execution.add_local_slave(slave) for slave in slaves]
    execution.connect_real_variables(a, X, b, U)
    execution.connect_real_variables(b, X, a, U)
    in_memory = recording == "memory"
    observer = CosimObserver.create_time_series(steps + 1) if in_memory else CosimObserver.create_to_dir(folder)
    execution.add_observer(observer)
    for index, gain in zip(indices, GAINS.values()):
        execution.real_initial_value(index, GAIN, gain)
        if in_memory:
            observer.start_time_series(index, X, CosimVariableType.REAL)

    execution.step(warm_up)
    started = time.perf_counter()
    execution.step(steps - warm_up)
    seconds = time.perf_counter() - started

    if in_memory:
        series = [observer.time_series_real_samples(index, X, 1, steps)[2] for index in indices]
    else:
        # The files are complete only once these are gone.
        del execution, observer
        series = [read_log(folder, name) for name in GAINS]
    print(json.dumps({"seconds": seconds, "series": series}))


if __name__ == "__main__":
    # libcosimpy cannot set the number of worker threads, but the library takes it from the cores that it may use.
    if sys.argv[6] == "one":
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    run(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4], sys.argv[5])
