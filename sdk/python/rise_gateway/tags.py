"""A tag, a time and a step within it, as one integer: tags then compare and add in one operation."""

from __future__ import annotations

STEP_BITS = 53
STEP_MASK = (1 << STEP_BITS) - 1
NEVER = 1 << 320


def tag_at(time: int | None) -> int:
    return NEVER if time is None else time << STEP_BITS


def tag_json(tag: int) -> str:
    return "null" if tag == NEVER else f'["{tag >> STEP_BITS}",{tag & STEP_MASK}]'


def format_time(time: int) -> str:
    """As the standard writes it."""
    milliseconds, nanoseconds = divmod(time, 10**6)
    seconds = milliseconds // 1000
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}:{milliseconds % 1000:03}"
    return f"{clock}.{nanoseconds:06}" if nanoseconds else clock


def format_tag(tag: int) -> str:
    time, step = format_time(tag >> STEP_BITS), tag & STEP_MASK
    return f"{time} step {step}" if step else time
