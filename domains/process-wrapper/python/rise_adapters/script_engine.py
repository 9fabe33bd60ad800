"""A script that runs its own environment, as an engine.

The environment stays the simulator's own. Only its `step` is changed: it first waits until the run has reached the time
of that step. So `run`, in all its forms, and the order of events are what they are when the script runs alone.
"""

from __future__ import annotations

import abc
import math
import os
from collections.abc import Sequence
from time import monotonic
from typing import Any, Callable

from rise_gateway import DomainSpec, Engine, Event, Problem, quote, random_streams, warn
from rise_gateway.rounding import round_advance
from rise_gateway.script_ports import running
from rise_gateway.tags import format_time

from .script_source import Script
from .script_thread import MOST_CALLS_AFTER_END, Globals, ScriptThread
from .store_ports import StorePorts

DEFAULT_SEED = 0

# A child of `multiprocessing` has no adapter to wait for.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(running).clear())


class RunOver(Exception):
    """Ends a script that goes on simulating after the run. Its text says what the script did."""


class NoEnvironment(Problem):
    """The file was taken for a script, but ran no environment."""


class ScriptEngine(Engine):
    is_exact = False
    takes_annotations = True
    stream_paths = ("",)
    cannot_save = "its processes are running functions, which Python cannot copy."
    run_over: type[RunOver] = RunOver
    ports: StorePorts

    def __init__(self, spec: DomainSpec) -> None:
        self.spec = spec
        self.unit = spec.unit
        self.env: Any = None
        # The environment's own time at the run's time zero.
        self.origin: Any = 0
        # If so, the domain's environment is the one that gets ports, and not the first to run.
        self.awaits_ports = False
        self.time = 0
        # The time of the step that the script waits to make.
        self.due: int | None = None
        # It may make steps up to this time, and begin a new time until this moment of the wall clock.
        self.horizon, self.deadline = -1, math.inf
        # What it is to do, in its own thread, when it is next resumed.
        self.errand: Callable[[], None] | None = None
        self.is_over = False
        self.calls_after_end = 0

    @abc.abstractmethod
    def make_ports(self) -> StorePorts:
        """Called once `env` is known."""

    @abc.abstractmethod
    def schedule_of(self, env: Any) -> list[Any]:
        """Its list of events."""

    @abc.abstractmethod
    def next_step_time(self) -> int | None:
        """In the run's nanoseconds."""

    @abc.abstractmethod
    def move_clock(self, now: float) -> None:
        """Sets the environment's own time, for input that comes between its events."""

    # The adapter's side.

    def launch(self, body: Callable[[], None], own: Globals) -> None:
        """Runs it up to its first step."""

        def run() -> None:
            running.engine = self
            try:
                body()
            except RunOver as error:
                warn(f"the script {error} after the end of the run, so it was ended there.")
            except SystemExit as error:
                if error.code or self.env is None:
                    raise
            finally:
                self.due = None

        self.thread = ScriptThread(run, own)
        self.thread.resume()
        if self.env is None:
            wanted = "an environment that it gave to ports_of" if self.awaits_ports else "an environment"
            raise NoEnvironment(f"the script ended without running {wanted}. Call env.run() in it.", self.spec.file)
        self.ports.is_closed = True
        self.inputs, self.outputs = list(self.ports.inlets), list(self.ports.outlets)

    def launch_script(self, script: Script, own: Globals) -> None:
        self.awaits_ports = script.declares_ports
        self.launch(script.run, own)
        self.warn_of_seeding()

    def warn_of_seeding(self) -> None:
        is_given_seed = any("seed" in name.lower() for name in self.spec.params)
        if self.spec.seed != DEFAULT_SEED and random_streams.seeded and not is_given_seed:
            warn(
                f"the script seeds {' and '.join(random_streams.seeded)} itself. If that seed is fixed, every "
                "replication draws the same numbers. Remove the seeding, or set the script's seed with a <Param>.",
                "script-seeded",
            )

    def resume(self, horizon: int, deadline: float = math.inf) -> None:
        self.horizon, self.deadline = horizon, deadline
        self.thread.resume()
        self.ports.watch.check(self.ports.holder)

    def must_answer(self) -> bool:
        """Whether the cycle at the present time has to be finished before time passes."""
        return bool(self.ports.sent) or (not self.thread.has_ended and self.ports.is_delivery_awaited())

    def next_time(self) -> int | None:
        return self.time if self.must_answer() else self.due

    def output(self, time: int) -> list[Event]:
        if self.due is not None and self.due <= time:
            self.resume(time)
        events = self.ports.sent.copy()
        self.ports.sent.clear()
        return events

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        def deliver() -> None:
            # After events of its own at this time, the model keeps its own float for it.
            if time > self.time:
                self.time = time
                self.move_clock(self.own_time(time))
            self.ports.deliver(bag)

        if self.thread.has_ended:
            if bag:
                warn(
                    f"the script had ended when input came on {quote(bag[0][0])} at {format_time(time)}, "
                    "so that and all later input is lost. Let its env.run() go on for longer.",
                    "script-ended",
                )
        elif bag or self.ports.is_delivery_awaited():
            self.errand = deliver
            self.resume(time)

    def run_ahead(self, before: int, deadline: float) -> None:
        if self.due is not None and self.due < before and not self.must_answer():
            self.time = self.due
            self.resume(before - 1, deadline)

    def stop(self, end: int) -> None:
        def close() -> None:
            self.is_over = True
            if end > self.time or end == self.spec.end:
                self.env._now = self.own_time(end)
            self.time = end

        self.errand = close
        self.resume(end)
        if self.ports.sent:
            warn(f"the script sent on {quote(self.ports.sent[0][0])} after the end of the run, which nobody got.")

    # The script's side.

    def adopt(self, env: Any) -> None:
        self.env, self.origin, self.schedule = env, env._now, self.schedule_of(env)
        self.ports = self.make_ports()

    def ports_of(self, env: Any) -> StorePorts:
        if self.env is None and not hasattr(env, "_rise_alone"):
            self.adopt(env)
        if self.env is None:
            raise RuntimeError("this environment is already running. Declare every port before env.run().")
        if env is not self.env:
            raise RuntimeError(
                "a second environment cannot have ports, since a domain has one clock. "
                "Keep one environment, and leave replications to rise batch."
            )
        return self.ports

    def steps(self, env: Any) -> bool:
        """Whether the run steps this environment. Any other runs by itself."""
        if self.env is None and not self.awaits_ports:
            self.adopt(env)
        if env is self.env and self.schedule_of(env) is self.schedule:
            return True
        if self.is_over:
            raise RunOver("began another simulation")
        if env is self.env:
            raise RuntimeError("the environment was initialized again, but a domain's clock cannot go back.")
        if not hasattr(env, "_rise_alone"):
            env._rise_alone = True
            warn(
                "the script runs several environments. The domain is the one with ports, or else the first. "
                "The others run by themselves, outside the run's time, and its end does not stop them.",
                "script-environments",
            )
        return False

    def wait_for_step(self) -> bool:
        """Returns once the run has reached the environment's next step, or False if it has ended first."""
        while not self.is_over:
            due = self.next_step_time()
            if due is not None:
                due = max(due, self.time)
                if due <= self.horizon and (due == self.time or self.may_pass_time()):
                    self.time = due
                    return True
            self.due = due
            self.thread.pause()
            errand, self.errand = self.errand, None
            if errand:
                errand()
        self.calls_after_end += 1
        if self.calls_after_end > MOST_CALLS_AFTER_END:
            raise self.run_over("went on stepping its environment")
        return False

    def may_pass_time(self) -> bool:
        return not self.must_answer() and monotonic() <= self.deadline

    def warn_of_cut(self, goal: str) -> None:
        warn(
            f"the run ended at {format_time(self.time)}, before the script's env.run() had reached {goal}. "
            "What the script prints after that call covers only this much.",
            "script-cut",
        )

    def own_time(self, time: int) -> Any:
        whole, rest = divmod(time, self.unit)
        return self.origin + (time / self.unit if rest else whole)

    def run_time(self, own: Any) -> int | None:
        """Rounds the environment's own sum, and not each delay, since that could reorder its events."""
        if own == self.env._now:
            return self.time
        return None if own == math.inf else round_advance(own - self.origin, self.unit)


def engine_stepping(env: Any, kind: type[ScriptEngine]) -> Any:
    """The engine of that kind which steps this environment, if there is one."""
    engine = getattr(running, "engine", None)
    return engine if isinstance(engine, kind) and engine.steps(env) else None
