"""Runs the tracers that an experiment has asked for. They are PythonPDEVS's own, or the user's."""

from __future__ import annotations

import importlib
import os
from typing import Any

# Its module, its class and its arguments, as `setCustomTracer` takes them.
Tracer = tuple[str, str, list[Any]]

PRINTING: Tracer = ("tracerVerbose", "TracerVerbose", [None])


def may_run(tracer: Tracer) -> bool:
    """A replay may stop at any point, so it must not write over the traces of the run that it looks into."""
    return tracer == PRINTING or not os.environ.get("RISE_REPLAY")


class Tracing:
    """Stands in for the server and the controller, which are all that a tracer sees of the kernel."""

    def __init__(self, wanted: list[Tracer], models: list[Any]) -> None:
        self.models = models
        # Of one round: its time, and a statement that writes a part of the trace.
        self.actions: list[tuple[Any, str]] = []
        self.tracers = importlib.import_module("pypdevs.tracer").Tracers()
        for tracer in filter(may_run, wanted):
            self.tracers.registerTracer(tracer, self, False)
        for model in models:
            self.tracers.tracesInit(model, (0.0, 0))

    def trace(self, model: Any, is_imminent: bool, has_input: bool) -> None:
        if not has_input:
            self.tracers.tracesInternal(model)
        elif is_imminent:
            self.tracers.tracesConfluent(model)
        else:
            self.tracers.tracesExternal(model)

    def perform_actions(self) -> None:
        """Sorted as the kernel sorts them."""
        actions, self.actions = self.actions, []
        for _, statement in sorted(actions):
            exec(statement, {"self": self})

    def stop(self) -> None:
        self.perform_actions()
        self.tracers.stopTracers()

    # What a tracer calls.

    def getName(self) -> int:
        return 0

    def getProxy(self, location: int) -> Tracing:
        return self

    def getVCDVariables(self) -> list[Any]:
        return [variable for model in self.models for variable in model.getVCDVariables()]

    def delayedAction(self, time: Any, model_id: int, action: str) -> None:
        if self.actions and time > self.actions[-1][0]:
            self.perform_actions()
        self.actions.append((time, action))
