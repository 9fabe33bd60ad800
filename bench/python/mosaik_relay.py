"""A relay as a mosaik simulator."""

from __future__ import annotations

import sys
from typing import Any

import mosaik_api_v3  # type: ignore[import-not-found, unused-ignore]

from bench.python.relay import Job, Record

META: Any = {"models": {"Relay": {"public": True, "params": [], "attrs": ["in", "out"]}}}


class RelaySimulator(mosaik_api_v3.Simulator):
    def __init__(self) -> None:
        super().__init__(META)
        self.outputs: dict[str, Any] = {}

    def init(self, sid: str, time_resolution: float = 1.0, **params: Any) -> Any:
        job = Job(params["folder"])
        self.relay, self.record = job.relays[sid], Record(job, sid)
        self.meta["type"] = job.setup["type"]
        return self.meta

    def create(self, num: int, model: str, **params: Any) -> Any:
        return [{"eid": "relay", "type": model}]

    def step(self, time: int, inputs: Any, max_advance: int) -> int | None:
        values = inputs.get("relay", {}).get("in", {})
        bag = [(time, sender.removesuffix(".relay"), value) for sender, value in values.items() if value is not None]
        # A time-based simulator has an output at every step, so None stands for no event.
        answer = None
        if bag or self.relay.starts_at(time):
            self.record.note_step(time)
            self.record.received += bag
            answer = self.relay.answer(sum(event[2] for event in bag) if bag else time)
        self.outputs = {"relay": {"out": answer}}
        return time + 1 if self.meta["type"] == "time-based" or self.relay.sends == "always" else None

    def get_data(self, outputs: Any) -> Any:
        return self.outputs

    def finalize(self) -> None:
        self.record.save()


if __name__ == "__main__":
    sys.exit(mosaik_api_v3.start_simulation(RelaySimulator(), configure_logging=False))
