"""A small Parallel DEVS simulator, which stands for the engine that you have. It knows nothing of RISE.

Like most engines, it keeps time in float seconds, and its messages are objects.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

Bag = list[tuple["Port", Any]]


class Port:
    def __init__(self, owner: Component, name: str, kind: type) -> None:
        self.owner, self.name, self.kind = owner, name, kind
        self.targets: list[Port] = []

    def connect(self, *targets: Port) -> None:
        self.targets += targets


class Component:
    def __init__(self, name: str, inputs: dict[str, type], outputs: dict[str, type]) -> None:
        self.name = name
        self.inputs = {port: Port(self, port, kind) for port, kind in inputs.items()}
        self.outputs = {port: Port(self, port, kind) for port, kind in outputs.items()}


class Atomic(Component):
    # The time advance, which each transition sets.
    sigma: float = math.inf
    # The simulator keeps these.
    time_last: float = 0.0
    time_next: float = math.inf

    def output(self) -> list[tuple[str, Any]]:
        return []

    def internal(self) -> None:
        self.sigma = math.inf

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        self.sigma -= elapsed

    def confluent(self, bag: dict[str, list[Any]]) -> None:
        self.internal()
        self.external(0.0, bag)


class Coupled(Component):
    parts: list[Component]


def atomics_in(model: Component) -> Iterator[Atomic]:
    if isinstance(model, Atomic):
        yield model
    elif isinstance(model, Coupled):
        for part in model.parts:
            yield from atomics_in(part)


class Simulator:
    def __init__(self, model: Component) -> None:
        self.model = model
        self.atomics = list(atomics_in(model))
        self.bags: dict[Component, dict[str, list[Any]]] = {}
        for atomic in self.atomics:
            atomic.time_next = atomic.sigma

    def next_time(self) -> float:
        return min(atomic.time_next for atomic in self.atomics)

    def send(self, port: Port, value: Any) -> Bag:
        """Follows the couplings from a port, and gives what leaves the model."""
        owner = port.owner
        if owner is self.model and port in owner.outputs.values():
            return [(port, value)]
        if isinstance(owner, Atomic) and port in owner.inputs.values():
            self.bags.setdefault(owner, {name: [] for name in owner.inputs})[port.name].append(value)
        return [leaving for target in port.targets for leaving in self.send(target, value)]

    def collect(self, time: float) -> Bag:
        """Routes the output of every atomic that is due."""
        due = [atomic for atomic in self.atomics if atomic.time_next == time]
        sent = [(atomic.outputs[name], value) for atomic in due for name, value in atomic.output()]
        return [leaving for port, value in sent for leaving in self.send(port, value)]

    def advance(self, time: float) -> None:
        """Every atomic that is due or has input makes one transition."""
        for atomic in self.atomics:
            bag = self.bags.pop(atomic, None)
            if atomic.time_next == time and bag:
                atomic.confluent(bag)
            elif atomic.time_next == time:
                atomic.internal()
            elif bag:
                atomic.external(time - atomic.time_last, bag)
            else:
                continue
            atomic.time_last, atomic.time_next = time, time + atomic.sigma

    def run(self) -> None:
        while (time := self.next_time()) < math.inf:
            for port, value in self.collect(time):
                print(time, port.name, value)
            self.advance(time)
