"""What an engine is given, and what it provides."""

from __future__ import annotations

import abc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Callable, Optional

SECOND = 10**9
# The lookahead of an engine whose input never brings an output forward, such as one that is sampled at a fixed step.
UNHURRIED = 10**30

# A port, a value as text, and an annotation or None.
Event = tuple[str, str, Optional[str]]


class CannotSave(Exception):
    """The state cannot be copied, and the run goes on without. The text continues "it cannot save its state: "."""


@dataclass(frozen=True)
class DomainSpec:
    """A <Domain> element in a run. Lengths of time are in nanoseconds."""

    domain: str
    params: dict[str, str]
    seed: int
    end: int | None
    # Whether a Scope makes it a piece of a model with another name.
    is_piece: bool
    # The output ports that have a link, if that is known.
    linked: list[str] | None
    # A folder for the domain's own results, if any are wanted.
    out_dir: str | None
    # An adapter fills these in. `find_model` looks for `member` in `file`, or else in `module`.
    file: str | None = None
    module: str | None = None
    member: str | None = None
    unit: int = SECOND
    step: int | None = None
    ties: str | None = None
    # The most rounds that the run allows at one time.
    max_steps: int = 10_000


class Engine(abc.ABC):
    """A simulator, seen from outside as one Parallel DEVS atomic. Times are nanoseconds, and None is infinity."""

    # The names of its ports. With None, any name will do.
    inputs: Sequence[str] | None = None
    outputs: Sequence[str] | None = None
    # By port: the name of its unit, such as "kW", or a dict with "name" and perhaps "base" and "relative".
    units: Mapping[str, str | Mapping[str, object]] | None = None
    # False if it cannot give its output without moving on. Its domain then offers only the standard's cycle.
    is_exact = True
    takes_annotations = False
    # The paths of the random streams that it may draw from. The empty one is the domain's own.
    stream_paths: Sequence[str] = ()
    # A promise: input at time t causes no output on a linked port before t plus this.
    lookahead: int | None = None
    # Why it does not save its state, as the text of a `CannotSave`. With this, `save` is never called.
    cannot_save: str | None = None
    # False if this model is known from the start to have no use for the engine's `snapshot`.
    can_roll_back = True
    # Set for it before a call that serves the standard's cycle, where no promise is relied on.
    is_in_cycles = False
    # Only for `run_ahead`.
    time = 0

    @abc.abstractmethod
    def next_time(self) -> int | None:
        """The time of the next internal event. It is never before the last transition."""

    @abc.abstractmethod
    def output(self, time: int) -> Sequence[Event]:
        """Called once before each transition at the next time, and at no other moment."""

    @abc.abstractmethod
    def transition(self, time: int, bag: Sequence[Event]) -> None:
        """One round: internal, external or confluent, as the time and the bag decide."""

    def stop(self, end: int) -> None:
        """The run has ended normally, and the engine was simulated until `end`."""
        return

    def save(self) -> bytes:
        """Its whole state between any two calls. The SDK adds the domain's random stream. Saving changes nothing."""
        raise CannotSave("its engine does not offer to.")

    def restore(self, state: bytes) -> None:
        """Takes on what `save` gave in another process. The files in `out_dir` are as they were then."""
        raise CannotSave("its engine does not offer to.")

    def snapshot(self) -> Callable[[], None]:
        """Lets it run ahead. The function puts it back as it is now, any number of times, even after a call failed."""
        raise CannotSave("its engine does not offer to.")

    def reseed(self, seed: int) -> None:
        """For generators of its own. The SDK's streams have just been started again from this seed."""
        return

    def quiet_until(self) -> int | None:
        """A promise: without further input, nothing more leaves on a linked port before this time."""
        return 0

    def run_ahead(self, before: int, deadline: float) -> None:
        """Lets an engine that is not exact pass over times at which it sends nothing, without a call for each.

        It may execute its own times that are earlier than `before`, and sets `time` as it begins each. It must stop
        after one with output, which it keeps for `output`, or once `time.monotonic()` is past the deadline.
        """
        return
