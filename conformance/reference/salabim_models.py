"""The reference models of docs/conformance.md, in salabim."""

from __future__ import annotations

import math
from typing import Any, Callable

import salabim as sim


class Pulse(sim.Component):
    def process(self, out: Any) -> None:
        for count, advance in enumerate((0, 0.1, 0.2, 0, 0.7), start=1):
            self.hold(advance)
            out.put(count)


class Echo(sim.Component):
    def process(self, inbox: Any, out: Any) -> None:
        while True:
            out.put(self.from_store(inbox).value)


class Atomic(sim.Component):
    def setup(self, ports: Any, stores: list[Any]) -> None:
        self.ports, self.stores = ports, stores

    def next_transition(self, seconds: float, output: Callable[[], object]) -> tuple[bool, list[list[Any]]]:
        """Waits for a deadline or for input. Returns whether the deadline came, and the bag: a list for each store."""
        deadline = self.env.now() + seconds
        first = self.from_store(self.stores, fail_delay=seconds)
        first_store = None if self.failed() else self.from_store_store()
        # Another component's value may end the wait at the very time of the deadline.
        is_due = first_store is None or self.env.now() == deadline
        if is_due:
            output()
        # The bag is whole only once every event of this nanosecond has run, and the input has come.
        self.wait(self.ports.delivered())

        bag = []
        for store in self.stores:
            taken = [first] if store is first_store else []
            bag.append([message.value for message in (*taken, *store)])
            store.clear()
        return is_due, bag


class Timer(Atomic):
    def process(self, send: Callable[[str], object]) -> None:
        text = "never"

        def output() -> None:
            send(text)

        while True:
            _, [texts] = self.next_transition(math.inf if text == "never" else float(text), output)
            text = texts[0] if texts else "never"


class Witness(Atomic):
    def process(self, out: Any, on_input: Callable[[list[str]], object] = lambda values: None) -> None:
        report, advance = "start", 1.0

        def output() -> None:
            out.put(report)

        while True:
            last = self.env.now()
            is_due, (a, b) = self.next_transition(advance, output)
            transition = "confluent" if is_due else f"external {round((self.env.now() - last) * 1000)}"
            report = f"{transition} a={','.join(sorted(a))} b={','.join(sorted(b))}"
            advance = 1 if a or b else math.inf
            on_input(a)


class Mixer(Atomic):
    def process(self, x: Any, y: Any) -> None:
        n = 1

        def output() -> None:
            for port in ([x], [y], [x, y])[n % 3]:
                port.put(n)

        while True:
            last = self.env.now()
            is_due, (a, b) = self.next_transition((0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)[n % 7], output)
            if is_due:
                n, last = (3 * n + 1) % 97, self.env.now()
            if a or b:
                n = (5 * n + round((self.env.now() - last) * 10) + sum(a) + 2 * sum(b)) % 97


class Item(sim.Component):
    def setup(self, value: str) -> None:
        self.value = value


class Sender(sim.Component):
    """salabim has no coupled models, so this reaches a witness through a store."""

    def process(self, advances: list[float], store: Any, value: str) -> None:
        for advance in advances:
            self.hold(advance)
        Item(value=value).enter(store)


def pulse(ports: Any) -> None:
    Pulse(out=ports.output("out"))


def timer(ports: Any) -> None:
    Timer(ports=ports, stores=[ports.input("in")], send=ports.output("out").put)


def echo(ports: Any) -> None:
    Echo(inbox=ports.input("in"), out=ports.output("out"))


def witness(ports: Any) -> None:
    Witness(ports=ports, stores=[ports.input("a"), ports.input("b")], out=ports.output("out"))


def nested(ports: Any) -> None:
    copy, b = ports.output("copy"), sim.Store()

    def repeat(values: list[str]) -> None:
        for value in values:
            copy.put(value)
            Item(value=value).enter(b)

    Witness(ports=ports, stores=[ports.input("in"), b], out=ports.output("out"), on_input=repeat)


def mixer(ports: Any) -> None:
    stores = [ports.input("a", int), ports.input("b", int)]
    Mixer(ports=ports, stores=stores, x=ports.output("x"), y=ports.output("y"))


def meeting(ports: Any) -> None:
    a, b = ports.input("a"), sim.Store()
    Sender(advances=[0.1, 0.2], store=a, value="x")
    Sender(advances=[0.3], store=b, value="y")
    Timer(ports=ports, stores=[ports.input("in")], send=lambda text: Item(value=text).enter(b))
    Witness(ports=ports, stores=[a, b], out=ports.output("out"))


MODELS = {one.__name__: one for one in (pulse, timer, echo, witness, nested, mixer, meeting)}


def model(env: sim.Environment, ports: Any, model: str = "pulse") -> None:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    MODELS[model](ports)
