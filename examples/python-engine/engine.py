"""A Parallel DEVS engine on the RISE pipe protocol, with the conformance suite's seven reference models.

Test it with:  rise conform --command "python3 engine.py"
"""

from __future__ import annotations

import json
import math
import sys
import traceback
from collections.abc import Callable
from decimal import Decimal
from typing import Any

# Time is whole nanoseconds. The only float is infinity.
SECOND = 10**9
TENTH = SECOND // 10
NEVER = math.inf

Bag = list[tuple[str, str]]  # (port, value)


# The engine


class Atomic:
    """A model overrides advance, output, internal and external, and perhaps confluent."""

    def advance(self) -> float:
        return NEVER

    def output(self) -> Bag:
        return []

    def internal(self) -> None:
        pass

    def external(self, elapsed: int, bag: Bag) -> None:
        pass

    def confluent(self, bag: Bag) -> None:
        self.internal()
        self.external(0, bag)


class Simulator:
    """Keeps one atomic's clock."""

    def __init__(self, model: Atomic) -> None:
        self.model = model
        self.last = 0
        self.next = model.advance()

    def output(self) -> Bag:
        return self.model.output()

    def transition(self, time: int, bag: Bag) -> None:
        if time != self.next:
            self.model.external(time - self.last, bag)
        elif bag:
            self.model.confluent(bag)
        else:
            self.model.internal()
        self.last = time
        self.next = time + self.model.advance()


class Coordinator:
    """A coupled model. One end of a coupling is "part.port", or ".port" for a port of its own."""

    def __init__(self, parts: dict[str, Simulator | Coordinator], couplings: list[tuple[str, str]]) -> None:
        self.parts = parts
        self.couplings = couplings
        self.bags: dict[str, Bag] = {}

    @property
    def next(self) -> float:
        return min(part.next for part in self.parts.values())

    def route(self, sender: str, bag: Bag) -> None:
        for port, value in bag:
            for source, target in self.couplings:
                if source == f"{sender}.{port}":
                    receiver, its_port = target.split(".")
                    self.bags.setdefault(receiver, []).append((its_port, value))

    def output(self) -> Bag:
        time = self.next
        for name, part in self.parts.items():
            if part.next == time:
                self.route(name, part.output())
        return self.bags.pop("", [])

    def transition(self, time: int, bag: Bag) -> None:
        # One round only: what it schedules for the same time waits for the next call.
        self.route("", bag)
        for name, part in self.parts.items():
            if part.next == time or name in self.bags:
                part.transition(time, self.bags.pop(name, []))


# The reference models


def values(bag: Bag, name: str) -> list[str]:
    return [value for port, value in bag if port == name]


class Pulse(Atomic):
    sent = 0

    def advance(self) -> float:
        return [0, 1, 2, 0, 7, NEVER][self.sent] * TENTH

    def output(self) -> Bag:
        return [("out", str(self.sent + 1))]

    def internal(self) -> None:
        self.sent += 1


class Timer(Atomic):
    text = "never"

    def advance(self) -> float:
        return NEVER if self.text == "never" else int(Decimal(self.text) * SECOND)

    def output(self) -> Bag:
        return [("out", self.text)]

    def internal(self) -> None:
        self.text = "never"

    def external(self, elapsed: int, bag: Bag) -> None:
        self.text = values(bag, "in")[0]


class Echo(Atomic):
    def __init__(self) -> None:
        self.held: list[str] = []

    def advance(self) -> float:
        return 0 if self.held else NEVER

    def output(self) -> Bag:
        return [("out", value) for value in self.held]

    def internal(self) -> None:
        self.held = []

    def external(self, elapsed: int, bag: Bag) -> None:
        self.held += values(bag, "in")


class Witness(Atomic):
    report = "start"

    def advance(self) -> float:
        return SECOND if self.report else NEVER

    def output(self) -> Bag:
        return [("out", self.report)]

    def internal(self) -> None:
        self.report = ""

    def external(self, elapsed: int, bag: Bag) -> None:
        self.note(f"external {round(elapsed / 10**6)}", bag)

    def confluent(self, bag: Bag) -> None:
        self.note("confluent", bag)

    def note(self, what: str, bag: Bag) -> None:
        a, b = (",".join(sorted(values(bag, port))) for port in "ab")
        self.report = f"{what} a={a} b={b}"


