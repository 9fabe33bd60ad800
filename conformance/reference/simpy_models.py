"""The reference models of docs/conformance.md, in SimPy."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any, Callable

from simpy import Environment, Event, Store

Process = Generator[Event, Any, None]


def pulse(env: Environment, ports: Any) -> Process:
    out = ports.output("out")
    for count, advance in enumerate((0, 0.1, 0.2, 0, 0.7), start=1):
        yield env.timeout(advance)
        out.put(count)


def echo(env: Environment, ports: Any) -> Process:
    inbox, out = ports.input("in"), ports.output("out")
    while True:
        out.put((yield inbox.get()))


def wait(
    env: Environment, ports: Any, stores: list[Store], seconds: float, output: Callable[[], object]
) -> Generator[Event, Any, tuple[bool, list[list[Any]]]]:
    """Waits for a deadline or for input. Returns whether the deadline came, and the bag: a list for each store."""
    deadline, requests = env.timeout(seconds), [store.get() for store in stores]
    yield env.any_of([deadline, *requests])
    is_due = deadline.processed
    if is_due:
        output()
    # The bag is whole only once every event of this nanosecond has run, and the input has come.
    yield ports.delivered()

    bag = []
    for store, request in zip(stores, requests):
        request.cancel()
        bag.append([request.value, *store.items] if request.triggered else store.items.copy())
        store.items.clear()
    return is_due, bag


def ring(env: Environment, ports: Any, inbox: Store, out: Any) -> Process:
    text = "never"

    def output() -> None:
        out.put(text)

    while True:
        _, [texts] = yield from wait(env, ports, [inbox], math.inf if text == "never" else float(text), output)
        text = texts[0] if texts else "never"


def timer(env: Environment, ports: Any) -> Process:
    yield from ring(env, ports, ports.input("in"), ports.output("out"))


def watch(env: Environment, ports: Any, stores: list[Store], on_input: Callable[[list[str]], object]) -> Process:
    out = ports.output("out")
    report, advance = "start", 1.0

    def output() -> None:
        out.put(report)

    while True:
        last = env.now
        is_due, (a, b) = yield from wait(env, ports, stores, advance, output)
        transition = "confluent" if is_due else f"external {round((env.now - last) * 1000)}"
        report = f"{transition} a={','.join(sorted(a))} b={','.join(sorted(b))}"
        advance = 1 if a or b else math.inf
        on_input(a)


def witness(env: Environment, ports: Any) -> Process:
    return watch(env, ports, [ports.input("a"), ports.input("b")], lambda values: None)


def nested(env: Environment, ports: Any) -> Process:
    """SimPy has no coupled models. The echo is a function, which reaches the witness through a store."""
    copy, b = ports.output("copy"), Store(env)

    def repeat(values: list[str]) -> None:
        for value in values:
            copy.put(value)
            b.put(value)

    return watch(env, ports, [ports.input("in"), b], repeat)


def mixer(env: Environment, ports: Any) -> Process:
    stores = [ports.input("a", int), ports.input("b", int)]
    x, y = ports.output("x"), ports.output("y")
    n = 1

    def output() -> None:
        for port in ([x], [y], [x, y])[n % 3]:
            port.put(n)

    while True:
        last = env.now
        is_due, (a, b) = yield from wait(env, ports, stores, (0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)[n % 7], output)
        if is_due:
            n, last = (3 * n + 1) % 97, env.now
        if a or b:
            n = (5 * n + round((env.now - last) * 10) + sum(a) + 2 * sum(b)) % 97


def meeting(env: Environment, ports: Any) -> Process:
    a, b = ports.input("a"), Store(env)

    def send(advances: list[float], store: Store, value: str) -> Process:
        for advance in advances:
            yield env.timeout(advance)
        store.put(value)

    env.process(send([0.1, 0.2], a, "x"))
    env.process(send([0.3], b, "y"))
    env.process(ring(env, ports, ports.input("in"), b))
    return watch(env, ports, [a, b], lambda values: None)


MODELS = {one.__name__: one for one in (pulse, timer, echo, witness, nested, mixer, meeting)}


def model(env: Environment, ports: Any, model: str = "pulse") -> Process:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    return MODELS[model](env, ports)
