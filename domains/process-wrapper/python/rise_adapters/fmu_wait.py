"""The input at time zero that an FMU's first outputs wait for. gateway/launch/start-order.ts says what may come."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rise_gateway import Event

from .fmu_description import Description


class Wait:
    def __init__(self, description: Description, most_steps: int) -> None:
        self.needs = description.start_dependencies()
        needed = frozenset[str]().union(*set(self.needs.values()))
        self.most_steps = most_steps
        self.step = 0
        # For each port, the values that have yet to come. The one that is due soonest is first.
        self.missing: dict[str, list[dict[str, Any]]] = {}
        for awaited in sorted(description.awaited, key=lambda one: int(one["until"])):
            if awaited["port"] in needed:
                self.missing.setdefault(awaited["port"], []).append(awaited)

    @property
    def is_over(self) -> bool:
        return not self.missing

    @property
    def free_outputs(self) -> set[str]:
        return {name for name, inputs in self.needs.items() if inputs.isdisjoint(self.missing)}

    def end_step(self, bag: Sequence[Event], is_in_cycles: bool) -> None:
        """A cycle has no later steps to wait through. Only input brings another, so that must be sure to come."""
        for port, _, _ in bag:
            del self.missing.get(port, [])[:1]

        def may_come(awaited: dict[str, Any]) -> bool:
            return bool(awaited["isSure"] if is_in_cycles else min(awaited["until"], self.most_steps) > self.step)

        left = {port: list(filter(may_come, values)) for port, values in self.missing.items()}
        self.missing = {port: values for port, values in left.items() if values}
        self.step += 1
