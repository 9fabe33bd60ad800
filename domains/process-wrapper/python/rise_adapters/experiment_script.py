"""Lets an experiment wait in its call to `simulate` while the run steps its model, and go on afterwards."""

from __future__ import annotations

import contextlib
import math
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any, Callable

from rise_gateway import Problem, random_streams, warn

from .network import Refusal
from .script_thread import MOST_CALLS_AFTER_END, ScriptThread

# Puts our stand-ins in the place of the engine's ways to simulate.
Hooks = Callable[[], contextlib.AbstractContextManager[Any]]

# In the thread of an experiment, `script` is set.
running = threading.local()


class Reached(BaseException):
    """A call to simulate. Raised, it ends a script that cannot wait there: no Exception, so that it is let pass."""

    def __init__(self, simulator: Any, duration: Any = math.inf) -> None:
        """To be made by the stand-in that the script has called."""
        self.simulator = simulator
        self.duration = duration
        caller = sys._getframe(2)
        self.place = f"{os.path.basename(caller.f_code.co_filename)}:{caller.f_lineno}"

    def wait(self) -> None:
        script: ExperimentScript | None = getattr(running, "script", None)
        if script is None:
            raise self
        script.wait_in(self)


@contextlib.contextmanager
def outside_script() -> Iterator[None]:
    script, running.script = getattr(running, "script", None), None
    try:
        yield
    finally:
        running.script = script


def is_past_simulation() -> bool:
    """Whether the caller is a script whose simulation the run has taken to its end."""
    script: ExperimentScript | None = getattr(running, "script", None)
    return script is not None and script.simulator is not None and not script.is_cut


class ExperimentScript:
    def __init__(self, body: Callable[[], Any], hooks: Hooks) -> None:
        """Runs it up to its first call."""
        self.hooks = hooks
        # The one in which it waits.
        self.call: Reached | None = None
        self.simulator: Any = None
        self.result: Any = None
        # Whether the run has ended before the script's simulation.
        self.is_cut = False
        self.calls_after_end = 0
        self.thread = ScriptThread(lambda: self.run(body))
        self.thread.resume()

    def run(self, body: Callable[[], Any]) -> None:
        running.script = self
        try:
            self.result = body()
        except (Reached, Refusal, SystemExit) as error:
            if self.simulator is None or (isinstance(error, SystemExit) and error.code):
                raise
            if isinstance(error, Reached):
                warn(f"the script was ended at {error.place}, where it simulates again. Use rise batch for a series.")
            elif isinstance(error, Refusal) and self.is_cut:
                warn(f"the script was ended after the run, since it {error}")
            elif isinstance(error, Refusal):
                raise Problem(f"the script {error}") from None

    def wait_in(self, call: Reached) -> None:
        if self.simulator is not None and call.simulator is not self.simulator:
            raise call
        self.simulator = call.simulator
        if not self.is_cut:
            self.call = call
            self.thread.pause()
            return
        self.calls_after_end += 1
        if self.calls_after_end > MOST_CALLS_AFTER_END:
            raise Refusal(f"goes on simulating at {call.place}.")

    def resume(self) -> None:
        """Returns from its call, and runs it up to the next one or to its end."""
        self.call = None
        random_streams.current = random_streams.domain
        with self.hooks():
            self.thread.resume()

    def finish(self, is_cut: bool) -> None:
        """At the end of the run."""
        if self.call is None:
            return
        if is_cut:
            warn(
                f"the run ended before the simulation that the script began at {self.call.place}. "
                "What the script prints after that call covers only this much.",
                "script-cut",
            )
        self.is_cut = is_cut
        self.resume()
        if self.call:
            self.is_cut = True
            self.resume()
