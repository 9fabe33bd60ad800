"""Runs a job on mosaik, with a process for each relay: `run_mosaik.py FOLDER`."""

import shlex
import sys
from pathlib import Path
from typing import Any

import mosaik  # type: ignore[import-not-found, unused-ignore]

from bench.python.relay import Job


def run(job: Job) -> None:
    program = shlex.quote(str(Path(__file__).with_name("mosaik_relay.py"))).replace("%", "%%")
    simulators: Any = {"Relay": {"cmd": f"%(python)s {program} %(addr)s", "auto_terminate": False}}
    settings: Any = {"addr": ("127.0.0.1", None), "start_timeout": 60}
    options: Any = {"debug": False, "cache": False, "skip_greetings": True, "configure_logging": False}
    is_event_based = job.setup["type"] == "event-based"
    initial = {} if is_event_based else {"out": None}
    with mosaik.World(simulators, settings, **options) as world:
        entities = {name: world.start("Relay", sim_id=name, folder=str(job.folder)).Relay() for name in job.relays}
        for name, relay in job.relays.items():
            for target in relay.targets:
                world.connect(entities[name], entities[target], ("out", "in"), time_shifted=True, initial_data=initial)
            if is_event_based and relay.starts_at(0):
                world.set_initial_event(name)
        world.run(until=job.steps + 1, print_progress=False, lazy_stepping=job.setup["lazy"])


if __name__ == "__main__":
    run(Job(sys.argv[1]))
