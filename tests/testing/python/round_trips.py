"""Values that must arrive as they were sent, and texts that must be converted or refused."""

from __future__ import annotations

import collections
import datetime
import enum
import types
import uuid
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypedDict

import numpy as np
import numpy.typing as npt


class Grade(enum.Enum):
    FINE = (1, 2)


class Door(enum.Flag):
    FRONT = 1
    BACK = 2


class Spot(NamedTuple):
    row: int
    tags: frozenset[str]


@dataclass(frozen=True)
class Crate:
    spot: Spot
    kilos: float = 0


class Key:
    __slots__ = ("__cut", "ring")

    def __init__(self, cut):
        self.__cut = cut


class Van:
    def __init__(self, first_crate: Crate, seats: int):
        self.crate, self.seats = first_crate, seats


class Lorry(Van):
    pass


class Options:
    def __init__(self, speed=1):
        self.speed = speed


class Route(list):
    name: str


class Order(TypedDict):
    count: int


def linked() -> list[Any]:
    van = Lorry(Crate(Spot(1, frozenset("ab")), 2), 3)
    vars(van)["towing"] = van
    route, shared, array = Route([van]), [1], np.zeros(2)
    route.name = "north"
    return [van, route, [shared, shared], (array, array)]


WHOLE = [
    *(21, 21.0, "21", True, None, float("nan"), -float("inf"), -0.0, 10**30, 1j, b"\0\xff", bytearray(b"a")),
    *((), (1, [2, (3,)]), {1, "a"}, {1: "a", "1": "b", (0, 1): None}, {"plain": [1, 2.0]}, range(1, 9, 2)),
    *(collections.deque([1], 3), collections.Counter("aab"), collections.defaultdict(list, a=[1])),
    *(collections.OrderedDict(b=1, a=2), types.SimpleNamespace(a=(1,)), uuid.UUID(int=5)),
    *(Decimal("1.50"), Fraction(1, 3), datetime.date(2020, 2, 29), datetime.timedelta(1, 2, 3), datetime.time(1, 2)),
    datetime.datetime(2020, 1, 2, 3, tzinfo=datetime.timezone(datetime.timedelta(hours=2))),
    *(Grade.FINE, Door.FRONT | Door.BACK, Key((4,)), *linked()),
    *(np.bool_(False), np.float32(0.1), np.float64(2), np.uint8(7), np.str_("a"), np.datetime64("2020-01-02")),
    *(np.eye(2, 3, dtype=np.int16).T, np.zeros((0, 2)), np.array(1.5), np.array([(1,), None], dtype=object)),
    np.array([(1, 2.5)], dtype=[("a", "i4"), ("b", "f4")]),
]
KINDS = {
    **{kind.__name__: kind for kind in (Van, Options, Crate, Order, np.ndarray, np.uint8, np.float32)},
    "bool_": np.bool_,
    "mask": npt.NDArray[np.bool_],
    "pair": tuple[int, int],
}


def picture(value: Any, seen: list[Any]) -> Any:
    """Types, contents and sharing, by way of what `copy` and `pickle` would use."""
    if value is None or isinstance(value, (type, enum.Enum, np.generic, np.dtype, str, int, float, bytes)):
        return type(value), repr(value)
    if isinstance(value, (set, frozenset)):
        return type(value), sorted(map(repr, value))
    if type(value) is tuple:
        return [picture(item, seen) for item in value]
    for place, earlier in enumerate(seen):
        if earlier is value:
            return place
    seen.append(value)
    if isinstance(value, np.ndarray):
        return repr(value), value.dtype, value.shape, value.flags.writeable
    parts = [tuple(part) if hasattr(part, "__next__") else part for part in value.__reduce_ex__(2)[1:]]
    return type(value), picture(tuple(parts), seen)
