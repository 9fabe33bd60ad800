"""What every adapter is given, and what it provides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Optional, Protocol

SECOND = 10**9

# A port, a value as text, and perhaps an annotation.
Event = tuple[str, str, Optional[str]]


@dataclass(frozen=True)
class DomainSpec:
    """A <Domain> element. The model is in `file` or else in `module`. Lengths of time are in nanoseconds."""

    domain: str
    params: dict[str, str]
    file: str | None
    module: str | None
    member: str | None
    unit: int
    step: int | None
    end: int | None
    # Whether a Scope makes it a piece of a model with another name.
    is_piece: bool
    # The output ports that have a link, if that is known.
    linked: list[str] | None


class Engine(Protocol):
    """One Parallel DEVS atomic, as the pipe protocol sees it. Times are nanoseconds, and None is infinity."""

    inputs: list[str]
    outputs: list[str]
    is_exact: bool
    takes_annotations: bool

    @property
    def stream_paths(self) -> Sequence[str]:
        """Of the random streams that it may draw from."""

    def next_time(self) -> int | None: ...

    def output(self, time: int) -> list[Event]: ...

    def transition(self, time: int, bag: list[Event]) -> None: ...

    def stop(self, end: int) -> None: ...
