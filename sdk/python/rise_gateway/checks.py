"""The mistakes that an engine's author may make in what it returns."""

from __future__ import annotations

import operator
from typing import Any

from .problems import Problem
from .tags import format_time

TOO_LATE = 10**50


def checked_time(given: Any, now: int) -> int | None:
    """What `next_time` gave, as an int or None."""
    if given is None:
        return None
    try:
        time = int(operator.index(given))
    except TypeError:
        raise Problem(f"next_time() gave {given!r}, not an int of nanoseconds or None.") from None
    if time < now:
        raise Problem(f"its next time, {f'{time} ns' if time < 0 else format_time(time)}, is in the past.")
    if time >= TOO_LATE:
        raise Problem('its next time is beyond 10^50 ns. Use infinity for "never".')
    return time


def malformed(outputs: Any) -> Problem:
    return Problem(
        f"output() gave {outputs!r:.200}, not a list of (port, text, annotation), where the annotation may be None. "
        "For a value that is not text, give (port, *encode(value, port))."
    )
