"""A model for floatdevs. Two tills take orders, and a packer puts those that come together into one parcel.

It runs by itself with:  python3 shop.py
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from floatdevs import Atomic, Component, Coupled, Simulator


@dataclass
class Item:
    name: str
    grams: int


@dataclass
class Order:
    customer: str
    items: list[Item]


@dataclass
class Parcel:
    customers: list[str]
    grams: int


class Till(Atomic):
    """Each order comes with the seconds since the one before."""

    def __init__(self, name: str, *orders: tuple[float, Order]) -> None:
        super().__init__(name, {}, {"order": Order})
        self.orders = list(orders)
        self.sigma = self.orders[0][0]

    def output(self) -> list[tuple[str, Any]]:
        return [("order", self.orders[0][1])]

    def internal(self) -> None:
        self.orders.pop(0)
        self.sigma = self.orders[0][0] if self.orders else math.inf


class Packer(Atomic):
    def __init__(self) -> None:
        super().__init__("packer", {"order": Order}, {"parcel": Parcel})

    def external(self, elapsed: float, bag: dict[str, list[Any]]) -> None:
        orders: list[Order] = bag["order"]
        grams = sum(item.grams for order in orders for item in order.items)
        self.parcel, self.sigma = Parcel(sorted(order.customer for order in orders), grams), 0

    def output(self) -> list[tuple[str, Any]]:
        return [("parcel", self.parcel)]


def tills() -> Component:
    tea, jam = Item("tea", 125), Item("jam", 340)
    model = Coupled("tills", {}, {"order": Order})
    model.parts = [
        Till("left", (0.1, Order("ann", [tea])), (0.2, Order("cy", [tea, jam]))),
        Till("right", (0.3, Order("bob", [jam]))),
    ]
    for till in model.parts:
        till.outputs["order"].connect(model.outputs["order"])
    return model


def shop() -> Component:
    model, front, packer = Coupled("shop", {}, {"parcel": Parcel}), tills(), Packer()
    model.parts = [front, packer]
    front.outputs["order"].connect(packer.inputs["order"])
    packer.outputs["parcel"].connect(model.outputs["parcel"])
    return model


MODELS: dict[str, Callable[[], Component]] = {"shop": shop, "tills": tills, "packer": Packer}

if __name__ == "__main__":
    Simulator(shop()).run()
