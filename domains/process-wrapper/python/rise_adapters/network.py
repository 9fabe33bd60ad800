"""Runs the atomics of a flattened model in the rounds of Parallel DEVS, on a clock of whole nanoseconds.

It is for engines whose own kernel cannot stop between the outputs of a round and its transitions. A message is whatever
the engine sends on a port at once, and holds any number of values.
"""

from __future__ import annotations

import abc
import heapq
import math
from collections.abc import Iterable, Sequence
from typing import Any, Callable, NamedTuple

from rise_gateway import (
    IMMUTABLE,
    OUTSIDE,
    AdvanceRounder,
    DomainSpec,
    Engine,
    Event,
    Holder,
    MessageWatch,
    Problem,
    Stream,
    quote,
    random_streams,
    warn,
)

from .atomics import advance_of, failure_of
from .component_streams import may_draw
from .exiting import exits

# Each an input port, as the engine knows it, and a message.
Bag = list[tuple[Any, Any]]


class Route(NamedTuple):
    """Where a message ends up, and what is done to it on the way."""

    # None for an output port of the domain.
    receiver: Atomic | None
    port: Any
    name: str
    translate: Callable[[Any], Any] | None = None


class Atomic(abc.ABC):
    has_stream = True

    def __init__(self, model: Any, path: str, stream: Stream, unit: int) -> None:
        self.model = model
        self.path = path
        self.stream = stream
        self.unit = unit
        self.rounder = AdvanceRounder(path, unit)
        self.holder = Holder(f"the atomic {quote(path)}", model)
        # By the name or the object that the engine has for an output port.
        self.routes: dict[Any, list[Route]] = {}
        self.place = 0
        self.time_next: float = math.inf

    def rounded(self, advance: Any) -> float:
        return advance_of(advance, self.rounder, self.stream)

    @abc.abstractmethod
    def start(self) -> float:
        """Gives the time of its first internal event."""

    @abc.abstractmethod
    def output(self) -> Iterable[tuple[str, list[Route], Any]]:
        """For each message: its port's name, its routes, and the message."""

    @abc.abstractmethod
    def transition(self, time: int, is_imminent: bool, bag: Bag) -> float:
        """Gives the time of its next internal event."""


class Refusal(Problem):
    """Raised within a model's own call, when it asks the engine for something that a run cannot carry."""


