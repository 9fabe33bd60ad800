"""From the text of an event or a parameter to a value of a declared type."""

from __future__ import annotations

import base64
import collections
import dataclasses
import datetime
import enum
import inspect
import json
import types
import typing
from decimal import Decimal
from fractions import Fraction
from typing import Any

from . import numpy_values
from .fields import check_fields, fields_of
from .problems import Problem, quote, suggest
from .text import read_json, to_text

UNTYPED = (None, object, Any, inspect.Parameter.empty)
UNIONS = (typing.Union, getattr(types, "UnionType", typing.Union))
LISTS = (list, tuple, set, frozenset, collections.deque)
TRUTH = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}
MOST_DIGITS = 4000


def from_text(text: str, kind: Any, what: str) -> Any:
    """`what` names the port or the parameter, for the error."""
    try:
        return parse(text, kind)
    except Exception as error:  # A class of the model's may refuse the value in any way.
        name = kind.__name__ if isinstance(kind, type) else str(kind)
        raise Problem(f"{what} takes {name}, but got {quote(text)}: {str(error).rstrip('.')}.") from None


def parse(text: str, kind: Any) -> Any:
    if kind in UNTYPED or kind is str:
        return text
    origin = typing.get_origin(kind) or kind
    if origin in UNIONS:
        return first_fit(parse, text, kind)
    if origin is typing.Literal:
        return choose(text, {to_text(choice, ""): choice for choice in typing.get_args(kind)})
    if not isinstance(origin, type):
        return text
    if issubclass(origin, enum.Enum):
        by_value = {str(member.value): member for member in origin}
        return choose(text, {**by_value, **origin.__members__})
    if numpy_values.is_numpy(origin):
        return numpy_values.parse(text, kind, parse)
    if origin is bool:
        return choose(text.strip().lower(), TRUTH)
    if origin is bytes:
        return base64.b64decode(text, validate=True)
    if issubclass(origin, int):
        return origin(whole_number(text))
    if issubclass(origin, (float, Decimal, Fraction)):
        try:
            return origin(text)
        except (ValueError, ArithmeticError):
            raise ValueError("it is not a number") from None
    if issubclass(origin, (datetime.date, datetime.time)):
        return origin.fromisoformat(text)
    is_container = issubclass(origin, (*LISTS, dict)) or inspect.isabstract(origin)
    if is_container or (text.lstrip().startswith("{") and not issubclass(origin, str)):
        try:
            data = read_json(text)
        except ValueError as error:
            raise ValueError(f"it is not JSON ({error})") from None
        if data is None:
            raise ValueError(f"null is no {origin.__name__}")
        return build(data, kind)
    construct: Any = origin
    return construct(parse(text, next(iter(hints_of(origin).values()), None)))


def build(data: Any, kind: Any) -> Any:
    """A value of this type from JSON's own types."""
    origin, args = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in UNIONS:
        exact_fit = data is None or (type(data) in args)
        return data if exact_fit else first_fit(build, data, kind)
    if kind in UNTYPED or data is None or not isinstance(origin, type):
        return data
    if numpy_values.is_numpy(origin):
        return parse(data if isinstance(data, str) else json.dumps(data), kind)
    if isinstance(data, list) and hasattr(origin, "_fields"):
        return build_object(origin(*data)._asdict(), origin)
    if isinstance(data, list) and (issubclass(origin, LISTS) or isinstance(data, origin)):
        is_fixed = origin is tuple and bool(args) and ... not in args
        if is_fixed and len(args) != len(data):
            raise ValueError(f"{quote(json.dumps(data))} does not have {len(args)} items")
        items = [build(item, args[i if is_fixed else 0] if args else None) for i, item in enumerate(data)]
        return items if inspect.isabstract(origin) else origin(items)
    if isinstance(data, dict) and hasattr(origin, "__required_keys__"):
        check_fields(data, origin)
        return build_fields(data, origin)
    if isinstance(data, dict) and (issubclass(origin, dict) or inspect.isabstract(origin)):
        key_kind, item_kind = args if len(args) == 2 else (None, None)
        return {parse(key, key_kind): build(item, item_kind) for key, item in data.items()}
    if isinstance(data, dict) and origin.__module__ != "builtins":
        return build_object(data, origin)
    if isinstance(data, (list, dict)) or issubclass(origin, (*LISTS, dict)) or inspect.isabstract(origin):
        raise ValueError(f"{quote(json.dumps(data))} is no {origin.__name__}")
    return parse(data if isinstance(data, str) else json.dumps(data), kind)


def build_fields(data: dict[str, Any], kind: type) -> dict[str, Any]:
    hints, fields = hints_of(kind), {}
    for name, item in data.items():
        try:
            if item is None and hints.get(name) in (int, float, bool) and name in fields_of(kind).required:
                raise ValueError(f"null is no {hints[name].__name__}")
            fields[name] = build(item, hints.get(name))
        except (TypeError, ValueError) as error:
            raise ValueError(f"in the field {name!r}, {error}") from None
    return fields


def build_object(data: dict[str, Any], kind: type) -> Any:
    check_fields(data, kind)
    fields, declared = build_fields(data, kind), fields_of(kind)
    if hasattr(kind, "_fields"):
        return kind(**fields)
    arguments = {name: item for name, item in fields.items() if declared.takes_any or name in declared.arguments}
    is_complete = len(arguments) < len(fields) and declared.attributes <= fields.keys()
    if dataclasses.is_dataclass(kind) or (declared.required <= fields.keys() and not is_complete):
        value = kind(**arguments)
    else:
        # These are the attributes of an object that was sent, and not arguments for a new one.
        value = object.__new__(kind)
    for name, item in fields.items():
        object.__setattr__(value, name, item)
    return value


def hints_of(owner: Any) -> dict[str, Any]:
    """The annotated types of a function's arguments, or of a class's and its attributes. Unknown names are left out."""
    hints: dict[str, Any] = {}
    constructor = [inspect.getattr_static(owner, "__init__")] if isinstance(owner, type) else []
    for source in [*constructor, owner]:
        scope = getattr(inspect.getmodule(source), "__dict__", {})
        for base in getattr(source, "__mro__", [source]):
            for name, hint in getattr(base, "__annotations__", {}).items():
                if name != "return" and hints.get(name) is None:
                    hints[name] = resolve(hint, scope)
    return hints


def resolve(hint: Any, scope: dict[str, Any]) -> Any:
    try:
        return typing.get_type_hints(types.SimpleNamespace(__annotations__={"it": hint}), scope)["it"]
    except Exception:  # The name is imported only for type checkers, or the syntax is newer than this Python.
        return None


def first_fit(convert: typing.Callable[[Any, Any], Any], value: Any, union: Any) -> Any:
    *others, last = (kind for kind in typing.get_args(union) if kind is not type(None))
    for kind in others:
        try:
            return convert(value, kind)
        except (TypeError, ValueError):
            continue
    return convert(value, last)


def choose(text: str, choices: dict[str, Any]) -> Any:
    if text not in choices:
        raise ValueError(f"there is no such value. {suggest(text, choices)}")
    return choices[text]


def whole_number(text: str) -> int:
    """Other engines may write 7 as 7.0 or 7e0."""
    try:
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < MOST_DIGITS and number == number.to_integral_value():
            return int(number)
    except ArithmeticError:
        pass
    raise ValueError("it is not a whole number")
