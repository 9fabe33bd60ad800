"""A SimPy model, whose ports are stores.

SimPy finds its output only by running its events, and so has finished a time before it hears input at that time. That
is the standard's cycle and no more, so its engine is not exact.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Generator, Sequence
from time import monotonic
from typing import Any, Callable

import simpy
from rise_gateway import (
    OUTSIDE,
    DomainSpec,
    Engine,
    Event,
    Holder,
    MessageWatch,
    Problem,
    call_model,
    decode,
    encode,
    find_model,
    quote,
)
from simpy.resources.store import StorePut

from .simpy_environment import SteppedEnvironment


class Outlet(simpy.Store):
    """A store whose items leave the domain."""

    def __init__(self, env: simpy.Environment, name: str, send: Callable[[str, Any], None]) -> None:
        super().__init__(env)
        self.name = name
        self.send = send

    def _do_put(self, event: StorePut) -> None:
        self.send(self.name, event.item)
        event.succeed()


class Ports:
    """What a model is given to declare its ports with."""

    def __init__(self, env: simpy.Environment, linked: list[str] | None) -> None:
        self.env = env
        self.linked = linked
        self.watch = MessageWatch(opaque=(simpy.Environment, simpy.Event))
        self.holder = Holder("the model", None)
        self.inlets: dict[str, tuple[simpy.Store, Any]] = {}
        self.outlets: dict[str, Outlet] = {}
        self.sent: list[Event] = []
        self.is_closed = False
        self.delivery = env.event()

    def input(self, name: str, kind: Any = None, store: simpy.Store | None = None) -> simpy.Store:
        """The store in which this port's values arrive: as text, or as `kind`. With `object`, as they were sent."""
        if name not in self.inlets:
            self.check_open(name)
            self.inlets[name] = (simpy.Store(self.env) if store is None else store, kind)
        return self.inlets[name][0]

    def output(self, name: str) -> simpy.Store:
        """The store whose `put` sends a value on this port."""
        if name not in self.outlets:
            self.check_open(name)
            self.outlets[name] = Outlet(self.env, name, self.send)
        return self.outlets[name]

    def delivered(self) -> simpy.Event:
        """Fires once the input of the present cycle, if there is any, is in the stores."""
        return self.delivery

    def send(self, name: str, value: Any) -> None:
        self.sent.append((name, *encode(value, name)))
        if self.linked is None or name in self.linked:
            self.watch.share(value, (self.holder, name), [(OUTSIDE, name)])

    def deliver(self, bag: Sequence[Event]) -> None:
        for name, text, annotation in bag:
            store, kind = self.inlets[name]
            value = text if kind is None else decode(text, annotation, kind, name)
            if annotation:
                self.watch.share(value, (OUTSIDE, name), [(self.holder, name)])
            store.put(value)
        if self.delivery.callbacks:
            self.delivery.succeed()
            self.delivery = self.env.event()

    def check_open(self, name: str) -> None:
        if self.is_closed:
            raise RuntimeError(f"there is no port {quote(name)}. Declare every port while the model is built.")


class SimpyEngine(Engine):
    is_exact = False
    takes_annotations = True
    stream_paths = ("",)

    def __init__(self, factory: Any, spec: DomainSpec) -> None:
        self.time = 0
        self.env = SteppedEnvironment(spec.unit)
        self.ports = Ports(self.env, spec.linked)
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
        if self.ports.sent or self.ports.delivery.callbacks:
            return self.time
        return None if time == math.inf else max(self.time, int(time))

    def output(self, time: int) -> list[Event]:
        self.run_through(time)
        events = self.ports.sent.copy()
        self.ports.sent.clear()
        return events

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        # After events of its own at this time, the model keeps its own float for it.
        if time > self.time:
            self.run_through(time)
            self.env.move_to(time)
        self.ports.deliver(bag)

    def run_ahead(self, before: int, deadline: float) -> None:
        env, ports, sent, holder = self.env, self.ports, self.ports.sent, self.ports.holder
        queue, step = env._queue, env.step
        while queue and not (sent or ports.delivery.callbacks):
            _, due, _, event = queue[0]
            time = due[0] if event.callbacks else env.first_awaited()
            if time >= before:
                break
            self.time = time
            while queue and queue[0][1][0] <= time:
                step()
            if holder.parts:
                ports.watch.check(holder)
            if monotonic() > deadline:
                break

    def run_through(self, time: int) -> None:
        """Unlike run(until), this includes the events at that time."""
        self.time = time
        self.env.run_through(time)
        self.ports.watch.check(self.ports.holder)

    def stop(self, end: int) -> None:
        self.env.end_at(end)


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