class Network(Engine):
    takes_annotations = True
    cannot_save = "its engine keeps a part of the state out of reach."

    def __init__(self, spec: DomainSpec, opaque: tuple[type, ...], last_time: float) -> None:
        """`last_time` is where the model's script would end it."""
        self.spec = spec
        self.last_time = last_time
        self.has_ended = False
        # Whether an atomic has ended it by ending the program, so that the rest of its script must not run.
        self.has_exited = False
        self.watch = MessageWatch(opaque)
        # Who has a message that left on a link, as far as a change to it matters.
        self.outside = OUTSIDE
        self.atomics: list[Atomic] = []
        self.input_routes: dict[str, list[Route]] = {}
        # A heap of next times, each with its atomic's place. An entry that no longer holds is dropped when it is met.
        self.agenda: list[tuple[float, int]] = []
        # Of the present round.
        self.imminent: list[Atomic] = []
        self.bags: dict[Atomic, Bag] = {}

    @abc.abstractmethod
    def values_of(self, message: Any) -> Sequence[Any]: ...

    @abc.abstractmethod
    def events_of(self, port: str, message: Any) -> list[Event]: ...

    @abc.abstractmethod
    def message_of(self, event: Event) -> Any: ...

    def start(self) -> None:
        """Once the atomics and the routes are there."""
        for place, atomic in enumerate(self.atomics):
            atomic.place = place
            self.schedule(atomic, self.call(atomic, atomic.start))
        # Pieces are warned of a stream that they share, so theirs count only if there is a sign of drawing.
        self.stream_paths = [
            ".".join(atomic.stream.path)
            for atomic in self.atomics
            if atomic.has_stream
            if not self.spec.is_piece or atomic.stream.has_drawn or may_draw(atomic.model.__class__)
        ]

    def call(self, atomic: Atomic, function: Callable[..., Any], *args: Any) -> Any:
        random_streams.current = atomic.stream
        try:
            return function(*args)
        except Refusal as refusal:
            raise Problem(f"the atomic {quote(atomic.path)} {refusal}") from None
        except Problem:
            raise
        except Exception as error:
            raise failure_of(atomic.path) from error

    def schedule(self, atomic: Atomic, time: float) -> None:
        if time != atomic.time_next and time != math.inf:
            heapq.heappush(self.agenda, (time, atomic.place))
        atomic.time_next = time

    def next_time(self) -> int | None:
        while self.agenda and not self.has_ended:
            time, place = self.agenda[0]
            if self.atomics[place].time_next == time:
                return int(time) if time <= self.last_time else None
            heapq.heappop(self.agenda)
        return None

    def take_imminent(self, time: int) -> list[Atomic]:
        taken = []
        while self.agenda and self.agenda[0][0] == time:
            atomic = self.atomics[heapq.heappop(self.agenda)[1]]
            if atomic.time_next == time:
                atomic.time_next = math.inf
                taken.append(atomic)
        return taken

    def is_linked(self, port: str) -> bool:
        return self.spec.linked is None or port in self.spec.linked

    def output(self, time: int) -> list[Event]:
        self.imminent = self.take_imminent(time)
        events: list[Event] = []
        self.until_exit(self.collect, events)
        return [] if self.has_exited else events

    def collect(self, events: list[Event]) -> None:
        for atomic in self.imminent:
            sent = self.call(atomic, atomic.output)
            if atomic.holder.parts:
                self.watch.check(atomic.holder)
            for port, routes, message in sent:
                events += self.call(atomic, self.route, message, (atomic.holder, port), routes)

    def until_exit(self, work: Callable[..., None], *args: Any) -> None:
        if exits(work, *args):
            self.has_ended = self.has_exited = True
            warn("an atomic exited the program with the status 0. That ends its model, and no other domain.")

    def route(self, message: Any, sender: tuple[Holder, str] | None, routes: list[Route]) -> list[Event]:
        """Puts it in the receivers' bags, and gives what leaves the domain."""
        events: list[Event] = []
        for receiver, port, name, translate in routes:
            arriving = translate(message) if translate else message
            if receiver:
                self.bags.setdefault(receiver, []).append((port, arriving))
            else:
                events += self.events_of(name, arriving)
        for value in self.values_of(message):
            if type(value) not in IMMUTABLE:
                ends = [
                    (route.receiver.holder if route.receiver else self.outside, route.name)
                    for route in routes
                    if not route.translate and (route.receiver or self.is_linked(route.name))
                ]
                self.watch.share(value, sender, ends)
        return events

    def deliver(self, bag: Sequence[Event]) -> None:
        for event in bag:
            port, _, annotation = event
            # Only a Python sender could have shared the object itself.
            self.route(self.message_of(event), (self.outside, port) if annotation else None, self.input_routes[port])

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        if not self.has_ended and time <= self.last_time:
            self.until_exit(self.run_round, time, bag)
        elif bag:
            warn("input came after the model's script had ended its simulation, and was dropped.", "script-ended")

    def run_round(self, time: int, bag: Sequence[Event]) -> None:
        self.deliver(bag)
        imminent, bags = self.imminent, self.bags
        self.imminent, self.bags = [], {}
        for atomic in imminent:
            self.step(atomic, time, True, bags.pop(atomic, []))
        for atomic, inputs in bags.items():
            self.step(atomic, time, False, inputs)
        self.watch.round += 1

    def step(self, atomic: Atomic, time: int, is_imminent: bool, bag: Bag) -> None:
        self.schedule(atomic, self.call(atomic, atomic.transition, time, is_imminent, bag))
        if atomic.holder.parts:
            self.watch.check(atomic.holder)