class Mixer(Atomic):
    n = 1

    def advance(self) -> float:
        return [1, 2, 1, 0, 3, 2, NEVER][self.n % 7] * TENTH

    def output(self) -> Bag:
        return [(port, str(self.n)) for port in ["x", "y", "xy"][self.n % 3]]

    def internal(self) -> None:
        self.n = (3 * self.n + 1) % 97

    def external(self, elapsed: int, bag: Bag) -> None:
        a, b = (sum(map(int, values(bag, port))) for port in "ab")
        self.n = (5 * self.n + round(elapsed / TENTH) + a + 2 * b) % 97


class Alarm(Atomic):
    """Sends a value after the last of its time advances."""

    def __init__(self, value: str, *tenths: int) -> None:
        self.value, self.tenths = value, list(tenths)

    def advance(self) -> float:
        return self.tenths[0] * TENTH if self.tenths else NEVER

    def output(self) -> Bag:
        return [("out", self.value)] if len(self.tenths) == 1 else []

    def internal(self) -> None:
        self.tenths.pop(0)


def meeting() -> Coordinator:
    atomics = {"twice": Alarm("x", 1, 2), "once": Alarm("y", 3), "t": Timer(), "w": Witness()}
    return Coordinator(
        {name: Simulator(atomic) for name, atomic in atomics.items()},
        [
            (".a", "w.a"),
            (".in", "t.in"),
            ("twice.out", "w.a"),
            ("once.out", "w.b"),
            ("t.out", "w.b"),
            ("w.out", ".out"),
        ],
    )


def nested() -> Coordinator:
    inner = Coordinator({"w": Simulator(Witness())}, [(".a", "w.a"), (".b", "w.b"), ("w.out", ".out")])
    return Coordinator(
        {"echo": Simulator(Echo()), "inner": inner},
        [(".in", "echo.in"), (".in", "inner.a"), ("echo.out", "inner.b"), ("echo.out", ".copy"), ("inner.out", ".out")],
    )


# By name: how to build each, its inputs and its outputs.
MODELS: dict[str, tuple[Callable[[], Simulator | Coordinator], list[str], list[str]]] = {
    "pulse": (lambda: Simulator(Pulse()), [], ["out"]),
    "timer": (lambda: Simulator(Timer()), ["in"], ["out"]),
    "echo": (lambda: Simulator(Echo()), ["in"], ["out"]),
    "witness": (lambda: Simulator(Witness()), ["a", "b"], ["out"]),
    "nested": (nested, ["in"], ["out", "copy"]),
    "mixer": (lambda: Simulator(Mixer()), ["a", "b"], ["x", "y"]),
    "meeting": (meeting, ["a", "in"], ["out"]),
}


# The pipe


class Pipe:
    """Answers the four calls. This is the part to keep when you put your own engine behind it."""

    top: Simulator | Coordinator

    def next_time(self) -> str | None:
        return None if self.top.next == NEVER else str(self.top.next)

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        if request["op"] == "start":
            name = request["params"].get("model", "mixer")
            if name not in MODELS:
                return {"error": f"no such model: {name}"}
            build, inputs, outputs = MODELS[name]
            self.top = build()
            return {"next": self.next_time(), "inputs": inputs, "outputs": outputs}
        if request["op"] == "output":
            return {"events": [{"port": port, "value": value} for port, value in self.top.output()]}
        if request["op"] == "transition":
            bag = [(event["port"], event["value"]) for event in request["events"]]
            self.top.transition(int(request["time"]), bag)
            return {"next": self.next_time()}
        return {}


def main() -> None:
    # Standard output is for replies alone, so whatever a model prints goes to the log.
    replies, sys.stdout = sys.stdout, sys.stderr
    pipe = Pipe()
    # Read as bytes, which json takes for UTF-8 in any locale.
    for line in sys.stdin.buffer:
        request = json.loads(line)
        try:
            reply = pipe.answer(request)
        except Exception as error:  # It ends the run, and the log has the traceback.
            traceback.print_exc()
            reply = {"error": repr(error)}
        print(json.dumps(reply), file=replies, flush=True)
        if request["op"] == "stop":
            break


if __name__ == "__main__":
    main()
