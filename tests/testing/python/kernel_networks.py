"""Seeded random networks for PythonPDEVS and pyjevsim, whole or in two pieces.

As a script, with an engine and a seed, it runs the whole in the engine's own kernel, and prints what each node sent.
Every time is a multiple of 0.125, so the kernel's floats are exact. No node depends on the order of a bag.
"""

import json
import math
import random
import sys
from typing import Any
from unittest import mock

NODES, END = 6, 20
ADVANCES = (0.25, 0.5, 1, 0.25, 0.75, 0.5, 1.5, 0.5, 1, 0, math.inf)
sent: list[Any] = []


def plan(seed, piece):
    """The nodes of that piece, or all, and the couplings. Piece 0 has the even nodes."""
    draw = random.Random(seed)
    couplings = [(a, b) for a in range(NODES) for b in range(NODES) if a != b and draw.random() < 0.3]
    states = [draw.randrange(9) for _ in range(NODES)]
    return {node: state for node, state in enumerate(states) if piece in (None, node % 2)}, couplings


def pypdevs(seed: int, piece=None, classic=False):
    from pypdevs.DEVS import AtomicDEVS, CoupledDEVS

    class Node(AtomicDEVS):
        def __init__(self, number, state):
            super().__init__(f"n{number}")
            self.state, self.elapsed = state, 0.25 * (state % 2)
            self.i, self.o = self.addInPort("i"), self.addOutPort("o")

        def timeAdvance(self):
            return ADVANCES[self.state % len(ADVANCES)]

        def outputFnc(self):
            sent.append([self.time_next[0], self.name, self.state])
            return {self.o: self.state if classic else [self.state]}

        def intTransition(self):
            return (3 * self.state + 1) % 997

        def extTransition(self, inputs):
            total = inputs[self.i] if classic else sum(inputs[self.i])
            return (5 * self.state + int(4 * self.elapsed) + total) % 997

    class Group(CoupledDEVS):
        def select(self, children):
            return children[seed % len(children)]

    states, couplings = plan(seed, piece)
    top = Group("top")
    groups = [top.addSubModel(Group(name)) for name in "ba"]
    inputs, outputs = {}, {}
    for number, state in states.items():
        group = groups[number // 3]
        node = group.addSubModel(Node(number, state))
        inputs[number], outputs[number] = group.addInPort(node.name), group.addOutPort(node.name)
        group.connectPorts(inputs[number], node.i)
        group.connectPorts(node.o, outputs[number])
        top.connectPorts(outputs[number], top.addOutPort(node.name))
    foreign = {number: top.addInPort(f"n{number}") for number in range(NODES) if number not in states}
    for a, b in couplings:
        if b in states and a in states and a // 3 == b // 3:
            group = groups[a // 3]
            by_name = {node.name: node for node in group.component_set}
            group.connectPorts(by_name[f"n{a}"].o, by_name[f"n{b}"].i)
        elif b in states:
            top.connectPorts(outputs[a] if a in states else foreign[a], inputs[b])
    return top


def pyjevsim(seed: int, piece=None):
    from pyjevsim import BehaviorModel, SysExecutor, SysMessage

    top = SysExecutor(1)

    class Node(BehaviorModel):
        def __init__(self, number, state):
            super().__init__(f"n{number}")
            self.init_state("only")
            self.become(state)

        def become(self, state):
            self.state = state % 997
            self.update_state("only", ADVANCES[self.state % len(ADVANCES)])

        def output(self, deliverer):
            sent.append([top.get_global_time(), self.get_name(), self.state])
            message = SysMessage(self.get_name(), "o")
            message.insert(self.state)
            deliverer.insert_message(message)

        def int_trans(self):
            self.become(3 * self.state + 1)

        def ext_trans(self, port, message):
            (value,) = message.retrieve()
            self.become(self.state + value + int(4 * self.global_time))
            if value % 3 == 0:
                self.cancel_rescheduling()

    states, couplings = plan(seed, piece)
    nodes = {number: Node(number, state) for number, state in states.items()}
    top.insert_input_port("kick")
    for node in nodes.values():
        top.register_entity(node)
        top.coupling_relation(node, "o", None, node.get_name())
        top.coupling_relation(None, "kick", node, "i")
    for number in set(range(NODES)) - set(nodes):
        top.insert_input_port(f"n{number}")
    for a, b in couplings:
        if b in nodes:
            top.coupling_relation(nodes.get(a), "o" if a in nodes else f"n{a}", nodes[b], "i")
    for time in (0, 2.5, 7):
        top.insert_external_event("kick", seed + 1, time)
    return top


def ticking(seed: int, piece=None):
    from pyjevsim import ExecutionType

    top = pyjevsim(seed, piece)
    top.ex_mode, top.time_resolution = ExecutionType.R_TIME, 0.375
    return top


if __name__ == "__main__":
    engine, seed = sys.argv[1], int(sys.argv[2])
    if engine == "pyjevsim":
        pyjevsim(seed).simulate(END + 0.125)
    elif engine == "ticking":
        with mock.patch("time.sleep"):
            ticking(seed).simulate(END)
    else:
        from pypdevs.simulator import Simulator

        simulator = Simulator(pypdevs(seed, classic=engine == "classic"))
        simulator.setClassicDEVS(engine == "classic")
        simulator.setTerminationTime(END)
        simulator.simulate()
    print(json.dumps(sent))
