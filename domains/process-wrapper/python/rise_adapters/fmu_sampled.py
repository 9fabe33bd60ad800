"""A co-simulation FMU that tells of no events. It has no next event time, so it is sampled at a fixed step."""

from __future__ import annotations

from collections.abc import Sequence

from rise_gateway import SECOND, UNHURRIED, Event

from .fmu_calls import Doubles, length_within, stepper_of
from .fmu_engine import FmuEngine
from .fmu_lockstep import run_in_step
from .fmu_variables import Values, write_all


class SampledFmu(FmuEngine):
    # It sends at its sample times, whatever its input. So its partners in a loop need not wait for its transition.
    lookahead = UNHURRIED
    run_in_step = staticmethod(run_in_step)

    def begin(self) -> list[Event]:
        self.fmu.exitInitializationMode()
        is_fmi2 = self.description.is_fmi2
        self.can_vary_step = self.description.can_vary_step
        self.time = 0
        self.next: int | None = self.step
        # The first sample that has not been sent.
        self.unsent: int | None = self.step
        self.has_ended = False
        # Input that waits for the FMU to reach its time.
        self.held: Values = {}
        self.do_step = stepper_of(self.fmu, is_fmi2, self.never_goes_back)
        self.writers = {name: Doubles(self.fmu, [one], is_fmi2) for name, one in self.inlets.items() if one.is_double}
        return self.reader.read()

    @property
    def is_plain(self) -> bool:
        """Whether a step is no more than setting, stepping and getting real numbers, which are all sent."""
        if self.is_start_due or self.start_failure or self.sends_changes:
            return False
        return self.reader.has_only_doubles and not self.held and not self.has_ended

    def next_sample(self) -> int | None:
        return self.next

    def quiet_until(self) -> int | None:
        if self.is_start_due and (self.rounds_left or not self.wait.is_over or self.start_news()):
            return 0
        return self.step if self.start_failure else self.unsent

    def sample(self, time: int) -> list[Event]:
        # No input before this time can still come, so the FMU never has to go back.
        self.advance(time)
        self.unsent = None if self.has_ended else time + self.step
        return self.reader.read()

    def take(self, time: int, bag: Sequence[Event]) -> None:
        if time == self.next:
            self.next = self.unsent
        if self.can_vary_step and time != self.time:
            self.advance(time)
        is_there = self.time == time and not self.has_ended
        if is_there and self.held:
            self.write_held()
        for name, text, _ in bag:
            if is_there and name in self.writers and self.writers[name].write(text):
                continue
            self.held[self.inlets[name]] = self.inlets[name].parse(text, "port")
            if is_there:
                self.write_held()

    def finish(self, end: int) -> None:
        if self.can_vary_step and end > self.time:
            self.advance(end)

    def write_held(self) -> None:
        write_all(self.fmu, self.held)
        self.held.clear()

    def advance(self, time: int) -> None:
        if time == self.time or self.has_ended:
            return
        start, length = (self.description.start + self.time) / SECOND, (time - self.time) / SECOND
        if time == self.end:
            length = length_within(start, length, self.description.stop_time)
        self.has_ended = self.do_step(start, length)
        self.time = time
