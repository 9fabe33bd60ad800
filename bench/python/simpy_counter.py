"""A SimPy model that is busy with events of its own. `simpy_counter.py EVENTS PERIOD` runs it in SimPy alone."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Generator
from types import SimpleNamespace
from typing import Any

import simpy


def counter(env: simpy.Environment, ports: Any, events: int, period: int) -> Generator[simpy.Event, Any, None]:
    """Adds up the times of its events, which are a second apart, and reports the sum once in each period."""
    out = ports.output("out")
    total = 0
    for count in range(1, events + 1):
        yield env.timeout(1)
        total += int(env.now)
        if count % period == 0:
            out.put(total)


def run_alone(events: int, period: int) -> None:
    env = simpy.Environment()
    reports = simpy.Store(env)
    env.process(counter(env, SimpleNamespace(output=lambda _: reports), events, period))
    started = time.perf_counter()
    env.run()
    print(json.dumps({"seconds": time.perf_counter() - started, "reports": reports.items}))


if __name__ == "__main__":
    run_alone(int(sys.argv[1]), int(sys.argv[2]))
