"""A relay on the Python SDK, which runs whole grants."""

from __future__ import annotations

from collections.abc import Sequence

from rise_gateway import SECOND, DomainSpec, Engine, Event, serve

from bench.python.relay import Relay


class RelayEngine(Engine):
    inputs = ("in",)
    outputs = ("out",)

    def __init__(self, spec: DomainSpec) -> None:
        self.relay = Relay("", int(spec.params["increment"]), spec.params["sends"], [])
        self.is_linked = spec.params["isLinked"] == "true"
        self.total = 0
        self.next = None if self.relay.sends == "answers" else 0

    def next_time(self) -> int | None:
        return self.next

    def output(self, time: int) -> list[Event]:
        return [("out", str(self.relay.answer(self.total)), None)]

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        if self.relay.sends == "always":
            self.total += 1
            self.next = time + SECOND
            return
        self.total = 0
        for _, value, _ in bag:
            self.total += int(value)
        self.next = time if bag and self.is_linked else None


if __name__ == "__main__":
    serve(RelayEngine)
