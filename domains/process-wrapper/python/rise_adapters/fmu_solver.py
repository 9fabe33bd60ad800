"""What moves an FMU with events through time: its own solver in co-simulation, and ours in model exchange."""

from __future__ import annotations

import abc
import sys
from typing import NamedTuple


class Reached(NamedTuple):
    seconds: float
    is_event: bool = False
    has_ended: bool = False


def is_no_later(seconds: float, now: float) -> bool:
    """Times that differ only by the error of floats are one time, and no solver can step between them."""
    return seconds - now <= 8 * sys.float_info.epsilon * abs(now)


class Solver(abc.ABC):
    # The FMU's own time, in seconds.
    now: float

    @abc.abstractmethod
    def advance(self, stop: float) -> Reached:
        """To `stop`, or to the first event before it."""

    @abc.abstractmethod
    def save(self) -> bool:
        """Notes the present state, if that can be done."""

    @abc.abstractmethod
    def go_back(self) -> bool:
        """Undoes the one advance since `save`. If it gives False, the instance is in no state that can be trusted."""

    def accept(self, reached: Reached) -> Reached:
        """The last advance will not be undone. The FMU may take that as cause for an event."""
        return reached

    @abc.abstractmethod
    def resume(self) -> None:
        """Leaves event mode."""
