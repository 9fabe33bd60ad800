"""Some models end their simulation by ending the program. In a run, that must end only the model."""

from __future__ import annotations

import os
from typing import Any, Callable, NoReturn


def exits(work: Callable[..., None], *args: Any) -> bool:
    """Runs it, and tells whether it called `sys.exit` or `os._exit` with the status 0, and not another."""
    exit_now, process = os._exit, os.getpid()

    def exit_model(status: int) -> NoReturn:
        if status == 0 and os.getpid() == process:  # Not in a fork of the model's.
            raise SystemExit
        exit_now(status)

    os._exit = exit_model
    try:
        work(*args)
    except SystemExit as error:
        if error.code:
            raise
        return True
    finally:
        os._exit = exit_now
    return False
