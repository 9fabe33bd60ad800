"""The shelter, in SimPy. Times are in minutes."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


def shelter(env: simpy.Environment, ports: Any, desks: int, minutes: float) -> Process:
    """People wait in their bus until a desk has registered them, so a slow shelter keeps the buses off the road."""
    arrivals = ports.input("arrivals", dict)
    released, sheltered = ports.output("released"), ports.output("sheltered")
    desk = simpy.Resource(env, capacity=desks)

    def register() -> Process:
        with desk.request() as turn:
            yield turn
            yield env.timeout(minutes)

    def unload(trip: dict[str, Any]) -> Process:
        yield env.all_of([env.process(register()) for _ in range(trip["people"])])
        released.put(trip["bus"])
        sheltered.put(trip["people"])

    while True:
        trips = [(yield arrivals.get())]
        while arrivals.items:
            trips.append((yield arrivals.get()))
        # Buses that arrive together queue by their numbers.
        for trip in sorted(trips, key=lambda trip: trip["bus"]):
            env.process(unload(trip))
