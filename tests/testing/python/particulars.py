"""The atomic of ../particular-atomic.ts in xDEVS. As a program, it is one such atomic on a pipe."""

import json
import math
import random
import sys
from dataclasses import asdict, dataclass
from decimal import ROUND_HALF_UP, Decimal

from xdevs.models import Atomic, Coupled, Port

MODULUS = 1_000_003
ADVANCES = [0, 0, 1 / 3, 1 / 3, 1 / 3, 2 / 3, 2 / 3, 0.5, 1, math.inf, 1.0000000075]


@dataclass
class Label:
    route: tuple
    marks: set


@dataclass
class Parcel:
    number: int
    label: Label


class Particular:
    def __init__(self, definition, end=0):
        self.definition = definition
        self.hash = (definition["hash"] + end) % MODULUS
        self.zeros = 0
        self.schedule()

    def log(self, entry):
        with open(self.definition["logFile"], "a") as file:
            print(entry, file=file)

    def schedule(self):
        draws = self.definition["draws"]
        drawn = random.random() if draws else 0
        self.hash = (self.hash + math.floor(drawn * MODULUS)) % MODULUS
        self.advance = 0.25 + drawn if draws and self.hash % 8 == 0 else ADVANCES[self.hash % len(ADVANCES)]
        self.zeros += self.advance == 0
        if self.advance == 0 and self.zeros > 2:
            self.advance = 1 / 3

    def output(self):
        a, b = ([(self.hash + i) % 1000 for i in range((self.hash >> shift) % 3)] for shift in (4, 8))
        return [("a", Parcel(n, Label((n % 7, n % 5), {n % 4, 4}))) for n in a] + [("b", n) for n in b]

    def transition(self, elapsed, bag):
        shown = [(port, value if isinstance(value, str) else f"whole {value!r}") for port, value in bag]
        x, y = (" & ".join(value for port, value in shown if port == name) for name in "xy")
        entry = f"after {'the advance' if elapsed is None else elapsed} in state {self.hash} with x: {x}; y: {y}"
        self.log(entry)
        for character in entry:
            self.hash = (self.hash * 31 + ord(character)) % MODULUS
        if (self.advance if elapsed is None else elapsed) > 0:
            self.zeros = 0
        self.schedule()


def add_ports(component, inputs, outputs):
    for name in inputs:
        component.add_in_port(Port(None, name))
    for name in outputs:
        component.add_out_port(Port(None, name))


class Node(Atomic):
    def __init__(self, definition):
        super().__init__(definition["name"])
        add_ports(self, "xy", "ab")
        self.definition = definition

    def initialize(self):
        self.state = Particular(self.definition)
        self.hold_in("active", self.state.advance)

    def lambdaf(self):
        for port, value in self.state.output():
            self.output[port].add(value)

    def move(self, elapsed):
        self.state.transition(elapsed, [(port.name, value) for port in self.in_ports for value in port.values])
        self.hold_in("active", self.state.advance)

    def deltint(self):
        self.move(None)

    def deltcon(self):
        self.move(None)

    def deltext(self, e):
        self.move(round(e * 1e9))

    def exit(self):
        pass


def model(group: dict):
    coupled = Coupled(group["name"])
    add_ports(coupled, group["inputs"], group["outputs"])
    parts = {part["name"]: model(part) if "parts" in part else Node(part) for part in group["parts"]}
    for part in parts.values():
        coupled.add_component(part)
    for (source, output), (target, port) in group["pairs"]:
        start = parts[source].output[output] if source else coupled.input[output]
        coupled.add_coupling(start, parts[target].input[port] if target else coupled.output[port])
    return coupled


def text_of(value):
    return json.dumps(asdict(value) if isinstance(value, Parcel) else value, default=sorted, separators=(",", ":"))


def serve_pipe():
    start = json.loads(input())
    definition = json.loads(start["params"]["definition"])
    state, last = Particular(definition, int(start["end"] or 0)), 0

    def next_time():
        if state.advance == math.inf:
            return None
        return str(last + int(Decimal(repr(state.advance)).scaleb(9).to_integral_value(ROUND_HALF_UP)))

    print(json.dumps({"next": next_time()}), flush=True)
    for request in map(json.loads, sys.stdin):
        if request["op"] == "stop":
            state.log(f"stop at {request['time']}")
            print("{}", flush=True)
            return
        if request["op"] == "output":
            events = [{"port": f"{port}{definition['index']}", "value": text_of(v)} for port, v in state.output()]
            print(json.dumps({"events": events}), flush=True)
            continue
        elapsed = None if request["time"] == next_time() else int(request["time"]) - last
        state.transition(elapsed, [(event["port"][0], event["value"]) for event in request["events"]])
        last = int(request["time"])
        print(json.dumps({"next": next_time()}), flush=True)


if __name__ == "__main__":
    serve_pipe()
