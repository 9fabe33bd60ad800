"""The reference models of docs/conformance.md that are atomics, as plain classes."""

from __future__ import annotations

import math
from typing import Any, ClassVar

Bag = dict[str, list[Any]]


class Pulse:
    ADVANCES = (0, 0.1, 0.2, 0, 0.7, math.inf)
    outputs = ("out",)
    count = 0

    def time_advance(self) -> float:
        return self.ADVANCES[self.count]

    def output(self) -> dict[str, int]:
        return {"out": self.count + 1}

    def internal(self) -> None:
        self.count += 1


class Timer:
    inputs: ClassVar = {"in": str}
    outputs = ("out",)
    text = "never"

    def time_advance(self) -> float:
        return math.inf if self.text == "never" else float(self.text)

    def output(self) -> dict[str, str]:
        return {"out": self.text}

    def internal(self) -> None:
        self.text = "never"

    def external(self, elapsed: float, bag: Bag) -> None:
        self.text = bag["in"][0]


class Echo:
    inputs: ClassVar = {"in": str}
    outputs = ("out",)

    def __init__(self) -> None:
        self.held: list[str] = []

    def time_advance(self) -> float:
        return 0 if self.held else math.inf

    def output(self) -> Bag:
        return {"out": self.held}

    def internal(self) -> None:
        self.held = []

    def external(self, elapsed: float, bag: Bag) -> None:
        self.held += bag["in"]


class Witness:
    inputs: ClassVar = {"a": str, "b": str}
    outputs = ("out",)
    report = "start"

    def time_advance(self) -> float:
        return 1 if self.report else math.inf

    def output(self) -> dict[str, str]:
        return {"out": self.report}

    def internal(self) -> None:
        self.report = ""

    def external(self, elapsed: float, bag: Bag) -> None:
        self.note(f"external {round(elapsed * 1000)}", bag)

    def confluent(self, bag: Bag) -> None:
        self.note("confluent", bag)

    def note(self, transition: str, bag: Bag) -> None:
        self.report = f"{transition} a={','.join(sorted(bag['a']))} b={','.join(sorted(bag['b']))}"


class Mixer:
    ADVANCES = (0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)
    inputs = ("a", "b")
    outputs = ("x", "y")
    n = 1

    def time_advance(self) -> float:
        return self.ADVANCES[self.n % 7]

    def output(self) -> dict[str, int]:
        return dict.fromkeys(("x", "y", "xy")[self.n % 3], self.n)

    def internal(self) -> None:
        self.n = (3 * self.n + 1) % 97

    def external(self, elapsed: float, bag: Bag) -> None:
        self.n = (5 * self.n + round(elapsed * 10) + sum(bag["a"]) + 2 * sum(bag["b"])) % 97


MODELS = {"pulse": Pulse, "timer": Timer, "echo": Echo, "witness": Witness, "mixer": Mixer}


def model(model: str = "mixer") -> object:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    return MODELS[model]()
