"""The street of examples/street in mosaik, with the same classes.

    street_mosaik.py STEPS SIMULATORS triggered|stepped cache|no-cache

It prints the load at each step. All runs in this process, and the households are entities of that many simulators.
"""

import json
import math
import sys
from typing import Any

import mosaik  # type: ignore[import-not-found, unused-ignore]
import mosaik_api_v3  # type: ignore[import-not-found, unused-ignore]

from examples.street.models import Controller, Household

STEP = 60
HOUSES = 50
loads: list[int] = []


class Households(mosaik_api_v3.Simulator):  # type: ignore[misc, unused-ignore]
    def __init__(self) -> None:
        model = {"public": True, "params": ["first"], "attrs": ["save", "power"], "trigger": ["save"]}
        super().__init__({"type": "hybrid", "models": {"Household": model}})

    def create(self, num: int, model: str, first: int = 0) -> Any:
        self.houses = {f"house{number}": Household(number) for number in range(first, first + num)}
        self.latest: dict[str, dict[str, Any]] = {name: {} for name in self.houses}
        return [{"eid": name, "type": model} for name in self.houses]

    def step(self, time: int, inputs: Any, max_advance: int) -> int:
        for name, given in inputs.items():
            (self.latest[name]["save"],) = given["save"].values()
        self.sent = {name: house.step(time * STEP, self.latest[name]) for name, house in self.houses.items()}
        return time + 1

    def get_data(self, outputs: Any) -> Any:
        return self.sent


class Control(mosaik_api_v3.Simulator):  # type: ignore[misc, unused-ignore]
    """Runs the atomic, either at its events or at every step. That is the same here, where all its times are steps."""

    is_triggered = False

    def __init__(self) -> None:
        model = {"public": True, "params": [], "attrs": ["save", "power"], "non-persistent": ["save"]}
        model["trigger"] = ["power"] if self.is_triggered else []
        super().__init__({"type": "hybrid", "models": {"Controller": model}})
        self.atomic, self.last = Controller(), 0

    def create(self, num: int, model: str, **_: Any) -> Any:
        return [{"eid": "controller", "type": model}]

    def step(self, time: int, inputs: Any, max_advance: int) -> Any:
        atomic, elapsed, self.last = self.atomic, (time - self.last) * STEP, time
        self.sent: dict[str, Any] = {}
        if math.isclose(atomic.time_advance(), elapsed):
            self.fire()
            elapsed = 0
        atomic.external(elapsed, {"power": list(inputs["controller"]["power"].values())})
        self.fire()
        loads.append(self.sent.pop("load"))
        if not self.is_triggered:
            return time + 1
        advance = atomic.time_advance()
        return None if advance == math.inf else time + round(advance / STEP)

    def fire(self) -> None:
        self.sent.update(self.atomic.output())
        self.atomic.internal()

    def get_data(self, outputs: Any) -> Any:
        return {"controller": self.sent} if self.sent else {}


def run(steps: int, size: int, cache: bool) -> None:
    simulators: Any = {name: {"python": f"__main__:{name}"} for name in ("Households", "Control")}
    options: Any = {"debug": False, "cache": cache, "skip_greetings": True, "configure_logging": False}
    with mosaik.World(simulators, time_resolution=STEP, **options) as world:
        controller = world.start("Control").Controller()
        for first in range(0, HOUSES, size):
            for house in world.start("Households").Household.create(size, first=first):
                world.connect(house, controller, "power")
                world.connect(controller, house, "save", time_shifted=1)
        world.run(until=steps + 1, print_progress=False)


if __name__ == "__main__":
    Control.is_triggered = sys.argv[3] == "triggered"
    run(int(sys.argv[1]), HOUSES // int(sys.argv[2]), cache=sys.argv[4] == "cache")
    print(json.dumps(loads))
