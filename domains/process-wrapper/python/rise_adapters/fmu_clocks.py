"""When the input clocks of FMI 3 that go by the time must tick."""

from __future__ import annotations

import ctypes
import math
from typing import Any

from rise_gateway import Problem, quote

from .fmu_variables import Variable

NOT_YET_KNOWN, UNCHANGED, CHANGED = range(3)
PERIODIC = ("constant", "fixed", "tunable")


def stated_seconds(attributes: dict[str, str], name: str) -> float:
    """`name` is "interval" or "shift". A fraction is more exact than a decimal."""
    if f"{name}Counter" in attributes and "resolution" in attributes:
        return int(attributes[f"{name}Counter"]) / int(attributes["resolution"])
    return float(attributes.get(f"{name}Decimal", 0))


class TimedClock:
    def __init__(self, fmu: Any, variable: Variable, attributes: dict[str, str], start: float) -> None:
        """The FMU must be in initialization mode."""
        self.fmu, self.name, self.reference = fmu, variable.name, variable.references[0]
        self.references = (ctypes.c_uint * 1)(self.reference)
        self.kind = attributes["intervalVariability"]
        self.interval = stated_seconds(attributes, "interval")
        # A period that the description states is the importer's to keep. Any other is the FMU's to tell.
        self.is_stated = self.kind in PERIODIC and self.interval > 0
        # Ticks are counted from a time, so that errors of rounding do not add up.
        self.origin, self.count = math.inf, 0
        if self.is_stated:
            self.origin = start + stated_seconds(attributes, "shift")
            if self.kind != "constant":
                fmu.setIntervalDecimal(self.references, (ctypes.c_double * 1)(self.interval))
        elif self.kind in PERIODIC:
            self.ask()
            shift = (ctypes.c_double * 1)()
            fmu.getShiftDecimal(self.references, shift)
            self.origin = start + shift[0]
        elif self.ask() == CHANGED:
            self.origin, self.count = start, 1

    @property
    def due(self) -> float:
        """In the FMU's own time. Infinity if no tick is planned."""
        return self.origin + self.count * self.interval

    def ask(self) -> int:
        interval, qualifier = (ctypes.c_double * 1)(), (ctypes.c_int * 1)()
        self.fmu.getIntervalDecimal(self.references, interval, qualifier)
        if qualifier[0] == CHANGED or (qualifier[0] == UNCHANGED and not self.interval):
            self.interval = interval[0]
        if self.kind in PERIODIC and not self.interval > 0:
            raise Problem(f"the FMU gives no interval for its periodic clock {quote(self.name)}. Export it with one.")
        return int(qualifier[0])

    def plan(self, now: float, has_ticked: bool) -> None:
        """After each event. A new interval counts from that event, and not from the last tick."""
        if has_ticked:
            self.count += 1
        if self.kind == "tunable" and not self.is_stated:
            period = self.interval
            self.ask()
            if self.interval != period:
                self.origin, self.count = now, 1
        elif self.kind == "countdown" or (self.kind == "changing" and has_ticked):
            answer = self.ask()
            if answer == CHANGED:
                self.origin, self.count = now, 1
            elif answer == NOT_YET_KNOWN or (self.kind == "countdown" and has_ticked):
                self.origin = math.inf
