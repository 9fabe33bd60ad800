"""The rules that hold for an atomic of any DEVS engine."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from typing import Any, Callable

from rise_gateway import AdvanceRounder, Problem, Stream, quote, to_text

# Set by `rise verify`: "reverse", "ascending" or "descending".
BAG_ORDER = os.environ.get("RISE_VERIFY_BAGS")


def advance_of(advance: Any, rounder: AdvanceRounder, stream: Stream) -> float:
    """Whole nanoseconds, or infinity."""
    if advance == math.inf:
        return math.inf
    try:
        rounded = rounder.round(advance, stream.has_drawn)
    except (TypeError, ValueError, OverflowError):
        raise Problem(f"the time advance of {quote(rounder.atomic)} is {advance!r}, which is no time.") from None
    if rounded < 0:
        raise Problem(f"the time advance of {quote(rounder.atomic)} is {advance!r}, which is below zero.")
    return rounded


def failure_of(path: str) -> Problem:
    return Problem(f"the atomic {quote(path)} raised an exception.")


def sorting_key(value: Any) -> str:
    try:
        return to_text(value, "")
    except Problem:
        return ""


def reordered(bag: Iterable[Any], content_of: Callable[[Any], Any] = lambda value: value) -> list[Any]:
    """In the order that BAG_ORDER asks for."""
    values = list(bag)
    if BAG_ORDER != "reverse" and len(values) > 1:
        values.sort(key=lambda value: sorting_key(content_of(value)))
    if BAG_ORDER != "ascending":
        values.reverse()
    return values
