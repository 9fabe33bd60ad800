"""A simulator with a fixed step: a class with `step(time, inputs)`.

The step is the output function of an atomic, so it sees only input from before its time. That is why stepped domains
can form a loop. Nothing comes before time 0, so the first step waits one round for the values that a run starts with.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rise_gateway import UNHURRIED, DomainSpec, Event, Problem, quote, suggest, warn

from .copied_engine import CopiedEngine
from .python_members import Members
from .python_values import event_of, value_of


class SteppedEngine(CopiedEngine):
    takes_annotations = True
    is_pure_python = True
    stream_paths = ("",)
    # It sends at its own times, whatever its input.
    lookahead = UNHURRIED

    def __init__(self, members: Members, spec: DomainSpec, period: int) -> None:
        self.spec, self.label, self.unit = spec, members.label, spec.unit
        self.step = members.method("step", "time", "inputs")
        self.finish = members.method("stop", now=lambda: self.time / self.unit, is_needed=False)
        kinds, outlets = members.ports("inputs"), members.ports("outputs")
        self.inputs = None if kinds is None else list(kinds)
        self.outputs = None if outlets is None else list(outlets)
        self.kinds = kinds or {}
        self.latest: dict[str, Any] = {}
        # The ports that steps have named.
        self.used: set[str] = set()
        self.has_begun = self.has_warned = False
        # The time of the first step that has not been made.
        self.unsent = 0
        self.fixed_advance = period

    def next_time(self) -> int:
        return self.unsent

    def quiet_until(self) -> int:
        return self.unsent

    def output(self, time: int) -> list[Event]:
        if not self.has_begun:
            return []
        try:
            sent = self.step(time / self.unit, self.latest.copy())
        except KeyError as error:
            self.raise_if_absent(error)
            raise
        self.unsent = time + self.fixed_advance
        if type(sent) is not dict:
            if sent is None:
                return []
            if not isinstance(sent, Mapping):
                raise self.wrong_return(time, f"{sent!r:.80}. Return a dict of values by port, or None.")
        events: list[Event] = []
        for port, value in sent.items():
            if port not in self.used:
                self.admit(port, time)
            if value is not None:
                events.append(event_of(port, value))
        return events

    def admit(self, port: Any, time: int) -> None:
        if not (isinstance(port, str) and port and port == port.strip() and port.isprintable()):
            raise self.wrong_return(time, f"the key {port!r:.80}, which is no name for a port.")
        if self.outputs is not None and port not in self.outputs:
            advice = suggest(port, self.outputs)
            raise self.wrong_return(time, f"the key {quote(port)}, which is no output port. {advice}")
        self.used.add(port)

    def wrong_return(self, time: int, what: str) -> Problem:
        return Problem(f"{self.label}.step() at time {time / self.unit:.15g} returned {what}")

    def raise_if_absent(self, error: KeyError) -> None:
        key = error.args[0] if error.args else None
        if not isinstance(key, str) or key in self.latest:
            return
        advice = suggest(key, self.inputs or self.latest)
        if advice.startswith("Did") and key not in self.kinds:
            raise Problem(f"the model raised an exception. There is no input {quote(key)}. {advice}") from error
        if self.inputs is None or key in self.kinds:
            raise Problem(
                f"the model raised an exception. No input {quote(key)} has arrived before this step. "
                f"If it is one, write inputs.get({quote(key)}, DEFAULT), or give the link an Initial value."
            ) from error

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        self.has_begun = True
        for port, text, annotation in bag:
            self.latest[port] = value_of(port, text, annotation, self.kinds.get(port))
        if len(bag) > 1 and not self.has_warned and len({event[0] for event in bag}) < len(bag):
            self.warn_of_lost_values([event[0] for event in bag])

    def warn_of_lost_values(self, ports: list[str]) -> None:
        self.has_warned, port = True, max(ports, key=ports.count)
        warn(
            f"{ports.count(port)} values arrived together on the port {quote(port)}, and {self.label}.step() sees only "
            "the last. Give each sender a port of its own."
        )

    def stop(self, end: int) -> None:
        self.time = end
        # Without a list of outputs, a misspelt port cannot be told from a quiet one until now.
        for port in self.spec.linked or () if self.outputs is None else ():
            if port not in self.used:
                advice = f" {suggest(port, sorted(self.used))}" if self.used else ""
                warn(f"a link leaves from the port {quote(port)}, but {self.label}.step() never returned it.{advice}")
        if self.finish:
            self.finish()
