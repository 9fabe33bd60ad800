"""Reports what an engine has done of a grant when it falls silent, or is about to end the process."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from typing import Callable, NoReturn

from .grants import SLICE, GrantLoop

# One thread serves all the domains of a process.
watched: list[tuple[GrantLoop, Callable[[str], None]]] = []


def watch(loop: GrantLoop, send: Callable[[str], None]) -> None:
    """`send` takes the fields of a reply."""
    watched.append((loop, send))
    if len(watched) > 1:
        return
    exit_now, process = os._exit, os.getpid()

    def report_and_exit(status: int) -> NoReturn:
        if os.getpid() == process:  # Not in a fork of the model's.
            cut_in(float("inf"))
        exit_now(status)

    os._exit = report_and_exit
    threading.Thread(target=patrol, name="rise-watchdog", daemon=True).start()


def cut_in(now: float) -> None:
    for loop, send in watched:
        if loop.unreported and now > loop.deadline + SLICE / 2:
            with contextlib.suppress(OSError, ValueError):  # The pipe is closed when the run is cut off.
                loop.cut_in(send)


def patrol() -> None:
    while True:
        time.sleep(2 * SLICE)
        cut_in(time.monotonic())
