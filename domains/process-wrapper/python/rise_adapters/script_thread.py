"""Lets a script keep its own call stack. It and the adapter take turns, so the two never run at once."""

from __future__ import annotations

import os
import sys
import threading
from typing import Any, Callable

# After the run's end, a script's calls to simulate return at once. One that makes this many waits for a time that
# cannot come.
MOST_CALLS_AFTER_END = 10_000


class Globals:
    """What a script may set for the whole process, and other domains in that process must not see."""

    def __init__(self, places: list[tuple[dict[str, Any], str]]) -> None:
        self.places = [(sys.modules, "__main__"), (vars(sys), "stdout"), (vars(sys), "stderr"), *places]
        self.values = [owner[name] for owner, name in self.places]
        self.folder = os.getcwd()

    def swap(self) -> None:
        for index, (owner, name) in enumerate(self.places):
            owner[name], self.values[index] = self.values[index], owner[name]
        if (folder := os.getcwd()) != self.folder:
            os.chdir(self.folder)
            self.folder = folder


class ScriptThread:
    def __init__(self, body: Callable[[], None], own: Globals | None = None) -> None:
        self.swap = own.swap if own else lambda: None
        self.has_ended = False
        self.error: BaseException | None = None
        self.script_turn, self.adapter_turn = threading.Lock(), threading.Lock()
        self.script_turn.acquire()
        self.adapter_turn.acquire()
        # A daemon, since a run that is cut off leaves the script waiting.
        threading.Thread(target=self.run, args=(body,), name="rise-script", daemon=True).start()

    def run(self, body: Callable[[], None]) -> None:
        self.script_turn.acquire()
        try:
            body()
        except BaseException as error:
            self.error = error
        self.has_ended = True
        self.adapter_turn.release()

    def resume(self) -> None:
        """For the adapter: returns when the script pauses or ends, and raises what it raised."""
        if self.has_ended:
            return
        self.swap()
        self.script_turn.release()
        self.adapter_turn.acquire()
        self.swap()
        if self.error:
            raise self.error

    def pause(self) -> None:
        """For the script: returns when it is resumed."""
        self.adapter_turn.release()
        self.script_turn.acquire()
