"""An FMU whose events are DEVS events at their own times: any of model exchange, and co-simulation that tells of them.

A state event is found only by passing it. So the FMU is tried ahead to its next sample, and the time that it reaches is
the domain's next time. If input comes first, it goes back. Trials follow transitions, so grants have no say.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from rise_gateway import SECOND, DomainSpec, Event, Problem, quote, warn
from rise_gateway.rounding import round_advance

from .fmu_calls import messages
from .fmu_cosimulation import OwnSolver
from .fmu_description import Description
from .fmu_engine import FmuEngine
from .fmu_euler import Euler
from .fmu_event_mode import EventMode
from .fmu_instance import failure_of
from .fmu_solver import Reached, Solver, is_no_later
from .fmu_variables import Values, write_all

LONGEST_HISTORY = 100_000


class Trial(NamedTuple):
    """An advance that has not been accepted. A failure counts only then, since input may yet prevent it."""

    time: int
    outcome: Reached | Problem

    @property
    def is_eventful(self) -> bool:
        return isinstance(self.outcome, Problem) or self.outcome.is_event or self.outcome.has_ended


class Input(NamedTuple):
    time: int
    values: Values
    clocks: set[int]


class EventFmu(FmuEngine):
    def __init__(self, spec: DomainSpec, description: Description) -> None:
        # Why it cannot be tried ahead, once that is known.
        self.obstacle: str | None = None
        # All its input, to bring a fresh instance to the present. None once there is too much.
        self.history: list[Input] | None = []
        self.events: EventMode | None = None
        self.discrete = [one for one in description.outlets if one.is_discrete and not one.is_clocked]
        super().__init__(spec, description)

    def begin(self) -> list[Event]:
        description = self.description
        self.events = EventMode(self.fmu, description) if description.has_event_mode else None
        self.fmu.exitInitializationMode()
        self.solver = self.make_solver()
        self.time, self.sample_time = 0, self.step
        self.trial: Trial | None = None
        self.values: Values = {}
        # Whether an event at the present time has yet to be sent, and the ticks that go with it.
        self.has_news = self.has_ended = False
        self.ticks: list[Event] = []
        if self.events:  # Initialisation ends in event mode.
            self.settle(self.events, {}, set())
        return self.report()

    def make_solver(self) -> Solver:
        if not self.description.is_exchange:
            return OwnSolver(self.fmu, self.description, self.reader, self.never_goes_back)
        if self.description.uses_euler:
            return Euler(self.fmu, self.description)
        # FMPy has no CVODE for some systems, and the rest must work there.
        from .fmu_cvode import CvodeIntegrator

        return CvodeIntegrator(self.fmu, self.description)

    def next_sample(self) -> int | None:
        if self.has_news:
            return self.time
        if self.has_ended:
            return None
        if not (self.trial or self.obstacle or self.time == self.end):
            self.try_ahead()
        return self.trial.time if self.trial and self.trial.is_eventful else self.goal(None)[0]

    def sample(self, time: int) -> list[Event]:
        if not self.has_news:
            self.move(time)
        self.reach(time)
        return self.report()

    def take(self, time: int, bag: Sequence[Event]) -> None:
        given = [(self.inlets[name], text) for name, text, _ in bag]
        clocks = {one.references[0] for one, _ in given if one.type == "Clock"}
        values = {one: one.parse(text, "port") for one, text in given if one.type != "Clock"}
        values = {one: value for one, value in values.items() if one.is_clocked or self.values.get(one) != value}
        if self.has_ended or not (values or clocks):
            return
        if self.trial:
            self.go_back(self.trial)
        self.apply(Input(time, values, clocks))
        if self.history is not None:
            self.history.append(Input(time, values, clocks))
            if self.obstacle or len(self.history) > LONGEST_HISTORY:
                self.history = None

    def finish(self, end: int) -> None:
        if not self.trial or self.trial.time <= end:
            self.reach(end)

    def report(self) -> list[Event]:
        ticks, self.ticks, self.has_news = self.ticks, [], False
        return self.reader.read() + ticks

    def time_at(self, seconds: float) -> int:
        return max(self.time, round_advance(seconds, SECOND) - self.description.start)

    def goal(self, limit: int | None) -> tuple[int, float]:
        """The next stop that is known ahead, in the run's time and in the FMU's own."""
        time = self.sample_time if limit is None else min(self.sample_time, limit)
        seconds = self.events.next_seconds if self.events else math.inf
        if seconds < math.inf and self.time_at(seconds) <= time:
            return self.time_at(seconds), seconds
        return time, self.description.seconds_at(time)

    def attempt(self, limit: int | None) -> Trial:
        time, seconds = self.goal(limit)
        try:
            reached = self.solver.advance(seconds)
        except Exception as error:
            return Trial(time, failure_of(error))
        return Trial(min(time, self.time_at(reached.seconds)) if reached.seconds < seconds else time, reached)

    def try_ahead(self) -> None:
        messages.clear()
        try:
            # Without input ports there is never cause to go back.
            if self.inlets and not self.solver.save():
                self.obstacle = "it cannot save its state"
        except Exception as error:
            self.obstacle = f"it failed to save its state ({str(error).rstrip('.')})"
        if not self.obstacle:
            self.trial = self.attempt(self.end)

    def reach(self, time: int) -> None:
        while self.time < time and not self.has_ended:
            self.move(time)

    def move(self, limit: int) -> None:
        """Makes one advance for good, and deals with the event that ends it."""
        (time, outcome), self.trial = self.trial or self.attempt(limit), None
        if isinstance(outcome, Problem):
            raise outcome
        seconds, is_event, self.has_ended = self.solver.accept(outcome)
        self.time = time
        if time == self.sample_time:
            self.sample_time += self.step
        if is_event and time < limit and self.obstacle:
            self.warn_of_late_events()
        is_event = is_event or bool(self.events and is_no_later(self.events.next_seconds, seconds))
        self.has_news = self.has_news or is_event or self.has_ended
        if is_event and self.events and not self.has_ended:
            self.fmu.enterEventMode()
            self.settle(self.events, {}, set())

    def apply(self, given: Input) -> None:
        self.reach(given.time)
        if self.has_ended:
            return
        self.values.update(given.values)
        if not self.events:
            write_all(self.fmu, given.values)
            return
        self.events.waiting.update({one: value for one, value in given.values.items() if one.is_clocked})
        before = [one.read(self.fmu) for one in self.discrete]
        self.fmu.enterEventMode()
        self.settle(
            self.events, {one: value for one, value in given.values.items() if not one.is_clocked}, given.clocks
        )
        # Continuous outputs wait for the next sample, or FMUs that feed each other would never leave this instant.
        if given.clocks or self.ticks or self.has_ended or before != [one.read(self.fmu) for one in self.discrete]:
            self.has_news = True

    def settle(self, events: EventMode, inputs: Values, clocks: set[int]) -> None:
        self.ticks += events.settle(self.solver.now, inputs, clocks)
        self.has_ended = events.has_ended
        if not self.has_ended:
            self.solver.resume()

    def go_back(self, trial: Trial) -> None:
        self.trial = None
        if isinstance(trial.outcome, Problem):  # After a failure an instance may refuse any call.
            self.replay(trial.outcome)
        elif not self.solver.go_back():
            self.obstacle = "a step that it repeats from a saved state does not give the same result"
            self.replay(Problem(f'the FMU cannot go back for input: {self.obstacle}. Write EventMode="false".'))
            self.warn_of_late_events()

    def replay(self, otherwise: Problem) -> None:
        """Brings a fresh instance to the present, whose outputs have all been sent."""
        if self.history is None:
            raise otherwise
        present, history = self.time, self.history
        self.restart()
        if self.start_failure:
            raise self.start_failure
        for given in history:
            self.apply(given)
        self.reach(present)
        self.ticks, self.has_news = [], False

    def start_again(self) -> None:
        # What came before is now part of initialisation, except what waits for a clock.
        waiting = self.events.waiting if not self.start_failure and self.events else {}
        super().start_again()
        self.history = [Input(0, dict(waiting), set())] if waiting else []
        if waiting and not self.start_failure and self.events:
            self.events.waiting.update(waiting)

    def warn_of_late_events(self) -> None:
        warn(
            f"the state events of {quote(self.domain)} show only at its next sample or input, because {self.obstacle}. "
            'Use a shorter Step, or Interface="ModelExchange" if the FMU has it.'
        )
