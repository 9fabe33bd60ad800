"""The usual stretch of a joint grant among FMUs: one step for all, real numbers only, and links without delay.

It gives what the SDK's joint loop would give in a third of the time, since numbers pass between the FMUs as they are.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from json.encoder import encode_basestring_ascii as json_text
from time import monotonic
from typing import Any, cast

from fmpy.fmi1 import FMICallException
from rise_gateway import SECOND, to_text
from rise_gateway.tags import STEP_BITS, tag_at
from rise_gateway.wired import Wired

from .fmu_calls import WARNING, Doubles, messages
from .fmu_instance import failure_of

# A stretch ends with a reply to the gateway, so a shorter one would cost more than it saves.
LEAST_STEPS = 32


def texts_of(values: list[float]) -> Iterable[str]:
    return map(repr, values) if math.isfinite(sum(values)) else [to_text(value, "") for value in values]


class Unit:
    """One FMU in the stretch."""

    def __init__(self, member: Wired) -> None:
        self.member, self.enter = member, member.enter
        self.engine = cast(Any, member.loop.engine)
        # A column of samples for each output, and for how many sample times it has had its input.
        self.columns: list[list[float]] = [[] for _ in self.engine.outputs]
        self.transitions = 0
        # For each link to it, in their order: that order, the input port, what writes it, and the column that feeds it.
        self.feeds: list[tuple[int, str, Doubles, list[float]]] = []
        self.do_step, self.reader = self.engine.do_step, self.engine.reader.doubles
        self.places = list(enumerate(self.columns))
        self.start: int = self.engine.description.start

    def step(self, count: int, start: float, length: float) -> bool:
        """After `count` samples: the transition at the last, and the next output. True if the FMU has ended."""
        if count:
            for _, _, writer, source in self.feeds:
                writer.values[0] = source[count - 1]
                if (status := writer.set()) > WARNING:
                    raise FMICallException(writer.setter, status)
            self.transitions = count
        has_ended: bool = self.do_step(start, length)
        reader = self.reader
        if (status := reader.get()) > WARNING:
            raise FMICallException(reader.getter, status)
        for place, column in self.places:
            column.append(reader.values[place])
        return has_ended

    def close(self, first: int) -> None:
        """Leaves the member as if it had been given each call."""
        member, loop, engine = self.member, self.member.loop, self.engine
        times = range(first, first + len(self.columns[0]) * engine.step, engine.step)
        if not times:
            loop.tag = loop.next
            return
        rows = [
            [f'["{time}",0,{name},"{text}"]' for time, text in zip(times, texts_of(column))]
            for name, column in zip(map(json_text, engine.outputs), self.columns)
        ]
        member.rows += chain.from_iterable(zip(*rows))
        engine.time = times[-1]
        engine.unsent = None if engine.has_ended else times[-1] + engine.step
        loop.emitted, member.has_moved = self.transitions < len(times), True
        engine.next = times[-1] if loop.emitted else engine.unsent
        loop.tag = loop.next = tag_at(engine.next)
        for order, port, _, column in self.feeds if loop.emitted else ():
            member.inbox += [(order, 0, (port, text, None)) for text in texts_of(column[-1:])]
        if self.transitions:
            loop.idle_from = (times[self.transitions - 1] << STEP_BITS) + 1


def units_of(members: list[Wired], first: int, step: int) -> list[Unit] | None:
    engines = [cast(Any, member.loop.engine) for member in members]
    if not all(engine.is_plain and engine.step == step == first - engine.time for engine in engines):
        return None
    units = [Unit(member) for member in members]
    links = [
        (order, units[to], to_port, unit.columns[unit.engine.outputs.index(port)])
        for unit in units
        for port, outgoing in unit.member.links.items()
        for to, to_port, _, order, _ in outgoing
    ]
    for order, receiver, port, column in sorted(links, key=lambda link: link[0]):
        if port not in receiver.engine.writers:
            return None
        receiver.feeds.append((order, port, receiver.engine.writers[port], column))
    return units


def run_in_step(members: list[Wired], first: int, before: int, room: int, deadline: float) -> None:
    """From `first` to short of `before`, if these FMUs allow it. It stops after an output, or at a member's failure."""
    step = cast(Any, members[0].loop.engine).step
    units = units_of(members, first, step) if before - first > LEAST_STEPS * step else None
    if not units:
        return
    most = max(1, room // sum(len(unit.engine.outputs) for unit in units))
    length, is_over = step / SECOND, False
    try:
        for count, time in enumerate(range(first, min(before, first + most * step), step)):
            for unit in units:
                unit.enter()
                messages.clear()
                if unit.step(count, (unit.start + time - step) / SECOND, length):
                    is_over = unit.engine.has_ended = True
            if is_over or monotonic() > deadline:
                break
            # The last one goes first next time, which saves a change of member.
            units.reverse()
    except Exception as error:
        unit.member.loop.failure = failure_of(error)
    for unit in units:
        unit.close(first)
