"""The barges, in xDEVS. Times are in minutes."""

from __future__ import annotations

from xdevs.models import Atomic, Coupled, Port

GAP = 2
ROUND_TRIP = 30


class Barge(Atomic):
    """Comes to the lock, waits to be lifted, and comes round again by the river."""

    def __init__(self, number: int, trips: int) -> None:
        super().__init__(f"barge{number}")
        self.number, self.trips = number, trips
        self.lifted: Port[int] = Port(int, "lifted")
        self.waiting: Port[int] = Port(int, "waiting")
        self.add_in_port(self.lifted)
        self.add_out_port(self.waiting)

    def initialize(self) -> None:
        self.hold_in("sailing", GAP * (self.number - 1))

    def lambdaf(self) -> None:
        self.waiting.add(self.number)

    def deltint(self) -> None:
        self.trips -= 1
        self.passivate()

    def deltext(self, e: float) -> None:
        self.continuef(e)
        if self.number in self.lifted.values and self.trips > 0:
            self.hold_in("sailing", ROUND_TRIP)

    def exit(self) -> None:
        pass


class Fleet(Coupled):
    def __init__(self, name: str, barges: int, trips: int) -> None:
        super().__init__(name)
        lifted: Port[int] = Port(int, "lifted")
        waiting: Port[int] = Port(int, "waiting")
        self.add_in_port(lifted)
        self.add_out_port(waiting)
        for number in range(1, barges + 1):
            barge = Barge(number, trips)
            self.add_component(barge)
            self.add_coupling(lifted, barge.lifted)
            self.add_coupling(barge.waiting, waiting)
