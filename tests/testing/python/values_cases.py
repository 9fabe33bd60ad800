"""Sends each text of standard input through a port of the named type and out again."""

from __future__ import annotations

import enum
import json
import sys
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple, Optional

from rise_gateway.problems import Problem
from rise_gateway.text import to_text
from rise_gateway.values import from_text


class Colour(enum.Enum):
    RED = 1
    GREEN = 2


class Point(NamedTuple):
    x: float
    y: float


@dataclass(frozen=True)
class Parcel:
    label: str
    colour: Colour
    route: list[Point] = field(default_factory=list)
    inner: Optional[Parcel] = None  # noqa: UP045


class Ticket:
    __slots__ = ("number", "used")

    def __init__(self, number: int):
        self.number, self.used = number, False


KINDS = {kind.__name__: kind for kind in (bool, bytes, dict, float, int, set, Decimal, Colour, Parcel, Point, Ticket)}

if __name__ == "__main__":
    for name, text in json.load(sys.stdin):
        try:
            value = from_text(text, KINDS[name], "it")
            assert type(value) is KINDS[name]
            print(to_text(value, "out"))
        except Problem as problem:
            print(problem)
