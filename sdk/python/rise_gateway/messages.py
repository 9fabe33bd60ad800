"""A model's value as the text and annotation of an event, and back.

Text has no annotation. That of a value which its text holds entirely is `int`, `float` or `json`. Any other is a JSON
list: the names of the value's class and its bases, and then the packed value, if it can be packed.
"""

from __future__ import annotations

import json
import math
import typing
from typing import Any, Callable

from .classes import MissingClass
from .notices import warn
from .numpy_values import dtype_of
from .packing import Packer, Unpacker
from .problems import quote
from .text import to_text
from .values import UNIONS, UNTYPED, from_text

READERS: dict[str, Callable[[str], Any]] = {"int": int, "float": float, "json": json.loads}
MISFIT = object()


def encode(value: Any, port: str) -> tuple[str, str | None]:
    kind = type(value)
    if kind is str:
        return value, None
    if kind is int:
        return str(value), "int"
    if kind is float and math.isfinite(value):
        return repr(value), "float"
    text, packer = to_text(value, port), Packer()
    try:
        packed = [packer.pack(value)]
    except (TypeError, RecursionError):
        packed = []
    if packed and packer.is_plain:
        return text, "json"
    return text, json.dumps([[base.__name__ for base in kind.__mro__[:-1]], *packed], separators=(",", ":"))


def decode(text: str, annotation: str | None, kind: Any, port: str) -> Any:
    """The value that was sent, if the port's type allows that. Otherwise the text, converted to that type."""
    if annotation is not None:
        value = restore(text, annotation, kind, port)
        if value is not MISFIT and (type(value) is kind or fits(value, kind)):
            return value
    return text if kind is None or kind is str else from_text(text, kind, f"the port {quote(port)}")


def restore(text: str, annotation: str, kind: Any, port: str) -> Any:
    try:
        if annotation in READERS:
            return READERS[annotation](text)
        lineage, *packed = json.loads(annotation)
    except (ValueError, TypeError):  # The annotation is another program's.
        return MISFIT
    origin = typing.get_origin(kind) or kind
    is_class = isinstance(origin, type) and origin not in UNTYPED and origin not in UNIONS
    if is_class and origin.__module__ not in ("collections.abc", "numbers") and origin.__name__ not in lineage:
        return MISFIT
    try:
        return Unpacker(origin if is_class else object).unpack(packed[0])
    except MissingClass as missing:
        if is_class and str(missing).endswith(f":{origin.__qualname__}"):
            return MISFIT  # Each domain has a class of its own for it.
        why = f"this domain lacks the class {quote(str(missing))}. Import it in the model"
    except Exception:
        why = "it holds more than data. Send plain data"
    warn(f"a value on port {quote(port)} is read from its text, and not as it was sent, since {why}.")
    return MISFIT


def fits(value: Any, kind: Any) -> bool:
    if kind in UNTYPED:
        return True
    origin, args = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in UNIONS:
        return any(fits(value, choice) for choice in args)
    try:
        if not isinstance(value, origin):
            return False
    except TypeError:  # Such as a Literal or a TypedDict, which the text is checked against.
        return False
    if not args:
        return True
    if isinstance(value, dict) and len(args) == 2:
        return all(fits(key, args[0]) and fits(item, args[1]) for key, item in value.items())
    if origin is tuple and ... not in args:
        return len(value) == len(args) and all(map(fits, value, args))
    if hasattr(value, "dtype"):
        return dtype_of(kind) in (None, value.dtype.type)
    is_collection = origin.__module__ in ("builtins", "collections", "collections.abc")
    return not is_collection or all(fits(item, args[0]) for item in value)
