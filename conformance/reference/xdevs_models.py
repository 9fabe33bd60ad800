"""The reference models of docs/conformance.md, in xDEVS."""

from __future__ import annotations

import math

from xdevs.models import Atomic, Component, Coupled, Port


def add_ports(component: Component, inputs: str, outputs: str, kind: type = str) -> None:
    for name in inputs.split():
        component.add_in_port(Port(kind, name))
    for name in outputs.split():
        component.add_out_port(Port(kind, name))


class Reference(Atomic):
    """Passive, unless it says otherwise."""

    def initialize(self) -> None:
        pass

    def deltint(self) -> None:
        self.passivate()

    def deltext(self, e: float) -> None:
        self.continuef(e)

    def exit(self) -> None:
        pass


class Pulse(Reference):
    ADVANCES = (0, 0.1, 0.2, 0, 0.7, math.inf)

    def __init__(self) -> None:
        super().__init__("pulse")
        add_ports(self, "", "out", int)
        self.count = 0

    def ta(self) -> float:
        return self.ADVANCES[self.count]

    def lambdaf(self) -> None:
        self.output["out"].add(self.count + 1)

    def deltint(self) -> None:
        self.count += 1


class Timer(Reference):
    def __init__(self) -> None:
        super().__init__("timer")
        add_ports(self, "in", "out")
        self.text = ""

    def deltext(self, e: float) -> None:
        self.text = self.input["in"].get()
        self.hold_in("running", math.inf if self.text == "never" else float(self.text))

    def lambdaf(self) -> None:
        self.output["out"].add(self.text)


class Echo(Reference):
    def __init__(self) -> None:
        super().__init__("echo")
        add_ports(self, "in", "out")
        self.held: list[str] = []

    def deltext(self, e: float) -> None:
        self.held += self.input["in"].values
        self.activate()

    def lambdaf(self) -> None:
        self.output["out"].extend(self.held)

    def deltint(self) -> None:
        self.held = []
        self.passivate()


class Witness(Reference):
    def __init__(self) -> None:
        super().__init__("witness")
        add_ports(self, "a b", "out")
        self.hold_in("start", 1)

    def report(self, transition: str) -> None:
        a, b = (",".join(sorted(port.values)) for port in self.in_ports)
        self.hold_in(f"{transition} a={a} b={b}", 1)

    def deltext(self, e: float) -> None:
        self.report(f"external {round(e * 1000)}")

    def deltcon(self) -> None:
        self.report("confluent")

    def lambdaf(self) -> None:
        self.output["out"].add(self.phase)


class Nested(Coupled):
    def __init__(self) -> None:
        super().__init__("nested")
        echo, inner, witness = Echo(), Coupled("inner"), Witness()
        add_ports(inner, "a b", "out")
        inner.add_component(witness)
        inner.add_coupling(inner.input["a"], witness.input["a"])
        inner.add_coupling(inner.input["b"], witness.input["b"])
        inner.add_coupling(witness.output["out"], inner.output["out"])

        add_ports(self, "in", "out copy")
        self.add_component(echo)
        self.add_component(inner)
        self.add_coupling(self.input["in"], echo.input["in"])
        self.add_coupling(self.input["in"], inner.input["a"])
        self.add_coupling(echo.output["out"], inner.input["b"])
        self.add_coupling(echo.output["out"], self.output["copy"])
        self.add_coupling(inner.output["out"], self.output["out"])


class Alarm(Reference):
    """Sends a value after the last of its time advances."""

    def __init__(self, name: str, value: str, *advances: float) -> None:
        super().__init__(name)
        add_ports(self, "", "out")
        self.value, self.advances = value, list(advances)

    def ta(self) -> float:
        return self.advances[0] if self.advances else math.inf

    def lambdaf(self) -> None:
        if len(self.advances) == 1:
            self.output["out"].add(self.value)

    def deltint(self) -> None:
        self.advances.pop(0)


class Meeting(Coupled):
    def __init__(self) -> None:
        super().__init__("meeting")
        twice, once, timer, witness = Alarm("twice", "x", 0.1, 0.2), Alarm("once", "y", 0.3), Timer(), Witness()
        add_ports(self, "a in", "out")
        for part in (twice, once, timer, witness):
            self.add_component(part)
        self.add_coupling(self.input["a"], witness.input["a"])
        self.add_coupling(self.input["in"], timer.input["in"])
        self.add_coupling(timer.output["out"], witness.input["b"])
        self.add_coupling(twice.output["out"], witness.input["a"])
        self.add_coupling(once.output["out"], witness.input["b"])
        self.add_coupling(witness.output["out"], self.output["out"])


class Mixer(Reference):
    ADVANCES = (0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)

    def __init__(self) -> None:
        super().__init__("mixer")
        add_ports(self, "a b", "x y", int)
        self.n = 1

    def ta(self) -> float:
        return self.ADVANCES[self.n % 7]

    def lambdaf(self) -> None:
        for name in ("x", "y", "xy")[self.n % 3]:
            self.output[name].add(self.n)

    def deltint(self) -> None:
        self.n = (3 * self.n + 1) % 97

    def deltext(self, e: float) -> None:
        a, b = (sum(port.values) for port in self.in_ports)
        self.n = (5 * self.n + round(e * 10) + a + 2 * b) % 97


MODELS = {
    "pulse": Pulse,
    "timer": Timer,
    "echo": Echo,
    "witness": Witness,
    "nested": Nested,
    "mixer": Mixer,
    "meeting": Meeting,
}


def model(model: str = "pulse") -> Component:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    return MODELS[model]()
