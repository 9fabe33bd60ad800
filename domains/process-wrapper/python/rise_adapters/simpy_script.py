"""A SimPy script, with its own environment."""

from __future__ import annotations

import functools
from typing import Any

import simpy
import simpy.rt
from rise_gateway import DomainSpec, warn
from rise_gateway.script_ports import running
from simpy.core import EmptySchedule, Infinity, StopSimulation

from .script_engine import RunOver, ScriptEngine, engine_stepping
from .script_source import Script
from .script_thread import Globals
from .simpy_ports import SimpyPorts


class ScheduleOver(RunOver, EmptySchedule):
    """A loop of steps may be waiting for SimPy's own exception."""


class SimpyScript(ScriptEngine):
    run_over = ScheduleOver

    def __init__(self, script: Script, spec: DomainSpec) -> None:
        super().__init__(spec)
        self.is_in_run = self.is_in_step = False
        # Whether a `peek` has let the run go on to an event that has not been stepped.
        self.has_peeked = False
        hook_environments()
        self.launch_script(script, Globals([]))

    def make_ports(self) -> SimpyPorts:
        return SimpyPorts(self.env, self.spec.linked)

    def schedule_of(self, env: Any) -> list[Any]:
        return env._queue

    def next_step_time(self) -> int | None:
        return self.run_time(self.env._queue[0][0]) if self.env._queue else None

    def move_clock(self, now: float) -> None:
        self.env._now = max(now, self.env._now)

    def has_run_dry(self) -> bool:
        """With an input port, an empty schedule may fill again."""
        return not (self.env._queue or self.ports.inlets or self.is_over or self.ports.is_delivery_awaited())


@functools.cache
def hook_environments() -> None:
    """On the class, so that it holds for subclasses, and however the script imports it."""
    kind: Any = simpy.Environment
    paced: Any = simpy.rt.RealtimeEnvironment
    own_step, own_run, own_peek, paced_step = kind.step, kind.run, kind.peek, paced.step

    def step(env: Any) -> None:
        engine = engine_stepping(env, SimpyScript)
        if not engine or engine.has_run_dry():
            own_step(env)
        elif engine.wait_for_step():
            engine.is_in_step, engine.has_peeked = True, False
            try:
                own_step(env)
            finally:
                engine.is_in_step = False
        elif engine.is_in_run:
            raise StopSimulation(None)

    def run(env: Any, until: Any = None) -> Any:
        engine = engine_stepping(env, SimpyScript)
        if not engine:
            return own_run(env, until)
        if engine.is_over:
            engine.wait_for_step()
            return None
        if engine.has_peeked:
            raise RuntimeError("env.peek() has waited for input until the next event, so only env.step() can follow.")
        engine.is_in_run = True
        try:
            result = own_run(env, until)
        finally:
            engine.is_in_run = False
        if engine.is_over and until is not None and until != Infinity:
            engine.warn_of_cut("its event" if isinstance(until, simpy.Event) else str(until))
        return result

    def peek(env: Any) -> Any:
        engine = getattr(running, "engine", None)
        if not (isinstance(engine, SimpyScript) and engine.env is env) or engine.is_in_step:
            return own_peek(env)
        # Input may come before the model's own next event, and only the run can tell.
        if engine.ports.inlets or engine.is_over:
            before = engine.time
            if not engine.wait_for_step():
                return Infinity
            engine.has_peeked |= engine.time > before and own_peek(env) > env.now
        return own_peek(env)

    def unpaced_step(env: Any) -> None:
        if not engine_stepping(env, SimpyScript):
            return paced_step(env)
        warn("the script's RealtimeEnvironment does not wait for the wall clock here. To pace the run, use --realtime.")
        return step(env)

    kind.step, kind.run, kind.peek, paced.step = step, run, peek, unpaced_step
