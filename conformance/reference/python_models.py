"""The reference models of docs/conformance.md, as plain classes."""

from __future__ import annotations

import math
from fractions import Fraction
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


class Sender:
    """Sends a text after the last of its time advances."""

    inputs = ()

    def __init__(self, text: str, *advances: float) -> None:
        self.text, self.advances = text, [*advances, math.inf]

    def time_advance(self) -> float:
        return self.advances[0]

    def output(self) -> dict[str, str]:
        return {"out": self.text} if len(self.advances) == 2 else {}

    def internal(self) -> None:
        self.advances.pop(0)


class Resultant:
    """A domain holds one atomic, so a coupled model is written as the atomic that it is equivalent to."""

    def __init__(self, inputs: list[str], outputs: list[str], parts: dict[str, Any], couplings: list[str]) -> None:
        """A coupling is written "echo.out witness.b". A port of the whole is written ".out"."""
        self.inputs, self.outputs, self.parts = dict.fromkeys(inputs, str), outputs, parts
        self.couplings = [[end.split(".") for end in coupling.split()] for coupling in couplings]
        self.elapsed = dict.fromkeys(parts, Fraction(0))

    def left(self, name: str) -> Any:
        advance = self.parts[name].time_advance()
        return advance if advance == math.inf else round(Fraction(str(advance)), 9) - self.elapsed[name]

    def time_advance(self) -> Any:
        return min(map(self.left, self.parts))

    def route(self, elapsed: Fraction, bag: Bag) -> dict[str, Bag]:
        sent = {"": bag, **{name: part.output() for name, part in self.parts.items() if self.left(name) == elapsed}}
        bags: dict[str, Bag] = {name: {port: [] for port in part.inputs} for name, part in self.parts.items()}
        bags[""] = {port: [] for port in self.outputs}
        for (source, port), (target, inlet) in self.couplings:
            values = sent.get(source, {}).get(port, [])
            bags[target][inlet] += values if isinstance(values, list) else [values]
        return bags

    def output(self) -> Bag:
        return self.route(self.time_advance(), {})[""]

    def internal(self) -> None:
        self.confluent({})

    def confluent(self, bag: Bag) -> None:
        self.advance(self.time_advance(), bag)

    def external(self, elapsed: float, bag: Bag) -> None:
        self.advance(Fraction(str(elapsed)), bag)

    def advance(self, elapsed: Fraction, bag: Bag) -> None:
        bags = self.route(elapsed, bag)
        for name, part in self.parts.items():
            self.elapsed[name] += elapsed
            is_due, has_input = self.left(name) == 0, any(bags[name].values())
            if is_due and has_input and hasattr(part, "confluent"):
                part.confluent(bags[name])
            elif is_due:
                part.internal()
                if has_input:
                    part.external(0, bags[name])
            elif has_input:
                part.external(self.elapsed[name], bags[name])
            if is_due or has_input:
                self.elapsed[name] = Fraction(0)


def nested() -> Resultant:
    inner = Resultant(["a", "b"], ["out"], {"it": Witness()}, [".a it.a", ".b it.b", "it.out .out"])
    couplings = [".in echo.in", ".in inner.a", "echo.out inner.b", "echo.out .copy", "inner.out .out"]
    return Resultant(["in"], ["out", "copy"], {"echo": Echo(), "inner": inner}, couplings)


def meeting() -> Resultant:
    parts = {"twice": Sender("x", 0.1, 0.2), "once": Sender("y", 0.3), "timer": Timer(), "witness": Witness()}
    inside = ["twice.out witness.a", "once.out witness.b", "timer.out witness.b"]
    return Resultant(["a", "in"], ["out"], parts, [".a witness.a", ".in timer.in", *inside, "witness.out .out"])


MODELS: dict[str, Any] = {"pulse": Pulse, "timer": Timer, "echo": Echo, "witness": Witness, "mixer": Mixer}
MODELS.update(nested=nested, meeting=meeting)


def model(model: str = "mixer") -> object:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    return MODELS[model]()
