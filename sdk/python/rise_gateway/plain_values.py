"""How a class of Type="python" reads text where it names no type."""

from __future__ import annotations

import typing
from typing import Any

from .loading import NUMBER, convert
from .text import read_json

WORDS = {"true": True, "false": False, "Infinity": float("inf"), "-Infinity": float("-inf"), "NaN": float("nan")}


def guess(text: str) -> Any:
    try:
        return read_json(text) if NUMBER.fullmatch(text) or text.startswith(("{", "[")) else WORDS.get(text, text)
    except (ValueError, RecursionError):
        return text


def convert_plain(name: str, text: str, hint: Any, default: Any) -> Any:
    """As for any Python model, but `null` may be None, and a parameter with no type is read as an input with none."""
    hint = None if hint in (Any, object) else hint
    takes_none = not isinstance(default, str) if hint is None else type(None) in typing.get_args(hint)
    if text == "null" and takes_none:
        return None
    value = convert(name, text, hint, default)
    return guess(text) if value is text and hint is None and not isinstance(default, str) else value
