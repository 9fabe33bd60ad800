"""An xDEVS model, run by xDEVS's own coordinators.

They compare times for equality, and get a next time by taking the clock off and adding it back, which in floats can
miss the event. So their clock counts whole nanoseconds here, and only the atomics see the model's own unit.
"""

from __future__ import annotations

import inspect
import math
from typing import Any, Callable

from xdevs.models import Atomic, Component, Coupled
from xdevs.sim import Coordinator, Simulator

from .clock import divide, scale
from .engine import DomainSpec, Event
from .loading import call_model, find_model
from .problems import Problem, quote
from .values import from_text, to_text

# An atomic's own time has this many parts to a nanosecond, so that three advances of 1/3 end at 1.
FINE = 10**12


class ExactSimulator(Simulator):
    """Runs one atomic, which has been initialised, on a clock of nanoseconds."""

    def __init__(self, model: Any, clock: Any, path: str, unit: int) -> None:
        super().__init__(model, clock)
        self.path = path
        self.fine_unit = unit * FINE
        self.fine_last = self.fine_next = 0
        self.schedule()

    def lambdaf(self) -> None:
        self.attempt(super().lambdaf)

    def deltfcn(self) -> None:
        now, model = self.clock.time, self.model
        if now == self.time_next:
            self.attempt(model.deltint if model.in_empty() else model.deltcon)
            self.fine_last = self.fine_next
        else:
            fine_now = self.fine_last if now == self.time_last else now * FINE
            self.attempt(model.deltext, (fine_now - self.fine_last) / self.fine_unit)
            self.fine_last = fine_now
        self.schedule()

    def schedule(self) -> None:
        self.time_last: int = self.clock.time
        self.time_next: float = math.inf
        advance = self.attempt(self.model.ta)
        if advance == math.inf:
            return
        try:
            self.fine_next = self.fine_last + scale(advance, self.fine_unit)
        except (TypeError, ValueError, OverflowError):
            raise Problem(f"the time advance of {quote(self.path)} is {advance!r}, which is no time.") from None
        self.time_next = divide(self.fine_next, FINE)
        if self.time_next < self.time_last:
            raise Problem(f"the time advance of {quote(self.path)} is {advance!r}, which is below zero.")

    def attempt(self, function: Callable[..., Any], *args: float) -> Any:
        try:
            return function(*args)
        except Exception as error:
            raise Problem(f"the atomic {quote(self.path)} raised an exception.") from error


def make_exact(coordinator: Any, prefix: str, unit: int) -> None:
    for child in coordinator.coordinators:
        make_exact(child, f"{prefix}{child.model.name}.", unit)
    coordinator.simulators[:] = [
        ExactSimulator(old.model, old.clock, f"{prefix}{old.model.name}", unit) for old in coordinator.simulators
    ]
    coordinator.time_next = min((child.time_next for child in coordinator.processors), default=math.inf)


class XdevsEngine:
    is_exact = True

    def __init__(self, model: Any, unit: int) -> None:
        self.model = model
        self.inputs = list(model.input)
        self.outputs = list(model.output)
        root = Coupled("root")
        root.add_component(model)
        self.coordinator = Coordinator(root)
        self.coordinator.initialize()
        make_exact(self.coordinator, "", unit)

    def next_time(self) -> int | None:
        time = self.coordinator.time_next
        return None if time == math.inf else time

    def output(self, time: int) -> list[Event]:
        self.coordinator.clock.time = time
        self.coordinator.lambdaf()
        return [(name, to_text(value, name)) for name, port in self.model.output.items() for value in port.values]

    def transition(self, time: int, bag: list[Event]) -> None:
        # Not through inject(), which would clear the ports before the output had reached other components.
        self.coordinator.clock.time = time
        for name, text in bag:
            port = self.model.input[name]
            port.add(from_text(text, port.p_type, f"the port {quote(name)}"))
        self.coordinator.deltfcn()
        self.coordinator.clear()

    def stop(self) -> None:
        self.coordinator.exit()


def is_model_class(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Component) and not inspect.isabstract(value)


def build_model(spec: DomainSpec) -> Any:
    if spec.file and spec.file.lower().endswith(".json"):
        from xdevs.factory import Components

        found = Components.from_json(spec.file)
    else:
        found = find_model(spec, is_model_class)
    if callable(found) and not isinstance(found, Component):
        return call_model(found, spec)
    if spec.params:
        raise Problem("the model is built already, so it takes no <Param>. Name a class or a function in Model.")
    return found


def start(spec: DomainSpec) -> XdevsEngine:
    model = build_model(spec)
    if not isinstance(model, (Atomic, Coupled)):
        raise Problem(f"Model must give an xDEVS Atomic or Coupled, but it gave {type(model).__name__}.")
    if not hasattr(model, "input"):
        raise Problem(f"{type(model).__name__}.__init__ must call super().__init__().", spec.file)
    return XdevsEngine(model, spec.unit)
