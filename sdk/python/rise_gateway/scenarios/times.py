"""Times as a script gives them, and as the gateway writes them."""

from __future__ import annotations

import datetime
import math
import numbers
from typing import Union

from ..engine import SECOND
from .errors import refusal

Time = Union[str, float, datetime.timedelta]
UNITS = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}


def write_time(time: object, what: str) -> str:
    """Text is left for the gateway to check. A number is seconds."""
    if isinstance(time, str):
        return time
    nanoseconds = -1
    if isinstance(time, datetime.timedelta):
        # That of pandas has nanoseconds too.
        nanoseconds = time // datetime.timedelta(microseconds=1) * 1000 + getattr(time, "nanoseconds", 0)
    elif isinstance(time, numbers.Real) and not isinstance(time, bool) and math.isfinite(time):
        whole, part = divmod(float(time), 1)
        nanoseconds = int(whole) * SECOND + math.floor(part * SECOND + 0.5)
    if nanoseconds < 0:
        raise refusal(f'{what} is {time!r}. Give a time from zero up: seconds, a timedelta, or text such as "90s".')
    return next(f"{nanoseconds // size}{unit}" for unit, size in UNITS.items() if nanoseconds % size == 0)


def read_time(written: str) -> int:
    """`hh:mm:ss:mmm[.nnnnnn]` in nanoseconds."""
    hours, minutes, seconds, rest = written.split(":")
    milliseconds, _, fraction = rest.partition(".")
    whole = (int(hours) * 60 + int(minutes)) * 60 + int(seconds)
    return whole * SECOND + int(milliseconds) * 10**6 + int(fraction.ljust(6, "0"))
