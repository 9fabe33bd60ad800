"""The conformance suite's seven reference models, written for floatdevs as its users would write them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from floatdevs import Atomic, Component, Coupled


class Script(Atomic):
    """Each step is a time advance, and the value to send after it or None."""

    def __init__(self, name: str, *steps: tuple[float, object]) -> None:
        super().__init__(name, {}, {"out": object})
        self.steps = [*steps, (math.inf, None)]
        self.internal()

    def output(self) -> list[tuple[str, Any]]:
        return [] if self.value is None else [("out", self.value)]

    def internal(self) -> None:
        self.sigma, self.value = self.steps.pop(0)


class Timer(Atomic):
    def __init__(self) -> None:
        super().__init__("timer", {"in": str}, {"out": str})

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        self.text = bag["in"][0]
        self.sigma = math.inf if self.text == "never" else float(self.text)

    def output(self) -> list[tuple[str, Any]]:
        return [("out", self.text)]


class Echo(Atomic):
    def __init__(self) -> None:
        super().__init__("echo", {"in": str}, {"out": str})

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        self.held, self.sigma = bag["in"], 0

    def output(self) -> list[tuple[str, Any]]:
        return [("out", value) for value in self.held]


class Witness(Atomic):
    def __init__(self) -> None:
        super().__init__("witness", {"a": str, "b": str}, {"out": str})
        self.report, self.sigma = "start", 1

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        self.note(f"external {round(elapsed * 1000)}", bag)

    def confluent(self, bag: dict[str, list[Any]]) -> None:
        self.note("confluent", bag)

    def note(self, what: str, bag: dict[str, list[Any]]) -> None:
        a, b = (",".join(sorted(bag[port])) for port in "ab")
        self.report, self.sigma = f"{what} a={a} b={b}", 1

    def output(self) -> list[tuple[str, Any]]:
        return [("out", self.report)]


class Mixer(Atomic):
    def __init__(self) -> None:
        super().__init__("mixer", {"a": int, "b": int}, {"x": int, "y": int})
        self.become(1)

    def become(self, n: int) -> None:
        self.n = n % 97
        self.sigma = (0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)[self.n % 7]

    def output(self) -> list[tuple[str, Any]]:
        return [(port, self.n) for port in ("x", "y", "xy")[self.n % 3]]

    def internal(self) -> None:
        self.become(3 * self.n + 1)

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        self.become(5 * self.n + round(elapsed * 10) + sum(bag["a"]) + 2 * sum(bag["b"]))


def pulse() -> Component:
    return Script("pulse", (0, 1), (0.1, 2), (0.2, 3), (0, 4), (0.7, 5))


def nested() -> Component:
    inner, witness = Coupled("inner", {"a": str, "b": str}, {"out": str}), Witness()
    inner.parts = [witness]
    for port in "ab":
        inner.inputs[port].connect(witness.inputs[port])
    witness.outputs["out"].connect(inner.outputs["out"])

    model, echo = Coupled("nested", {"in": str}, {"out": str, "copy": str}), Echo()
    model.parts = [echo, inner]
    model.inputs["in"].connect(echo.inputs["in"], inner.inputs["a"])
    echo.outputs["out"].connect(inner.inputs["b"], model.outputs["copy"])
    inner.outputs["out"].connect(model.outputs["out"])
    return model


def meeting() -> Component:
    twice, once, witness = Script("twice", (0.1, None), (0.2, "x")), Script("once", (0.3, "y")), Witness()
    model, timer = Coupled("meeting", {"a": str, "in": str}, {"out": str}), Timer()
    model.parts = [twice, once, timer, witness]
    model.inputs["a"].connect(witness.inputs["a"])
    model.inputs["in"].connect(timer.inputs["in"])
    timer.outputs["out"].connect(witness.inputs["b"])
    twice.outputs["out"].connect(witness.inputs["a"])
    once.outputs["out"].connect(witness.inputs["b"])
    witness.outputs["out"].connect(model.outputs["out"])
    return model


MODELS: dict[str, Callable[[], Component]] = {
    "pulse": pulse,
    "timer": Timer,
    "echo": Echo,
    "witness": Witness,
    "nested": nested,
    "mixer": Mixer,
    "meeting": meeting,
}
