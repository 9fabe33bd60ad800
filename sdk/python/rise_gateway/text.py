"""A model's value as the text that crosses a link, which is all that an engine in another language gets."""

from __future__ import annotations

import base64
import collections
import datetime
import enum
import json
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .problems import Problem, quote

PRINTED = (Decimal, Fraction, complex, datetime.date, datetime.time, datetime.timedelta)
# Stands for an object within itself.
CYCLE = "..."


class NotData(TypeError):
    """`path` leads from the value that was sent to the part of it that is no data."""

    def __init__(self, what: str, advice: str = "Send plain data") -> None:
        self.what, self.advice = what, advice
        self.path: list[str] = []

    def __str__(self) -> str:
        place = f", in the attribute {quote('.'.join(self.path))}" if self.path else ""
        return f"it holds a {self.what}{place}"


def to_text(value: object, port: str) -> str:
    try:
        plain = to_plain(value, [])
        return plain if isinstance(plain, str) else compact(plain)
    except (TypeError, ValueError, RecursionError) as error:
        why = "it contains itself" if isinstance(error, RecursionError) else error
        advice = error.advice if isinstance(error, NotData) else "Send plain data"
        raise Problem(f"a value on port {quote(port)} cannot be sent as JSON: {why}. {advice}.") from None


compact = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
# Other engines write the float -0.0 as -0, which as an int would lose its sign.
read_json = json.JSONDecoder(parse_int=lambda digits: -0.0 if digits == "-0" else int(digits)).decode


def to_plain(value: Any, within: list[Any]) -> Any:
    """The value in JSON's own types. `within` has the objects of which it is a part."""
    if isinstance(value, enum.Enum):
        return value.name
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, PRINTED):
        return str(value)
    if isinstance(value, (bytes, bytearray)):
        return base64.b64encode(value).decode()
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return to_plain(value.tolist(), within)
    if hasattr(value, "_asdict"):
        return to_plain(value._asdict(), within)
    if isinstance(value, dict):
        return {to_key(to_plain(key, within)): to_plain(item, within) for key, item in value.items()}
    if isinstance(value, (list, tuple, collections.deque, range)):
        return [to_plain(item, within) for item in value]
    if isinstance(value, (set, frozenset)):
        return sorted((to_plain(item, within) for item in value), key=json.dumps)
    if any(value is outer for outer in within):
        return CYCLE
    return {name: plain_attribute(name, item, [*within, value]) for name, item in attributes_of(value).items()}


def plain_attribute(name: str, item: Any, within: list[Any]) -> Any:
    try:
        return to_plain(item, within)
    except NotData as error:
        error.path.insert(0, name)
        raise


def to_key(plain: Any) -> Any:
    return compact(plain) if isinstance(plain, (list, dict)) else plain


def attributes_of(value: object) -> dict[str, Any]:
    if any(kind.__name__ == "DataFrame" for kind in type(value).__mro__) and hasattr(value, "to_dict"):
        raise NotData("DataFrame", "Send what its to_dict() gives")
    declared = [getattr(kind, "__slots__", ()) for kind in type(value).__mro__]
    slots = [name for names in declared for name in ([names] if isinstance(names, str) else names)]
    if callable(value) or not (slots or hasattr(value, "__dict__")):
        raise NotData(type(value).__name__)
    filled = {name: getattr(value, name) for name in slots if not name.startswith("__") and hasattr(value, name)}
    attributes = {**filled, **getattr(value, "__dict__", {})}
    attributes.pop("__orig_class__", None)  # Left by typing in an object that was made as Box[int]().
    return attributes
