"""Makes a domain of a floatdevs model. Neither the engine nor the model is changed.

Test it with:  rise conform --strict --command "python3 wrapper.py"
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import reference_models
import shop
from floatdevs import Atomic, Component, Simulator
from rise_gateway import SECOND, AdvanceRounder, DomainSpec, Engine, Event, Problem, decode, encode, serve


class Clock:
    """One atomic's times in whole nanoseconds. The engine's floats are set from these before each call."""

    def __init__(self, atomic: Atomic) -> None:
        self.atomic = atomic
        self.rounder = AdvanceRounder(atomic.name, SECOND)
        self.schedule(0)

    def schedule(self, now: int) -> None:
        sigma = self.atomic.sigma
        self.last = now
        self.next = None if sigma == math.inf else now + self.rounder.round(sigma, has_drawn=False)

    def set_floats(self, now: int) -> None:
        # The engine is always at 0.0, where floats are finest. An atomic is then due just if its nanosecond has come.
        self.atomic.time_last = (self.last - now) / SECOND
        self.atomic.time_next = math.inf if self.next is None else (self.next - now) / SECOND


class Wrapper(Engine):
    takes_annotations = True

    def __init__(self, model: Component) -> None:
        self.model = model
        self.inputs, self.outputs = list(model.inputs), list(model.outputs)
        self.simulator = Simulator(model)
        self.clocks = [Clock(atomic) for atomic in self.simulator.atomics]

    def next_time(self) -> int | None:
        return min((clock.next for clock in self.clocks if clock.next is not None), default=None)

    def output(self, time: int) -> list[Event]:
        for clock in self.clocks:
            clock.set_floats(time)
        return [(port.name, *encode(value, port.name)) for port, value in self.simulator.collect(0.0)]

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        for clock in self.clocks:
            clock.set_floats(time)
        for name, text, annotation in bag:
            port = self.model.inputs[name]
            self.simulator.send(port, decode(text, annotation, port.kind, name))
        self.simulator.advance(0.0)
        for clock in self.clocks:
            if clock.atomic.time_last == 0.0:
                clock.schedule(time)


def start(spec: DomainSpec) -> Wrapper:
    models = {**reference_models.MODELS, **shop.MODELS}
    name = spec.params.get("model", "mixer")
    if name not in models:
        raise Problem(f"no such model: {name}")
    return Wrapper(models[name]())


if __name__ == "__main__":
    serve(start)
