"""Models that keep their state in every kind of place. Each step function shows all that it has, and changes it."""

# mypy: ignore-errors

import array
import collections
import csv
import dataclasses
import datetime
import enum
import functools
import itertools
import math
import os
import queue
import random
import types
from fractions import Fraction
from pathlib import Path
from random import gauss
from typing import ClassVar, Optional

import numpy as np

with open(__file__) as source:
    lines = csv.reader(source)
    HEAD = next(lines)

total = 0
seen: list[int] = []
NOBODY = object()
NEVER, UNSET = float("inf"), -999
Pair = collections.namedtuple("Pair", "first rest")
Maybe = Optional[int]


class Colour(enum.Enum):
    RED = 1
    GREEN = 2


class Job:
    made = 0
    numbers: ClassVar = itertools.count(1)

    def __init__(self):
        Job.made += 1
        self.number = next(self.numbers)

    def __getstate__(self):
        return {}

    def __hash__(self):
        return self.number

    def __eq__(self, other):
        return self.number == other.number


@dataclasses.dataclass
class Ticket:
    number: int = dataclasses.field(default_factory=itertools.count(100).__next__)


class Slotted:
    __slots__ = ("late", "value")


class Borg:
    shared: ClassVar = {"calls": 0}

    def __init__(self):
        self.__dict__ = self.shared


def counted(function):
    @functools.wraps(function)
    def wrapper(*args):
        wrapper.calls += 1
        return function(*args)

    wrapper.calls = 0
    return wrapper


@counted
def remember(value, memory=[]):  # noqa: B006
    memory.append(value)
    return sum(memory)


def adder():
    sum_so_far = 0

    def add(value):
        nonlocal sum_so_far
        sum_so_far += value
        return sum_so_far

    return add


class Hoarder:
    inputs: ClassVar = {"in": int}
    outputs: ClassVar = ["out"]

    def __init__(self):
        class Local:
            level = 0

        self.local = Local()
        self.shown = ""
        self.add = adder()
        self.own = random.Random(5)
        self.generator = np.random.default_rng(7)
        self.grid = np.zeros((3, 4), order="F")
        self.row = self.grid[1, ::-1]
        self.idle = set(range(0, 400, 8))
        self.names = frozenset(range(0, 90, 8))
        self.jobs = {}
        self.by_address = {}
        self.waiting = queue.Queue()
        self.recent = collections.deque(maxlen=3)
        self.tally = collections.defaultdict(lambda: [0])
        self.order = collections.OrderedDict(a=1, b=2, c=3)
        self.script = iter(list(range(1000)))
        self.pair = Pair(Fraction(1, 3), [])
        self.slotted = Slotted()
        self.slotted.value = 0
        self.loose = types.SimpleNamespace(bytes=bytearray(), numbers=array.array("d"))
        self.note = functools.partial(seen.insert, 0)
        self.owner, self.colour = NOBODY, Colour.RED
        self.marks = NEVER, UNSET, math.inf, np.nan, "idle"
        self.clock = datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone.utc)
        self.renumbered = {Job(): 0}
        self.chain = None
        for link in range(3000):
            self.chain = [link, self.chain]

    def time_advance(self):
        return round(0.5 + random.random(), 3)

    def output(self):
        return {"out": f"{self.shown} {random.random()}"}

    def internal(self):
        self.change(1)

    def external(self, elapsed, bag):
        print("got", bag["in"])
        self.change(sum(bag["in"]) + round(1000 * elapsed))
        if bag["in"] == [13]:
            raise ValueError("unlucky")

    def change(self, value):
        global total
        import late_import

        total += value
        late_import.visits += value
        job = Job()
        self.jobs[job] = self.by_address[id(job)] = value
        self.note(value)
        self.grid[1, 0] += value
        self.idle.add(value * 8 + len(seen))
        self.waiting.put(value)
        self.recent.append(value)
        self.tally[value % 3][0] += 1
        self.order.move_to_end(next(iter(self.order)))
        self.pair.rest.append(value)
        self.loose.bytes.append(value % 256)
        self.loose.numbers.append(value)
        self.slotted.value += value
        type(self.local).level += value
        Borg().calls += 1
        self.clock += datetime.timedelta(hours=value)
        (key,) = self.renumbered
        times = self.renumbered.pop(key)
        key.number += 1000
        self.renumbered[key] = times + 1
        self.colour = Colour(3 - self.colour.value)
        shown = [
            *(total, seen, late_import.visits, Job.made, job.number, Ticket().number, Borg.shared, self.local.level),
            *(remember(value), remember.calls, self.add(value), next(self.script), self.chain and self.chain[0]),
            *(self.own.gauss(0, 1), gauss(0, 1), np.random.normal(), self.generator.random()),
            *(self.generator.spawn(1)[0].random(), self.row.tolist(), self.idle.pop(), list(self.idle), self.names),
            *([self.jobs[one] + self.by_address[id(one)] for one in self.jobs], self.waiting.qsize(), self.recent),
            *(dict(self.tally), self.order, self.pair, self.loose, self.slotted.value, hasattr(self.slotted, "late")),
            *(self.owner is NOBODY, self.colour is Colour.RED, self.clock, times),
            *(mark is same for mark, same in zip(self.marks, (NEVER, UNSET, math.inf, np.nan, "idle"))),
        ]
        self.slotted.late = True
        self.shown = repr(shown)


class Diarist:
    """Writes in its own folder: a file that stays open, and one that it opens each time."""

    inputs: ClassVar = {"in": int}
    outputs: ClassVar = ["out"]

    def __init__(self):
        self.folder = Path(os.environ["RISE_OUT_DIR"])
        self.file = open(os.path.join(self.folder, "rows.csv"), "w", newline="", encoding="utf-8-sig")  # noqa: SIM115
        self.rows = csv.writer(self.file, delimiter=";")
        self.rows.writerow([random.random(), "größe"])
        self.plain = open(self.folder / "lines.txt", "w", newline="\r\n")  # noqa: SIM115

    def time_advance(self):
        return 1

    def output(self):
        return {"out": 1}

    def internal(self):
        self.rows.writerow([random.random(), "é"])
        print("line", file=self.plain)

    def external(self, elapsed, bag):
        with open(self.folder / "inputs.txt", "a") as file:
            file.write(f"{bag}\n")

    def stop(self):
        self.file.close()
        self.plain.close()
