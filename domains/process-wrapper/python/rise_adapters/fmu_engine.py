"""What all FMU domains share: the rounds of time zero, in which linked inputs reach initialisation, and what is sent.

An output is first sent once the inputs that it depends on have come, or have been given up. So values pass along a
chain in the order of dependency. Some outputs exist only once initialisation is over, so it is finished before any is
read. If input at time zero changes a value after that, a fresh instance is initialised, and what changed is sent again.
"""

from __future__ import annotations

import abc
import ctypes
from collections.abc import Sequence
from typing import Callable

from fmpy.fmi1 import FMICallException
from rise_gateway import DomainSpec, Engine, Event, Problem, quote, warn

from . import fmu_saving
from .fmu_archive import unpack
from .fmu_calls import Outputs, messages
from .fmu_description import Description
from .fmu_held import HeldInstance, free_instance
from .fmu_instance import enter_initialisation, failure_of, instantiate
from .fmu_variables import Values
from .fmu_wait import Wait

# A loop whose first values never settle must end too.
START_ROUNDS = 64


class FmuEngine(Engine):
    stream_paths = ()
    is_compiled = True

    def __init__(self, spec: DomainSpec, description: Description) -> None:
        self.description, self.domain, self.end = description, spec.domain, spec.end
        self.step, self.inlets = description.step, description.inlets
        self.inputs = list(description.inlets)
        self.outputs = [variable.name for variable in description.outlets]
        self.units = description.units()
        self.sends_changes = description.sends_changes
        # The last value of each port. After time zero it is kept only for Send="changes".
        self.sent: dict[str, str] = {}

        self.is_starting = True
        self.wait = Wait(description, spec.max_steps // 3)
        # Whether a round of time zero is due, and how many more there may be once the wait is over.
        self.is_start_due = True
        self.rounds_left = min(START_ROUNDS, spec.max_steps // 2)
        self.start_inputs: Values = {}
        # Ticks and clocked input are events, which come after initialisation.
        self.clocked_bags: list[Sequence[Event]] = []
        self.start_sample: list[Event] = []
        # Initialisation may fail for want of input, so that counts only when time zero is over.
        self.start_failure: Problem | None = None
        # Whether the instance has been initialised at all, and whether with the present `start_inputs`.
        self.is_used = self.is_current = False
        self.cannot_save = fmu_saving.obstacle_of(description, is_for_bytes=True)
        self.can_roll_back = not fmu_saving.obstacle_of(description, is_for_bytes=False)
        # These three change with the first snapshot. The last is a promise that each step makes to the FMU.
        self.rewinder: fmu_saving.Rewinder | None = None
        self.held_instance: HeldInstance | None = None
        self.never_goes_back = ctypes.c_int(True)
        messages.clear()
        try:
            self.folder = unpack(description.file)
            self.fmu = instantiate(description, self.folder)
            if self.wait.is_over or self.wait.free_outputs:
                self.restart()
        except Exception as error:
            raise failure_of(error) from None
        if self.start_failure and not self.inlets:
            raise self.start_failure
        if self.lookahead and not (self.start_failure or any(self.wait.needs.values())):
            self.rounds_left = 0

    @abc.abstractmethod
    def begin(self) -> list[Event]:
        """Ends the initialisation of a fresh instance, and gives its first outputs."""

    @abc.abstractmethod
    def next_sample(self) -> int | None:
        """The time of the next outputs after those of `begin`."""

    @abc.abstractmethod
    def sample(self, time: int) -> list[Event]:
        """The outputs at that time."""

    @abc.abstractmethod
    def take(self, time: int, bag: Sequence[Event]) -> None:
        """A transition that is no part of initialisation."""

    @abc.abstractmethod
    def finish(self, end: int) -> None:
        """Advances to the end of the run, if the FMU can."""

    def next_time(self) -> int | None:
        if self.is_start_due:
            return 0
        return self.step if self.start_failure else self.next_sample()

    def output(self, time: int) -> list[Event]:
        if self.rewinder and self.rewinder.wants_call:
            return list(self.rewinder.record(time))
        if self.is_start_due:
            return self.note_sent(self.start_news())
        if self.start_failure:
            raise self.start_failure
        if self.is_starting:
            self.end_start()
        messages.clear()
        try:
            events = self.sample(time)
        except Exception as error:
            raise failure_of(error) from None
        if self.sends_changes:
            ticks = self.description.clocked_ports
            return self.note_sent([one for one in events if one[0] in ticks or self.sent.get(one[0]) != one[1]])
        return events

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        if self.rewinder and self.rewinder.wants_call:
            self.rewinder.record(time, bag)
            return
        messages.clear()
        try:
            if self.is_starting and not time:
                self.start_round(bag)
            elif self.start_failure:
                raise self.start_failure
            else:
                self.take(time, bag)
        except Exception as error:
            raise failure_of(error) from None

    def stop(self, end: int) -> None:
        messages.clear()
        try:
            if not self.is_current:
                self.start_again()
            if self.start_failure:
                raise self.start_failure
            self.finish(end)
            self.fmu.terminate()
            free_instance(self.fmu)
        except Exception as error:
            raise failure_of(error) from None

    def save(self) -> bytes:
        try:
            return fmu_saving.save(self)
        except FMICallException as error:
            raise failure_of(error) from None

    def restore(self, state: bytes) -> None:
        try:
            fmu_saving.restore(self, state)
        except FMICallException as error:
            raise failure_of(error) from None

    def snapshot(self) -> Callable[[], None]:
        try:
            self.rewinder = self.rewinder or fmu_saving.Rewinder(self)
            return self.rewinder.snapshot()
        except FMICallException as error:
            raise failure_of(error) from None

    def restart(self) -> None:
        """Not by FMI's reset, which many FMUs get wrong."""
        if self.is_used:
            if not self.held_instance:
                free_instance(self.fmu)
            self.held_instance = None
            self.fmu = instantiate(self.description, self.folder)
        self.is_used = self.is_current = True
        self.reader = Outputs(self.fmu, self.description.outlets, self.description.is_fmi2)
        try:
            enter_initialisation(self.fmu, self.description, self.start_inputs)
            self.start_sample, self.start_failure = self.begin(), None
        except FMICallException as error:
            self.start_sample, self.start_failure = [], failure_of(error)

    def start_again(self) -> None:
        """Input at time zero has changed what initialisation starts from."""
        self.restart()

    def start_round(self, bag: Sequence[Event]) -> None:
        if clocked := [event for event in bag if self.inlets[event[0]].is_clocked]:
            self.clocked_bags.append(clocked)
        self.wait.end_step(bag, self.is_in_cycles)
        self.take_start_inputs([event for event in bag if not self.inlets[event[0]].is_clocked])
        if self.wait.is_over or self.is_in_cycles:
            self.plan_start_round()
            if not (self.is_start_due and self.start_news()):
                self.take_clocked_bags()

    def take_start_inputs(self, bag: Sequence[Event]) -> None:
        values = {self.inlets[name]: self.inlets[name].parse(text, "port") for name, text, _ in bag}
        known = {**self.description.start_values, **self.start_inputs}
        self.start_inputs.update(values)
        if any(self.start_failure or value != known.get(one, one.start) for one, value in values.items()):
            self.is_current = False
        if self.is_current:
            if bag:
                self.take(0, bag)
        elif self.wait.is_over or self.is_in_cycles or self.wait.free_outputs - self.sent.keys():
            self.start_again()

    def take_clocked_bags(self) -> None:
        bags, self.clocked_bags = self.clocked_bags, []
        for bag in bags:
            if self.start_failure:
                raise self.start_failure
            self.take(0, bag)
            if any(self.inlets[name].type == "Clock" for name, _, _ in bag):
                self.is_starting = self.is_start_due = False

    def plan_start_round(self) -> None:
        has_news = bool(self.start_news())
        # Under a promise that input brings no output forward, the rounds must be due whether or not input comes.
        is_promised = bool(self.lookahead) and not self.is_in_cycles
        self.is_start_due = self.rounds_left > 0 and (has_news or is_promised)
        self.rounds_left -= self.is_start_due
        if has_news and not self.is_start_due:
            warn(
                f"the first outputs of {quote(self.domain)} were still changing with its input at time zero, and show "
                "their last change only at the next sample. Look for a loop of outputs that depend directly on inputs, "
                "or for a dependency that the FMU's ModelStructure leaves out."
            )

    def start_news(self) -> list[Event]:
        free = self.wait.free_outputs if self.is_current else ()
        return [event for event in self.start_sample if event[0] in free and self.sent.get(event[0]) != event[1]]

    def end_start(self) -> None:
        self.is_starting = False
        for port in self.wait.missing:
            warn(
                f"no value reached the port {quote(port)} of {quote(self.domain)} at time zero, so the outputs that "
                "depend on it were not sent then. Use the exact profile."
            )

    def note_sent(self, events: list[Event]) -> list[Event]:
        self.sent.update(event[:2] for event in events)
        return events
