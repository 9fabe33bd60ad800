"""The reference models of docs/conformance.md, in PythonPDEVS."""

from __future__ import annotations

import math
from typing import Any

from pypdevs.DEVS import AtomicDEVS, CoupledDEVS

# The values on each port.
Bag = dict[Any, list[Any]]


class Pulse(AtomicDEVS):
    ADVANCES = (0, 0.1, 0.2, 0, 0.7, math.inf)

    def __init__(self) -> None:
        super().__init__("pulse")
        self.out = self.addOutPort("out")
        self.state = 0

    def timeAdvance(self) -> float:
        return self.ADVANCES[self.state]

    def outputFnc(self) -> Bag:
        return {self.out: [self.state + 1]}

    def intTransition(self) -> int:
        return self.state + 1


class Timer(AtomicDEVS):
    def __init__(self) -> None:
        super().__init__("timer")
        self.input, self.out = self.addInPort("in"), self.addOutPort("out")
        self.state = "never"

    def timeAdvance(self) -> float:
        return math.inf if self.state == "never" else float(self.state)

    def outputFnc(self) -> Bag:
        return {self.out: [self.state]}

    def intTransition(self) -> str:
        return "never"

    def extTransition(self, inputs: Bag) -> str:
        return inputs[self.input][0]


class Echo(AtomicDEVS):
    def __init__(self) -> None:
        super().__init__("echo")
        self.input, self.out = self.addInPort("in"), self.addOutPort("out")
        self.state: list[str] = []

    def timeAdvance(self) -> float:
        return 0 if self.state else math.inf

    def outputFnc(self) -> Bag:
        return {self.out: self.state}

    def intTransition(self) -> list[str]:
        return []

    def extTransition(self, inputs: Bag) -> list[str]:
        return self.state + inputs[self.input]


class Witness(AtomicDEVS):
    def __init__(self) -> None:
        super().__init__("witness")
        self.a, self.b, self.out = self.addInPort("a"), self.addInPort("b"), self.addOutPort("out")
        self.state = "start"

    def timeAdvance(self) -> float:
        return 1 if self.state else math.inf

    def outputFnc(self) -> Bag:
        return {self.out: [self.state]}

    def intTransition(self) -> str:
        return ""

    def extTransition(self, inputs: Bag) -> str:
        return self.report(f"external {round(self.elapsed * 1000)}", inputs)

    def confTransition(self, inputs: Bag) -> str:
        return self.report("confluent", inputs)

    def report(self, transition: str, inputs: Bag) -> str:
        a, b = (",".join(sorted(inputs.get(port, []))) for port in (self.a, self.b))
        return f"{transition} a={a} b={b}"


class Inner(CoupledDEVS):
    def __init__(self) -> None:
        super().__init__("inner")
        self.a, self.b, self.out = self.addInPort("a"), self.addInPort("b"), self.addOutPort("out")
        witness = self.addSubModel(Witness())
        self.connectPorts(self.a, witness.a)
        self.connectPorts(self.b, witness.b)
        self.connectPorts(witness.out, self.out)


class Nested(CoupledDEVS):
    def __init__(self) -> None:
        super().__init__("nested")
        source = self.addInPort("in")
        echo, inner = self.addSubModel(Echo()), self.addSubModel(Inner())
        self.connectPorts(source, echo.input)
        self.connectPorts(source, inner.a)
        self.connectPorts(echo.out, inner.b)
        self.connectPorts(inner.out, self.addOutPort("out"))
        self.connectPorts(echo.out, self.addOutPort("copy"))


class Alarm(AtomicDEVS):
    """Sends a value after the last of its time advances."""

    def __init__(self, name: str, value: str, *advances: float) -> None:
        super().__init__(name)
        self.out = self.addOutPort("out")
        self.value, self.state = value, advances

    def timeAdvance(self) -> float:
        return self.state[0] if self.state else math.inf

    def outputFnc(self) -> Bag:
        return {self.out: [self.value]} if len(self.state) == 1 else {}

    def intTransition(self) -> tuple[float, ...]:
        return self.state[1:]


class Meeting(CoupledDEVS):
    def __init__(self) -> None:
        super().__init__("meeting")
        twice, once = self.addSubModel(Alarm("twice", "x", 0.1, 0.2)), self.addSubModel(Alarm("once", "y", 0.3))
        timer, witness = self.addSubModel(Timer()), self.addSubModel(Witness())
        self.connectPorts(self.addInPort("a"), witness.a)
        self.connectPorts(self.addInPort("in"), timer.input)
        self.connectPorts(timer.out, witness.b)
        self.connectPorts(twice.out, witness.a)
        self.connectPorts(once.out, witness.b)
        self.connectPorts(witness.out, self.addOutPort("out"))


class Mixer(AtomicDEVS):
    ADVANCES = (0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)

    def __init__(self) -> None:
        super().__init__("mixer")
        self.a, self.b = self.addInPort("a"), self.addInPort("b")
        self.x, self.y = self.addOutPort("x"), self.addOutPort("y")
        self.state = 1

    def timeAdvance(self) -> float:
        return self.ADVANCES[self.state % 7]

    def outputFnc(self) -> Bag:
        return {port: [self.state] for port in ([self.x], [self.y], [self.x, self.y])[self.state % 3]}

    def intTransition(self) -> int:
        return (3 * self.state + 1) % 97

    def extTransition(self, inputs: Bag) -> int:
        a, b = (sum(map(int, inputs.get(port, []))) for port in (self.a, self.b))
        return (5 * self.state + round(self.elapsed * 10) + a + 2 * b) % 97


MODELS = {kind.__name__.lower(): kind for kind in (Pulse, Timer, Echo, Witness, Nested, Mixer, Meeting)}


def model(model: str = "pulse") -> Any:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    return MODELS[model]()
