"""A SimPy environment that is stepped from outside, on a clock of whole nanoseconds.

Each delay is rounded by itself, and those times order the events. Beside them, `now` stays the sum that SimPy makes.
"""

from __future__ import annotations

import heapq
import math
from typing import Any, NoReturn

import simpy
from rise_gateway import AdvanceRounder, random_streams
from simpy.events import NORMAL


class SteppedEnvironment(simpy.Environment):
    # An entry has SimPy's shape, but in place of its priority: (nanoseconds, SimPy's own time, priority).
    _queue: list[Any]

    def __init__(self, unit: int) -> None:
        super().__init__()
        self.unit = unit
        self.nanoseconds = 0
        self.rounders: dict[str, AdvanceRounder] = {}

    def run(self, until: Any = None) -> NoReturn:
        raise RuntimeError("the gateway runs this environment. Start the processes and return, without env.run().")

    def schedule(self, event: simpy.Event, priority: Any = NORMAL, delay: Any = 0) -> None:
        if type(delay) is int:
            due: float = self.nanoseconds + delay * self.unit
        else:
            due = self.nanoseconds + self.round(delay) if delay else self.nanoseconds
        heapq.heappush(self._queue, (due / self.unit, (due, self._now + delay, priority), next(self._eid), event))

    def round(self, delay: Any) -> float:
        if delay == math.inf:
            return math.inf
        name = getattr(self._active_proc._generator, "__name__", "") if self._active_proc else ""
        rounder = self.rounders.get(name) or self.rounders.setdefault(name, AdvanceRounder(name, self.unit))
        return rounder.round(delay, random_streams.domain.has_drawn)

    def peek(self) -> Any:
        return max(self._queue[0][1][1], self._now) if self._queue else math.inf

    def in_units(self, time: int) -> float:
        whole, rest = divmod(time, self.unit)
        return time / self.unit if rest else whole

    def move_to(self, time: int) -> None:
        self.nanoseconds, self._now = time, max(self.in_units(time), self._now)

    def end_at(self, time: int) -> None:
        self.nanoseconds, self._now = time, self.in_units(time)

    def first_awaited(self) -> Any:
        """In nanoseconds. Passes over events that nothing waits for, since SimPy cannot cancel a timeout."""
        if self._queue and self._queue[0][3].callbacks:
            return self._queue[0][1][0]
        first, places = math.inf, [0]
        while places:
            place = places.pop()
            if place < len(self._queue) and self._queue[place][1][0] < first:
                _, (due, *_), _, event = self._queue[place]
                if event.callbacks or not event.ok:
                    first = due
                else:
                    places += [2 * place + 1, 2 * place + 2]  # The queue is a binary heap.
        return first

    def run_through(self, time: int) -> None:
        queue, step = self._queue, self.step
        while queue and queue[0][1][0] <= time:
            step()

    def step(self) -> None:
        """As SimPy's, which raises a copy of a process's exception, and fails if its class takes other arguments."""
        if not self._queue:
            raise simpy.core.EmptySchedule
        _, (self.nanoseconds, now, _), _, event = heapq.heappop(self._queue)
        if now >= self._now:  # Rounding must not make it go back.
            self._now = now
        callbacks, event.callbacks = event.callbacks, None
        for callback in callbacks:
            callback(event)
        if not event._ok and not event.defused:
            raise event.value
