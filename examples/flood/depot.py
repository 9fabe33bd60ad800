"""The bus company, in xDEVS. It knows nothing of the gateway. Times are in minutes."""

from __future__ import annotations

import math
from dataclasses import dataclass

from xdevs.models import Atomic, Coupled, Port

# Orders that come together have no order of their own, so the hamlets are served in this one.
PRIORITY = ("mill", "farm", "chapel")


@dataclass
class Order:
    hamlet: str
    people: int
    minutes: float


@dataclass
class Trip(Order):
    bus: int


class Dispatcher(Atomic):
    """Cuts orders into busloads, and gives each to the bus that has been free for longest."""

    def __init__(self, buses: int, seats: int) -> None:
        super().__init__("dispatcher")
        self.orders, self.released, self.trips = Port(Order, "orders"), Port(int, "released"), Port(Trip, "trips")
        self.add_in_port(self.orders)
        self.add_in_port(self.released)
        self.add_out_port(self.trips)
        self.seats = seats
        self.free = list(range(1, buses + 1))
        self.loads: list[Order] = []

    def initialize(self) -> None:
        self.passivate()

    def ta(self) -> float:
        return 0 if self.free and self.loads else math.inf

    def deltext(self, e: float) -> None:
        self.free += sorted(self.released.values)
        for order in sorted(self.orders.values, key=lambda order: PRIORITY.index(order.hamlet)):
            for seated in range(0, order.people, self.seats):
                self.loads.append(Order(order.hamlet, min(self.seats, order.people - seated), order.minutes))

    def lambdaf(self) -> None:
        load = self.loads[0]
        self.trips.add(Trip(load.hamlet, load.people, load.minutes, self.free[0]))

    def deltint(self) -> None:
        del self.loads[0], self.free[0]

    def exit(self) -> None:
        print(f"{len(self.loads)} busloads were never fetched")


class Bus(Atomic):
    """Drives out along the raised road, takes people on, and drives back to the shelter."""

    BOARDING = 5

    def __init__(self, number: int) -> None:
        super().__init__(f"bus{number}")
        self.trips, self.boarded, self.arrived = Port(Trip, "trips"), Port(Trip, "boarded"), Port(Trip, "arrived")
        self.add_in_port(self.trips)
        self.add_out_port(self.boarded)
        self.add_out_port(self.arrived)
        self.number = number

    def initialize(self) -> None:
        self.passivate()

    def deltext(self, e: float) -> None:
        self.continuef(e)
        for trip in self.trips.values:
            if trip.bus == self.number:
                self.trip = trip
                self.hold_in("fetching", trip.minutes + self.BOARDING)

    def lambdaf(self) -> None:
        (self.boarded if self.phase == "fetching" else self.arrived).add(self.trip)

    def deltint(self) -> None:
        if self.phase == "fetching":
            self.hold_in("returning", self.trip.minutes)
        else:
            self.passivate()

    def exit(self) -> None:
        pass


class Depot(Coupled):
    def __init__(self, buses: int, seats: int = 30) -> None:
        super().__init__("depot")
        orders, released = Port(Order, "orders"), Port(int, "released")
        boarded, arrived = Port(Trip, "boarded"), Port(Trip, "arrived")
        self.add_in_port(orders)
        self.add_in_port(released)
        self.add_out_port(boarded)
        self.add_out_port(arrived)

        dispatcher = Dispatcher(buses, seats)
        self.add_component(dispatcher)
        self.add_coupling(orders, dispatcher.orders)
        self.add_coupling(released, dispatcher.released)
        for bus in map(Bus, range(1, buses + 1)):
            self.add_component(bus)
            self.add_coupling(dispatcher.trips, bus.trips)
            self.add_coupling(bus.boarded, boarded)
            self.add_coupling(bus.arrived, arrived)
