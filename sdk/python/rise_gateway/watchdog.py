"""Reports what an engine has done of a grant when it falls silent, or is about to end the process."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from typing import Callable, NoReturn

from .grants import SLICE, GrantLoop


def watch(loop: GrantLoop, send: Callable[[str], None]) -> None:
    """`send` takes the fields of a reply."""
    exit_now, process = os._exit, os.getpid()

    def cut_in() -> None:
        with contextlib.suppress(OSError, ValueError):  # The pipe is closed when the run is cut off.
            loop.cut_in(send)

    def patrol() -> None:
        while True:
            time.sleep(2 * SLICE)
            if time.monotonic() > loop.deadline + SLICE / 2:
                cut_in()

    def report_and_exit(status: int) -> NoReturn:
        if os.getpid() == process:  # Not in a fork of the model's.
            cut_in()
        exit_now(status)

    os._exit = report_and_exit
    threading.Thread(target=patrol, name="rise-watchdog", daemon=True).start()
