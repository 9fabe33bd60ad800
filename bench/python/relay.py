"""What the Python simulators share: the relay of bench/workloads.ts, and the record of what it received."""

from __future__ import annotations

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MODULUS = 1_000_003


@dataclass
class Relay:
    name: str
    increment: int
    sends: str
    targets: list[str]

    def starts_at(self, step: int) -> bool:
        return self.sends == "always" or (self.sends == "first" and step == 0)

    def answer(self, total: int) -> int:
        return (total + self.increment) % MODULUS


class Job:
    """One run, as described by job.json in its folder."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)
        job = json.loads((self.folder / "job.json").read_text())
        self.relays = {relay["name"]: Relay(**relay) for relay in job["relays"]}
        self.steps: int = job["steps"]
        self.warm_up: int = job["warmUp"]
        self.setup: dict[str, Any] = job["setup"]

    def senders_to(self, name: str) -> list[str]:
        return [relay.name for relay in self.relays.values() if name in relay.targets]


class Record:
    """Stays in memory until the clock has stopped."""

    def __init__(self, job: Job, name: str) -> None:
        self.job = job
        self.name = name
        self.received: list[tuple[int, str, int]] = []
        self.started: float | None = None
        self.ended: float | None = None

    def note_step(self, step: int) -> None:
        if step >= self.job.warm_up:
            self.ended = time.time()
            self.started = self.started or self.ended

    def save(self) -> None:
        record = {"started": self.started, "ended": self.ended, "received": self.received}
        (self.job.folder / f"{self.name}.json").write_text(json.dumps(record))
