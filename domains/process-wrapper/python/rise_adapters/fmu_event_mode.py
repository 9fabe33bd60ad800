"""One instant in event mode: input is set, clocks tick, and the discrete states are updated until they rest."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

from rise_gateway import Event, Problem

from .fmu_clocks import TimedClock
from .fmu_description import Description
from .fmu_solver import is_no_later
from .fmu_variables import Values, write_all

MOST_UPDATES = 10_000
# Clocks that are due within half a nanosecond tick together, since a run cannot tell their times apart.
SAME_INSTANT = 0.5e-9


class EventMode:
    def __init__(self, fmu: Any, description: Description) -> None:
        """The FMU must be in initialization mode."""
        self.fmu = fmu
        self.update = fmu.newDiscreteStates if description.is_fmi2 else fmu.updateDiscreteStates
        start = description.seconds_at(0)
        timed = filter(description.is_timed, description.clocks)
        self.timed = [TimedClock(fmu, clock, description.attributes_of(clock), start) for clock in timed]
        self.output_clocks = [one.references[0] for one in description.clocks if one.declared.causality == "output"]
        self.clocked_outlets = [one for one in description.outlets if one.is_clocked]
        # The values of clocked inputs, which wait for their clock.
        self.waiting: Values = {}
        self.announced = math.inf
        self.has_ended = False

    @property
    def next_seconds(self) -> float:
        """The FMU's own time of the next event that is known ahead, or infinity."""
        return min([self.announced, *(clock.due for clock in self.timed)])

    def settle(self, now: float, inputs: Values, triggered: Collection[int]) -> list[Event]:
        """The FMU must be in event mode. Gives the output clocks that ticked, and the outputs of each tick."""
        write_all(self.fmu, inputs)
        due = [clock for clock in self.timed if is_no_later(clock.due - SAME_INSTANT, now)]
        active = {*triggered, *(clock.reference for clock in due)}
        if active:
            self.fmu.setClock(sorted(active), [True] * len(active))
        events: list[Event] = []
        seen: set[int] = set()
        for _ in range(MOST_UPDATES):
            active |= self.ticking()
            events += self.serve(active)
            seen |= active
            active = set()
            needs_more, has_ended, _, _, is_announced, seconds = self.update()
            if has_ended or not needs_more:
                break
        else:
            raise Problem(f"the FMU's discrete states still change after {MOST_UPDATES} updates at its time {now} s.")
        self.has_ended = bool(has_ended)
        self.announced = seconds if is_announced and seconds > now else math.inf
        if not has_ended:
            events += self.serve(self.ticking() - seen)
            for clock in self.timed:
                clock.plan(now, clock in due)
        return events

    def ticking(self) -> set[int]:
        states = self.fmu.getClock(self.output_clocks) if self.output_clocks else []
        return {clock for clock, is_ticking in zip(self.output_clocks, states) if is_ticking}

    def serve(self, active: set[int]) -> list[Event]:
        """A clocked variable can be set or read only while one of its clocks ticks."""
        for variable in [one for one in self.waiting if one.clocks & active]:
            variable.write(self.fmu, self.waiting.pop(variable))
        outlets = [one for one in self.clocked_outlets if one.clocks & active]
        return [(one.name, "true" if one.type == "Clock" else one.read(self.fmu), None) for one in outlets]
