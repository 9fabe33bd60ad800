"""Integrates a model exchange FMU with forward Euler, at a fixed step."""

from __future__ import annotations

import ctypes
import math
from typing import Any

from rise_gateway import SECOND

from .fmu_description import Description
from .fmu_exchange import Integrator
from .fmu_solver import Reached, is_no_later


class Euler(Integrator):
    """Its steps end at multiples of their length. One that has a stop within it is divided there."""

    def __init__(self, fmu: Any, description: Description) -> None:
        super().__init__(fmu, description)
        self.step = description.solver_step or description.step
        self.states, self.rates = (ctypes.c_double * self.size)(), (ctypes.c_double * self.size)()
        self.levels = (ctypes.c_double * self.indicators)()

    def advance(self, stop: float) -> Reached:
        """A state event is not searched for. It takes place at the end of the step in which its indicator crossed."""
        signs = self.signs()
        while not is_no_later(stop, self.now):
            self.step_towards(stop)
            if self.signs() != signs:
                return Reached(self.now, is_event=True)
        self.now = max(self.now, stop)
        self.fmu.setTime(self.now)
        return Reached(self.now)

    def step_towards(self, stop: float) -> None:
        start, end = self.present_step()
        is_whole = is_no_later(self.now, start) and is_no_later(end, stop)
        if is_no_later(stop, end):
            end = stop
        # The difference of two times is a little off, and results would not be those of other tools to the last digit.
        length = self.step / SECOND if is_whole else end - self.now
        if self.size:
            self.fmu.getContinuousStates(self.states, self.size)
            self.get_derivatives(self.rates, self.size)
        self.now = end
        self.fmu.setTime(end)
        if self.size:
            self.states[:] = [state + length * rate for state, rate in zip(self.states, self.rates)]
            self.fmu.setContinuousStates(self.states, self.size)

    def present_step(self) -> tuple[float, float]:
        seconds_at = self.description.seconds_at
        count = math.floor((self.now - seconds_at(0)) * SECOND / self.step)
        while is_no_later(seconds_at((count + 1) * self.step), self.now):
            count += 1
        return seconds_at(count * self.step), seconds_at((count + 1) * self.step)

    def signs(self) -> list[bool]:
        if self.indicators:
            self.fmu.getEventIndicators(self.levels, self.indicators)
        return [level > 0 for level in self.levels]
