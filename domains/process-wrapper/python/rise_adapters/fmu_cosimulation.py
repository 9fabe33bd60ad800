"""The steps of an FMI 3 co-simulation FMU that may return early, and the way back from one."""

from __future__ import annotations

import ctypes
from typing import Any

from fmpy.fmi1 import FMICallException
from rise_gateway import Problem

from .fmu_calls import Doubles, Outputs, length_within
from .fmu_description import Description
from .fmu_held import HeldState
from .fmu_solver import Reached, Solver, is_no_later

MOST_EMPTY_STEPS = 1000


class OwnSolver(Solver):
    def __init__(self, fmu: Any, description: Description, outputs: Outputs, never_goes_back: ctypes.c_int) -> None:
        self.never_goes_back = never_goes_back
        self.fmu, self.description, self.outputs = fmu, description, outputs
        self.now = self.saved_at = self.stop = description.seconds_at(0)
        self.state: HeldState | None = None
        # Where the last advance came to, or None if it failed.
        self.reached: Reached | None = None
        # A state that was badly restored may show only in variables that are no outputs.
        inner = [one for one in description.variables if one.declared.causality == "local" and not one.is_clocked]
        self.inner = Doubles(fmu, [one for one in inner if one.is_double], is_fmi2=False)

    def advance(self, stop: float) -> Reached:
        self.stop, self.reached = stop, None
        self.reached = self.step_to(stop)
        return self.reached

    def step_to(self, stop: float) -> Reached:
        empty_steps = 0
        while not is_no_later(stop, self.now):
            start = self.now
            length = length_within(start, stop - start, self.description.stop_time)
            stays_after_start = bool(self.never_goes_back) and (not self.state or start == self.saved_at)
            needs_event, has_ended, is_early, last = self.fmu.doStep(start, length, stays_after_start)
            self.now = max(start, last) if is_early else stop
            # Without event mode, the FMU has dealt with the event itself, and an early return is the only sign of it.
            is_event = needs_event if self.description.has_event_mode else is_early and self.now > start
            if is_event or has_ended:
                return Reached(self.now, is_event, has_ended)
            empty_steps = empty_steps + 1 if self.now == start else 0
            if empty_steps > MOST_EMPTY_STEPS:
                raise Problem(f"the FMU keeps returning early at its time {start} s, with no event and no progress.")
        return Reached(stop)

    def save(self) -> bool:
        if not self.description.model.coSimulation.canGetAndSetFMUstate:
            return False
        self.state, self.saved_at = HeldState(self.fmu), self.now
        return True

    def go_back(self) -> bool:
        """Some FMUs save only a part of their state, and it may show only in some steps. So each is repeated first."""
        try:
            first = self.outcome()
            self.restore()
            self.advance(self.stop)
            is_repeated = self.outcome() == first
        except FMICallException:
            return False
        if is_repeated:
            self.restore()
        return is_repeated

    def outcome(self) -> object:
        return self.reached, self.outputs.read(), self.inner.read()

    def restore(self) -> None:
        if self.state:
            self.state.put_back()
        self.now = self.saved_at

    def resume(self) -> None:
        self.fmu.enterStepMode()
