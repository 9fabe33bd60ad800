"""What a class of Type="python" looks like. To derive from one of these is optional, and only helps an editor."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import Any, Protocol

# The values that have arrived together, by input port.
Bag = dict[str, list[Any]]


class Stepped(Protocol):
    """A simulator with a fixed step. It may also have `inputs`, `outputs` and `stop()`."""

    @abc.abstractmethod
    def step(self, time: float, inputs: dict[str, Any]) -> Mapping[str, object] | None:
        """Gets the latest value of each input from before this time, and returns the values to send, by port."""


class Atomic(Protocol):
    """An atomic with `inputs` and `outputs`. It may also have `confluent(bag)`, `lookahead` and `stop()`."""

    @abc.abstractmethod
    def time_advance(self) -> float:
        """Seconds until the next internal event, or `math.inf`."""

    def output(self) -> Mapping[str, object] | None:
        """Values by port, just before an internal or confluent transition. A list is several values."""
        return None

    def internal(self) -> None:
        """The time advance has run out."""
        raise NotImplementedError(f"{type(self).__name__} needs a method internal(self).")

    def external(self, elapsed: float, bag: Bag) -> None:
        """Input has come, `elapsed` seconds after the last transition."""
        raise NotImplementedError(f"{type(self).__name__} needs a method external(self, elapsed, bag).")
