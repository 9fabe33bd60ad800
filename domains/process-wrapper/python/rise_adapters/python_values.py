"""The values of a plain class. A port without a type gets what was sent, or else what the text looks like."""

from __future__ import annotations

from typing import Any

from rise_gateway import Event, decode, encode
from rise_gateway.plain_values import guess

# The annotation of text that would otherwise be taken for something else.
TEXT = "str"


def event_of(port: str, value: Any) -> Event:
    kind = type(value)
    if kind is int:
        return port, str(value), "int"
    if kind is float and value - value == 0:
        return port, repr(value), "float"
    if kind is str:
        return port, value, None if guess(value) is value else TEXT
    text, annotation = encode(value, port)
    return port, text, annotation


def value_of(port: str, text: str, annotation: str | None, kind: Any) -> Any:
    if annotation == "float" and (kind is None or kind is float):
        return float(text)
    if annotation == "int" and (kind is None or kind is int):
        return int(text)
    if annotation == TEXT:
        return decode(text, None, kind, port)
    value = decode(text, annotation, kind, port)
    return guess(text) if kind is None and value is text else value
