"""Warnings, which wait here for the next reply."""

from __future__ import annotations

pending: list[dict[str, str]] = []
given: set[str] = set()


def warn(message: str, topic: str | None = None) -> None:
    """Once for each topic, or for each message that has none."""
    if (topic or message) not in given:
        given.add(topic or message)
        pending.append({"message": message, "topic": topic} if topic else {"message": message})


def take() -> list[dict[str, str]]:
    taken = pending.copy()
    del pending[: len(taken)]  # The model may be giving more, in another thread.
    return taken
