"""The relay of bench/workloads.ts as an xDEVS atomic, which knows nothing of the gateway."""

from __future__ import annotations

from xdevs.models import Atomic, Port

MODULUS = 1_000_003


class Relay(Atomic):
    def __init__(self, increment: int, sends: str, isLinked: bool) -> None:
        super().__init__("relay")
        self.inlet, self.outlet = Port(int, "in"), Port(int, "out")
        self.add_in_port(self.inlet)
        self.add_out_port(self.outlet)
        self.increment, self.sends, self.is_linked = increment, sends, isLinked
        self.total = 0

    def initialize(self) -> None:
        if self.sends == "answers":
            self.passivate()
        else:
            self.activate()

    def lambdaf(self) -> None:
        self.outlet.add((self.total + self.increment) % MODULUS)

    def deltint(self) -> None:
        if self.sends == "always":
            self.total += 1
            self.hold_in("active", 1)
        else:
            self.passivate()

    def deltext(self, e: float) -> None:
        self.total = sum(self.inlet.values)
        if self.is_linked:
            self.activate()

    def exit(self) -> None:
        pass
