"""The atomics of ../random-network.ts in xDEVS. As a program, it runs whole networks in xDEVS alone."""

import json
import math
import os
import random
import sys
from fractions import Fraction
from pathlib import Path

from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator

MASK = 2**32 - 1


def mix(a, b):
    h = ((a ^ (a >> 16)) * 0x45D9F3B + b * 0x27D4EB2F) & MASK
    h = ((h ^ (h >> 15)) * 0x2C1B3C6D) & MASK
    return h ^ (h >> 13)


def add_ports(component, members):
    for index in members:
        for name in "xy":
            component.add_in_port(Port(None, f"{name}{index}"))
        for name in "ab":
            component.add_out_port(Port(int, f"{name}{index}"))
    component.members = members


class Machine(Atomic):
    def __init__(self, index, definition, tick):
        super().__init__(f"m{index}")
        add_ports(self, [index])
        self.tick = tick
        self.hash, self.is_slow = definition["seed"], definition["isSlow"]
        self.has_own_confluent = definition["hasOwnConfluent"]
        self.log = []
        self.last = self.zeros = 0

    def initialize(self):
        self.schedule(0)

    def schedule(self, now):
        advances = [2, 2, 3, 4, math.inf] if self.is_slow else [0, 0, 1, 1, 2, 3, math.inf]
        advance = advances[self.hash % len(advances)]
        self.zeros = self.zeros + (advance == 0) if now == self.last else 0
        self.hold_in("active", (1 if advance == 0 and self.zeros > 2 else advance) * self.tick)
        self.last = now

    def lambdaf(self):
        for i, name in enumerate(["", "a", "a", "b", "ab", "bb"][(self.hash >> 8) % 6]):
            self.output[f"{name}{self.members[0]}"].add((self.hash + i) % 1000)

    def move(self, kind, e, ports):
        # It knows the time only from what its simulator tells it.
        elapsed = round(e / self.tick)
        now = self.last + elapsed
        bag = ",".join(sorted(f"{port.name[0]}{value}" for port in ports for value in port.values))
        self.log.append(f"{kind} at {now} after {elapsed} with {bag}")
        for character in self.log[-1]:
            self.hash = mix(self.hash, ord(character))
        if kind == "external" and not self.is_slow and self.hash % 3 == 0:
            self.continuef(e)
            self.zeros = 0 if elapsed else self.zeros
            self.last = now
        else:
            self.schedule(now)

    def deltint(self):
        self.move("internal", self.sigma, [])

    def deltext(self, e):
        self.move("external", e, self.in_ports)

    def deltcon(self):
        if self.has_own_confluent:
            self.move("confluent", self.sigma, self.in_ports)
        else:
            super().deltcon()

    def exit(self):
        if "RISE_OUT_DIR" in os.environ:
            Path(os.environ["RISE_OUT_DIR"], f"{self.name}.json").write_text(json.dumps(self.log))


def couple(parts, couplings):
    """Passes on every port of the parts, and makes the couplings between them that they have not made themselves."""
    group = Coupled()
    add_ports(group, [index for part in parts for index in part.members])
    for part in parts:
        group.add_component(part)
        for name, port in part.input.items():
            group.add_coupling(group.input[name], port)
        for name, port in part.output.items():
            group.add_coupling(port, group.output[name])
    homes = {index: part for part in parts for index in part.members}
    for c in couplings:
        source, target = homes.get(c["from"]), homes.get(c["to"])
        if source and target and (source is not target or isinstance(source, Atomic)):
            group.add_coupling(source.output[f"{c['fromPort']}{c['from']}"], target.input[f"{c['toPort']}{c['to']}"])
    return group


def nest(machines, couplings):
    parts = []
    while machines:
        size = random.randint(1, len(machines)) if random.random() < 0.4 else 0
        parts.append(nest(machines[:size], couplings) if size else machines[0])
        machines = machines[size or 1 :]
    return couple(parts, couplings)


def model(atomics: dict, couplings: list):
    """A part of a network, nested at random, with its times in floats."""
    return nest([Machine(int(index), definition, 0.001) for index, definition in atomics.items()], couplings)


def run_alone(network):
    """In fractions, since xDEVS compares times for equality: in floats, it would not see the ties."""
    machines = [Machine(index, definition, Fraction(1, 10)) for index, definition in enumerate(network["atomics"])]
    whole = couple(machines, network["couplings"])
    coordinator = Coordinator(whole)
    coordinator.initialize()
    sent: list[list] = []
    previous, step = -1, 0

    class Recorder:
        """xDEVS calls its transducers once a round, before it clears the ports."""

        def trigger(self, time):
            nonlocal previous, step
            step, previous = (step + 1 if time == previous else 0), time
            sent.extend([int(time * 10), step, port.name, str(v)] for port in whole.out_ports for v in port.values)

    coordinator.add_transducer(Recorder())
    while coordinator.time_next * 10 <= network["end"]:
        coordinator.simulate(1)
    return {"logs": [machine.log for machine in machines], "sent": sent}


if __name__ == "__main__":
    print(json.dumps([run_alone(network) for network in json.load(sys.stdin)]))
