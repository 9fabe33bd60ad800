"""A SimPy model, whose ports are stores.

SimPy finds its output only by running its events, and so has finished a time before it hears input at that time. That
is the standard's cycle and no more, so the exact profile is declined.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Generator
from typing import Any, NoReturn

import simpy
from simpy.resources.store import StorePut

from .clock import scale
from .engine import DomainSpec, Event
from .loading import call_model, find_model
from .problems import Problem, quote
from .values import from_text, to_text


class SteppedEnvironment(simpy.Environment):
    def run(self, until: Any = None) -> NoReturn:
        raise RuntimeError("the gateway runs this environment. Start the processes and return, without env.run().")

    def move_to(self, time: float) -> None:
        # A timeout would end at now + (time - now), which need not be time.
        self._now = time

    def first_awaited(self) -> float:
        """Like peek(), but passes over events that nothing waits for. SimPy cannot cancel a timeout."""
        first, places = math.inf, [0]
        while places:
            place = places.pop()
            if place < len(self._queue) and self._queue[place][0] < first:
                time, *_, event = self._queue[place]
                if event.callbacks or not event.ok:
                    first = time
                else:
                    places += [2 * place + 1, 2 * place + 2]  # The queue is a binary heap.
        return first

    def step(self) -> None:
        event: Any = self._queue[0][-1]
        try:
            super().step()
        except Exception:
            if event.ok or event.defused:
                raise
        else:
            return
        # SimPy raises a copy of a process's exception, and fails to make one if its class takes arguments of its own.
        raise event.value


class Outlet(simpy.Store):
    """A store whose items leave the domain."""

    def __init__(self, env: simpy.Environment, name: str, sent: list[Event]) -> None:
        super().__init__(env)
        self.name = name
        self.sent = sent

    def _do_put(self, event: StorePut) -> None:
        self.sent.append((self.name, to_text(event.item, self.name)))
        event.succeed()


class Ports:
    """What a model is given to declare its ports with."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.inlets: dict[str, tuple[simpy.Store, Any]] = {}
        self.outlets: dict[str, Outlet] = {}
        self.sent: list[Event] = []
        self.is_closed = False
        self.delivery = env.event()

    def input(self, name: str, kind: Any = None, store: simpy.Store | None = None) -> simpy.Store:
        """The store in which this port's values arrive: as text, or as `kind`."""
        if name not in self.inlets:
            self.check_open(name)
            self.inlets[name] = (simpy.Store(self.env) if store is None else store, kind)
        return self.inlets[name][0]

    def output(self, name: str) -> simpy.Store:
        """The store whose `put` sends a value on this port."""
        if name not in self.outlets:
            self.check_open(name)
            self.outlets[name] = Outlet(self.env, name, self.sent)
        return self.outlets[name]

    def delivered(self) -> simpy.Event:
        """Fires once the input of the present cycle, if there is any, is in the stores."""
        return self.delivery

    def deliver(self, bag: list[Event]) -> None:
        for name, text in bag:
            store, kind = self.inlets[name]
            store.put(from_text(text, kind, f"the port {quote(name)}"))
        if self.delivery.callbacks:
            self.delivery.succeed()
            self.delivery = self.env.event()

    def check_open(self, name: str) -> None:
        if self.is_closed:
            raise RuntimeError(f"there is no port {quote(name)}. Declare every port while the model is built.")


class SimpyEngine:
    is_exact = False

    def __init__(self, factory: Any, spec: DomainSpec) -> None:
        self.unit = spec.unit
        self.time = 0
        self.env = SteppedEnvironment()
        self.ports = Ports(self.env)
        result = call_model(factory, spec, self.env, ports=self.ports)
        if isinstance(result, Generator):
            process: Any = self.env.process(result)
            # It declares its ports before its first yield.
            self.env.step()
            if process.triggered and not process.ok:
                raise process.value
        self.ports.is_closed = True
        self.inputs = list(self.ports.inlets)
        self.outputs = list(self.ports.outlets)

    def next_time(self) -> int | None:
        time = self.env.first_awaited()
        if self.ports.sent or self.ports.delivery.callbacks or time <= self.env.now:
            return self.time
        return None if time == math.inf else max(self.time, scale(time, self.unit))

    def output(self, time: int) -> list[Event]:
        self.run_through(time)
        events = self.ports.sent.copy()
        self.ports.sent.clear()
        return events

    def transition(self, time: int, bag: list[Event]) -> None:
        # After events of its own at this time, the model keeps its own float for it.
        if time > self.time:
            self.run_through(time)
            whole, rest = divmod(time, self.unit)
            self.env.move_to(time / self.unit if rest else whole)
        self.ports.deliver(bag)

    def run_through(self, time: int) -> None:
        """Unlike run(until), this includes the events at that time."""
        self.time = time
        env = self.env
        while (due := env.peek()) <= env.now or (due < math.inf and scale(due, self.unit) <= time):
            env.step()

    def stop(self) -> None:
        pass


def takes_ports(value: Any) -> bool:
    try:
        return "ports" in inspect.signature(value).parameters
    except (TypeError, ValueError):
        return False


def start(spec: DomainSpec) -> SimpyEngine:
    factory = find_model(spec, takes_ports)
    if not callable(factory) or not inspect.signature(factory).parameters:
        raise Problem("Model must name a function or class that takes the environment, as in def model(env, ports).")
    return SimpyEngine(factory, spec)
