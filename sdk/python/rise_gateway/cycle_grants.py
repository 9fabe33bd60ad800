"""Grants for an engine that is not exact. It gets the cycles that the time manager would send it (protocol 5.12)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from .checks import checked_time, malformed
from .engine import Engine, Event
from .grants import NO_INPUT, GrantLoop
from .notices import warn
from .problems import Problem, quote
from .tags import STEP_BITS, format_time


class CycleGrants(GrantLoop):
    """A cycle without input gives the output at step 0. A cycle with a bag gives its reaction one step later."""

    POSITION = (*GrantLoop.POSITION, "reaction", "busy_until", "has_warned")

    def __init__(self, engine: Engine, domain: str, max_steps: int, undelayed: Collection[str]) -> None:
        """`undelayed` are the output ports that have a link without delay."""
        super().__init__(engine, max_steps, None)
        self.domain = domain
        self.undelayed = undelayed
        self.output, self.transition, self.next_time = self.own_cycle, self.bag_cycle, self.next_move
        self.runs_ahead = type(engine).run_ahead is not Engine.run_ahead
        # The time manager takes no promises from such a domain.
        self.lookahead, self.promises_quiet = 0, False
        self.reaction: list[Event] = []
        # The last cycle may have made transitions before this tag.
        self.busy_until = 0
        self.has_warned = False

    def relink(self, grant: dict[str, Any]) -> None:
        self.undelayed = grant["undelayed"]

    def next_move(self) -> int | None:
        return self.tag >> STEP_BITS if self.reaction else self.engine.next_time()

    def own_cycle(self, time: int) -> Sequence[Event]:
        reaction, self.reaction = self.reaction, []
        return reaction or self.cycle(time, NO_INPUT)

    def bag_cycle(self, time: int, bag: Sequence[Event]) -> None:
        if bag:
            if self.tag < self.busy_until:
                self.warn(time, "got input after it had executed events at that time")
            self.reaction = self.cycle(time, bag)

    def cycle(self, time: int, bag: Sequence[Event]) -> list[Event]:
        engine, step = self.engine, 0
        events: list[Event] = []
        # All the outputs of a cycle leave at one tag. That is right only for those that were sent at that tag.
        leaving_step = 1 if bag else 0
        while (is_due := checked_time(engine.next_time(), time) == time) or bag:
            if step >= self.max_steps:
                raise Problem(f"it is still in a loop after {step} steps. Raise <MaxSteps> if the loop does end.")
            if is_due:
                outputs = engine.output(time)
                try:
                    events += outputs
                    is_moved = step != leaving_step and any(event[0] in self.undelayed for event in outputs)
                except (TypeError, LookupError):
                    raise malformed(outputs) from None
                if is_moved:
                    self.warn(time, "sent events that may belong to a later step of that time")
            engine.transition(time, bag)
            bag, step = NO_INPUT, step + 1
        self.busy_until = self.tag + step
        return events

    def warn(self, time: int, what: str) -> None:
        if not self.has_warned:
            self.has_warned = True
            warn(
                f"only the plain cycle is offered by {quote(self.domain)}, and at {format_time(time)} it {what}, "
                "so the result may depend on the split."
            )
