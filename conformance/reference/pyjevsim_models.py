"""The reference models of docs/conformance.md, in pyjevsim."""

from __future__ import annotations

import math
from typing import Any

from pyjevsim import BehaviorModel, StructuralModel, SysExecutor, SysMessage

# Each a port and a value.
Values = list[tuple[str, Any]]


class Reference(BehaviorModel):
    """pyjevsim hands over one message at a time, and has no elapsed time. This gathers both for `external`."""

    def __init__(self, name: str, inputs: str, outputs: str, advance: float = math.inf) -> None:
        self.bag: Values = []
        super().__init__(name)
        for port in inputs.split():
            self.insert_input_port(port)
        for port in outputs.split():
            self.insert_output_port(port)
        self.init_state("only")
        self.hold(advance)
        self.time_last = 0.0

    def hold(self, advance: float) -> None:
        self.update_state("only", advance)

    @property
    def global_time(self) -> float:
        return self.time_last

    @global_time.setter
    def global_time(self, now: float) -> None:
        """The executor sets this after the last call of a round, and before it reads the time advance."""
        bag, self.bag = self.bag, []
        if bag:
            self.external(now - self.time_last, bag)
        self.time_last = now

    def ext_trans(self, port: str, msg: Any) -> None:
        self.bag += [(port, value) for value in msg.retrieve()]

    def con_trans(self, port_msgs: Values) -> None:
        self.int_trans()
        for port, msg in port_msgs:
            self.ext_trans(port, msg)
        bag, self.bag = self.bag, []
        self.confluent(bag)

    def int_trans(self) -> None:
        self.hold(math.inf)

    def output(self, msg_deliver: Any) -> None:
        for port, value in self.sent():
            message = SysMessage(self.get_name(), port)
            message.insert(value)
            msg_deliver.insert_message(message)

    def external(self, elapsed: float, bag: Values) -> None:
        pass

    def confluent(self, bag: Values) -> None:
        """Follows the internal transition."""
        self.external(0, bag)

    def sent(self) -> Values:
        return []


class Pulse(Reference):
    ADVANCES = (0, 0.1, 0.2, 0, 0.7, math.inf)

    def __init__(self) -> None:
        super().__init__("pulse", "", "out", self.ADVANCES[0])
        self.count = 0

    def sent(self) -> Values:
        return [("out", self.count + 1)]

    def int_trans(self) -> None:
        self.count += 1
        self.hold(self.ADVANCES[self.count])


class Timer(Reference):
    def __init__(self) -> None:
        super().__init__("timer", "in", "out")
        self.text = ""

    def external(self, elapsed: float, bag: Values) -> None:
        self.text = bag[0][1]
        self.hold(math.inf if self.text == "never" else float(self.text))

    def sent(self) -> Values:
        return [("out", self.text)]


class Echo(Reference):
    def __init__(self) -> None:
        super().__init__("echo", "in", "out")
        self.held: Values = []

    def external(self, elapsed: float, bag: Values) -> None:
        self.held += [("out", value) for _, value in bag]
        self.hold(0)

    def sent(self) -> Values:
        return self.held

    def int_trans(self) -> None:
        self.held = []
        self.hold(math.inf)


class Witness(Reference):
    def __init__(self) -> None:
        super().__init__("witness", "a b", "out", 1)
        self.text = "start"

    def report(self, transition: str, bag: Values) -> None:
        a, b = (",".join(sorted(value for port, value in bag if port == name)) for name in "ab")
        self.text = f"{transition} a={a} b={b}"
        self.hold(1)

    def external(self, elapsed: float, bag: Values) -> None:
        self.report(f"external {round(elapsed * 1000)}", bag)

    def confluent(self, bag: Values) -> None:
        self.report("confluent", bag)

    def sent(self) -> Values:
        return [("out", self.text)]


def nested() -> Any:
    top, echo, inner, witness = SysExecutor(1), Echo(), StructuralModel("inner"), Witness()
    inner.register_entity(witness)
    inner.coupling_relation(inner, "a", witness, "a")
    inner.coupling_relation(inner, "b", witness, "b")
    inner.coupling_relation(witness, "out", inner, "out")

    top.register_entity(echo)
    top.register_entity(inner)
    top.coupling_relation(None, "in", echo, "in")
    top.coupling_relation(None, "in", inner, "a")
    top.coupling_relation(echo, "out", inner, "b")
    top.coupling_relation(inner, "out", None, "out")
    top.coupling_relation(echo, "out", None, "copy")
    return top


class Alarm(Reference):
    """Sends a value after the last of its time advances."""

    def __init__(self, name: str, value: str, advance: float, *later: float) -> None:
        super().__init__(name, "", "out", advance)
        self.value, self.later = value, list(later)

    def sent(self) -> Values:
        return [] if self.later else [("out", self.value)]

    def int_trans(self) -> None:
        self.hold(self.later.pop(0) if self.later else math.inf)


def meeting() -> Any:
    top, twice, once, witness = SysExecutor(1), Alarm("twice", "x", 0.1, 0.2), Alarm("once", "y", 0.3), Witness()
    timer = Timer()
    for part in (twice, once, timer, witness):
        top.register_entity(part)
    top.coupling_relation(None, "a", witness, "a")
    top.coupling_relation(None, "in", timer, "in")
    top.coupling_relation(timer, "out", witness, "b")
    top.coupling_relation(twice, "out", witness, "a")
    top.coupling_relation(once, "out", witness, "b")
    top.coupling_relation(witness, "out", None, "out")
    return top


class Mixer(Reference):
    ADVANCES = (0.1, 0.2, 0.1, 0, 0.3, 0.2, math.inf)

    def __init__(self) -> None:
        super().__init__("mixer", "a b", "x y")
        self.become(1)

    def become(self, n: int) -> None:
        self.n = n % 97
        self.hold(self.ADVANCES[self.n % 7])

    def sent(self) -> Values:
        return [(port, self.n) for port in ("x", "y", "xy")[self.n % 3]]

    def int_trans(self) -> None:
        self.become(3 * self.n + 1)

    def external(self, elapsed: float, bag: Values) -> None:
        a, b = (sum(int(value) for port, value in bag if port == name) for name in "ab")
        self.become(5 * self.n + round(elapsed * 10) + a + 2 * b)


MODELS = {kind.__name__.lower(): kind for kind in (Pulse, Timer, Echo, Witness, nested, Mixer, meeting)}


def model(model: str = "pulse") -> Any:
    if model not in MODELS:
        raise ValueError(f"no such model: {model}")
    return MODELS[model]()
