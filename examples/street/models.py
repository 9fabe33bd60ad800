"""The models of the street. They are plain classes, and import nothing from the gateway."""

from __future__ import annotations

import math
import random
from typing import Any

HOUR = 3600
DAY = 24 * HOUR


class Household:
    """A house with a heat pump on a thermostat. It is stepped, and gives its power in watts at each step."""

    inputs = ("save",)
    outputs = ("power",)

    def __init__(self, number: int, pump: int = 3000) -> None:
        # The number decides what the house is like, so that it is the same house under every seed.
        plan = random.Random(number)
        self.pump = pump
        self.base = plan.randrange(150, 450)
        self.supper = plan.uniform(17, 20) * HOUR
        self.wanted = plan.uniform(19, 22)
        self.indoors = self.wanted + plan.uniform(-0.5, 0.5)
        self.is_heating = plan.random() < 0.5
        self.time = 0.0

    def step(self, time: float, inputs: dict[str, Any]) -> dict[str, int]:
        hours, self.time = (time - self.time) / HOUR, time
        outdoors = 2 - 5 * math.cos(2 * math.pi * (time - 4 * HOUR) / DAY)
        self.indoors += hours * (self.is_heating * self.pump / 1500 - (self.indoors - outdoors) / 20)

        # Asked to save, it lets the house cool by a degree or so.
        too_warm = self.indoors - self.wanted + (1.2 if inputs.get("save") else 0)
        if abs(too_warm) > 0.5:
            self.is_heating = too_warm < 0
        is_cooking = 0 <= time % DAY - self.supper < HOUR
        return {"power": self.base + 2000 * is_cooking + self.pump * self.is_heating}


class Controller:
    """A DEVS atomic at the transformer. Above the limit, it asks all to save for a while."""

    inputs = ("power",)
    outputs = ("load", "save")

    def __init__(self, limit: int = 115_000, pause: float = 600) -> None:
        self.limit, self.pause = limit, pause
        self.unsent: dict[str, Any] = {}
        self.saving_left = math.inf

    def time_advance(self) -> float:
        return 0 if self.unsent else self.saving_left

    def output(self) -> dict[str, Any]:
        return self.unsent or {"save": False}

    def internal(self) -> None:
        if not self.unsent:
            self.saving_left = math.inf
        self.unsent = {}

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        self.saving_left -= elapsed
        self.unsent["load"] = load = sum(bag["power"])
        if load > self.limit and self.saving_left == math.inf:
            self.unsent["save"] = True
            self.saving_left = self.pause
