"""A SimPy model that is a function of the environment. Scripts are handed to `simpy_script`.

SimPy finds its output only by running its events, and so has finished a time before it hears input at that time. That
is the standard's cycle and no more, so its engine is not exact.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Generator, Sequence
from time import monotonic
from typing import Any

from rise_gateway import DomainSpec, Engine, Event, Problem, call_model, find_model

from .script_engine import NoEnvironment
from .script_source import script_of
from .simpy_environment import SteppedEnvironment
from .simpy_ports import SimpyPorts
from .simpy_script import SimpyScript
from .store_ports import takes_ports


class SimpyEngine(Engine):
    is_exact = False
    takes_annotations = True
    stream_paths = ("",)
    cannot_save = "its processes are generators, which Python cannot copy."

    def __init__(self, factory: Any, spec: DomainSpec) -> None:
        self.time = 0
        self.env = SteppedEnvironment(spec.unit)
        self.ports = vars(self.env)["_rise_ports"] = SimpyPorts(self.env, spec.linked)
        result = call_model(factory, spec, self.env, ports=self.ports)
        if isinstance(result, Generator):
            process: Any = self.env.process(result)
            # It declares its ports before its first yield, and may not be the first process to begin.
            self.env.step()
            while inspect.isgenerator(result) and inspect.getgeneratorstate(result) == inspect.GEN_CREATED:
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


def start(spec: DomainSpec) -> Engine:
    if script := script_of(spec):
        try:
            return SimpyScript(script, spec)
        except NoEnvironment:
            if not script.may_hold_model():
                raise
    factory = find_model(spec, takes_ports)
    if not callable(factory) or not inspect.signature(factory).parameters:
        raise Problem("Model must name a function or class that takes the environment, as in def model(env, ports).")
    return SimpyEngine(factory, spec)
