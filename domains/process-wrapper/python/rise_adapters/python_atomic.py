"""A Parallel DEVS atomic that is written as a plain class."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from rise_gateway import AdvanceRounder, DomainSpec, Event, Problem, quote, random_streams, suggest, warn
from rise_gateway.rounding import round_advance

from .copied_engine import CopiedEngine
from .python_members import Members
from .python_values import event_of, value_of

Bag = dict[str, list[Any]]


class AtomicEngine(CopiedEngine):
    takes_annotations = True
    is_pure_python = True
    stream_paths = ("",)

    def __init__(self, members: Members, spec: DomainSpec) -> None:
        self.spec = spec
        self.members, self.label, self.unit = members, members.label, spec.unit
        self.kinds, self.outlets = members.ports("inputs") or {}, members.ports("outputs") or {}
        self.inputs, self.outputs = list(self.kinds), list(self.outlets)
        self.time_advance = members.method("time_advance", now=self.now)
        self.send = members.method("output", now=self.now, is_needed=bool(self.outputs))
        self.internal = members.method("internal", now=self.now, is_needed=bool(self.outputs))
        self.external = members.method("external", "elapsed", "bag", now=self.now, is_needed=bool(self.inputs))
        self.confluent = members.method("confluent", "bag", now=self.now, is_needed=False)
        self.finish = members.method("stop", now=self.now, is_needed=False)
        self.lookahead = self.lookahead_of(members.optional("lookahead"))
        self.rounder = AdvanceRounder(self.label, spec.unit)
        self.stream = random_streams.domain
        self.last = 0
        self.next: int | None = None
        self.has_been_asked = self.has_answered = False
        self.schedule()

    def now(self) -> float:
        return self.time / self.unit

    def lookahead_of(self, given: Any) -> int | None:
        if given is None:
            return None
        try:
            if not isinstance(given, (str, bool)) and 0 <= given < math.inf:
                return round_advance(given, self.unit)
        except (TypeError, ValueError):
            pass
        raise self.members.problem(f"{self.label}.lookahead is {given!r:.80}, but must be a finite time of 0 or more.")

    def schedule(self) -> None:
        advance = self.time_advance()
        self.last = self.time
        try:
            if advance == math.inf:
                self.next = None
                return
            if not isinstance(advance, bool) and advance >= 0:
                self.next = self.time + self.rounder.round(advance, self.stream.has_drawn)
                return
        except (TypeError, ValueError, ArithmeticError):
            pass
        raise self.members.problem(
            f"{self.label}.time_advance() returned {advance!r:.80}. Return a time of 0 or more, or math.inf for never."
        )

    def next_time(self) -> int | None:
        return self.next

    def output(self, time: int) -> list[Event]:
        self.time, self.has_been_asked = time, True
        sent = self.send() if self.send else None
        if sent is None:
            return []
        self.has_answered = True
        if not isinstance(sent, Mapping):
            raise Problem(f"{self.label}.output() returned {sent!r:.80}. Return a dict of values by port, or None.")
        events = []
        for port, value in sent.items():
            if port not in self.outlets:
                advice = suggest(str(port), self.outlets) if self.outlets else "List it in outputs."
                raise Problem(f"{self.label}.output() gave {quote(str(port))}, which is no output port. {advice}")
            if type(value) is list:
                events += [event_of(port, one) for one in value]
            elif value is not None:
                events.append(event_of(port, value))
        return events

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        self.time = time
        if not bag:
            self.run_internal()
        else:
            values: Bag = {port: [] for port in self.kinds}
            for port, text, annotation in bag:
                values[port].append(value_of(port, text, annotation, self.kinds[port]))
            self.receive(values)
        self.schedule()

    def run_internal(self) -> None:
        if self.internal is None:
            raise self.members.missing("internal", ())
        self.internal()

    def receive(self, bag: Bag) -> None:
        try:
            if self.time != self.next:
                self.external((self.time - self.last) / self.unit, bag)
            elif self.confluent:
                self.confluent(bag)
            else:
                self.run_internal()
                self.external(0.0, bag)
        except KeyError as error:
            raise_if_misspelt(error, self.kinds)
            raise

    def stop(self, end: int) -> None:
        self.time = end
        if self.outputs and self.has_been_asked and not self.has_answered:
            warn(f"{self.label}.output() never returned a dict, so nothing was sent. Does it lack a return?")
        if self.finish:
            self.finish()


def raise_if_misspelt(error: KeyError, ports: dict[str, Any]) -> None:
    """The key may be that of any dict of the model's, so only one that is near a port's name is blamed on the bag."""
    key = error.args[0] if error.args else None
    if isinstance(key, str) and key not in ports and (advice := suggest(key, ports)).startswith("Did"):
        raise Problem(f"the model raised an exception. There is no input port {quote(key)}. {advice}") from error
