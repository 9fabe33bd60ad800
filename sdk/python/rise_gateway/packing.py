"""A Python value as JSON that keeps its types and shared parts. Unpacking runs no constructor of the model's.

Text, numbers, truth values and None stand for themselves. `[n]` is the nth changeable object that was begun. Anything
else is `[form, class, contents, attributes]`: the form is the built-in type from which the class derives, and the class
is null if it is that type itself.
"""

from __future__ import annotations

import base64
import collections
import datetime
import enum
import functools
import importlib
import sys
import types
from decimal import Decimal
from fractions import Fraction
from typing import Any, Callable, NamedTuple

from .classes import find_class, name_of, slots_of, state_of
from .text import to_text

SCALARS = frozenset({str, int, float, bool, type(None)})
CLOCK = ("hour", "minute", "second", "microsecond", "tzinfo")
DAY = ("year", "month", "day")


class Form(NamedTuple):
    base: Any
    contents: Callable[[Any], Any]
    # A changeable object is made empty and then filled, since its contents may refer to it.
    fill: Callable[[Any, list[Any]], Any] | None = None
    make: Callable[[Any, list[Any]], Any] | None = None


def fields(*names: str) -> Callable[[Any], list[Any]]:
    return lambda value: [getattr(value, name) for name in names]


def flat(mapping: Any) -> list[Any]:
    return [part for pair in mapping.items() for part in pair]


def fill_mapping(base: Any) -> Callable[[Any, list[Any]], None]:
    def fill(mapping: Any, parts: list[Any]) -> None:
        for key, item in zip(parts[::2], parts[1::2]):
            base.__setitem__(mapping, key, item)

    return fill


def fill_defaultdict(mapping: Any, parts: list[Any]) -> None:
    mapping.default_factory = parts[0]
    fill_mapping(dict)(mapping, parts[1:])


def in_order(members: Any) -> list[Any]:
    """The order of a set may follow addresses in memory, but a replay must give the same annotation."""
    return sorted(members, key=lambda member: (type(member).__name__, to_text(member, "")))


def in_base64(data: Any) -> list[str]:
    return [base64.b64encode(data).decode()]


def with_fold(base: Any, *names: str) -> Form:
    return Form(base, fields(*names, "fold"), make=lambda kind, parts: base.__new__(kind, *parts[:-1], fold=parts[-1]))


def numpy_contents(value: Any) -> list[Any]:
    dtype = value.dtype
    data = value.ravel().tolist() if dtype.hasobject else value.tobytes()
    return [dtype.descr if dtype.names else dtype.str, value.shape, data]


def make_array(parts: list[Any]) -> Any:
    numpy, (description, shape, data) = importlib.import_module("numpy"), parts
    dtype = numpy.dtype(description)
    if not dtype.hasobject:
        return numpy.frombuffer(data, dtype).reshape(shape).copy() if data else numpy.zeros(shape, dtype)
    array = numpy.empty(len(data), dtype)
    for index, item in enumerate(data):
        array[index] = item
    return array.reshape(shape)


FORMS = {
    "object": Form(object, lambda _: [], lambda *_: None),
    "list": Form(list, list, list.extend),
    "dict": Form(dict, flat, fill_mapping(dict)),
    "set": Form(set, in_order, set.update),
    "OrderedDict": Form(collections.OrderedDict, flat, fill_mapping(collections.OrderedDict)),
    "defaultdict": Form(collections.defaultdict, lambda it: [it.default_factory, *flat(it)], fill_defaultdict),
    "deque": Form(
        collections.deque,
        lambda it: [it.maxlen, *it],
        lambda it, parts: collections.deque.__init__(it, parts[1:], parts[0]),
    ),
    "bytearray": Form(bytearray, in_base64, lambda it, parts: it.extend(base64.b64decode(parts[0]))),
    "tuple": Form(tuple, list, make=tuple.__new__),
    "frozenset": Form(frozenset, in_order, make=frozenset.__new__),
    "bytes": Form(bytes, in_base64, make=lambda kind, parts: bytes.__new__(kind, base64.b64decode(parts[0]))),
    "str": Form(str, lambda it: [str.__str__(it)]),
    "int": Form(int, lambda it: [int.__int__(it)]),
    "float": Form(float, lambda it: [float.__float__(it)]),
    "complex": Form(complex, fields("real", "imag")),
    "range": Form(range, fields("start", "stop", "step")),
    "Decimal": Form(Decimal, lambda it: [str(it)]),
    "Fraction": Form(Fraction, fields("numerator", "denominator")),
    "date": Form(datetime.date, fields(*DAY)),
    "time": with_fold(datetime.time, *CLOCK),
    "datetime": with_fold(datetime.datetime, *DAY, *CLOCK),
    "timedelta": Form(datetime.timedelta, fields("days", "seconds", "microseconds")),
    "timezone": Form(datetime.timezone, lambda it: it.__getinitargs__()),
    "Enum": Form(enum.Enum, lambda it: [it.name], make=lambda kind, parts: kind.__members__[parts[0]]),
    "Flag": Form(enum.Flag, fields("value"), make=lambda kind, parts: enum.Flag.__new__(kind, parts[0])),
    # The types of these are in modules that are imported only if they are needed.
    "zoneinfo:ZoneInfo": Form(
        None, fields("key"), make=lambda _, parts: importlib.import_module("zoneinfo").ZoneInfo(*parts)
    ),
    "numpy:ndarray": Form(None, numpy_contents, make=lambda kind, parts: make_array(parts).view(kind or ndarray())),
    "numpy:generic": Form(None, numpy_contents, make=lambda _, parts: make_array(parts)[()]),
}
# Their attributes are no part of their value.
STATELESS = ("Enum", "Flag", "zoneinfo:ZoneInfo", "numpy:generic")


def ndarray() -> Any:
    return sys.modules["numpy"].ndarray


@functools.cache
def form_of(kind: Any) -> tuple[str, str | None]:
    """The name of its form, and its own name if that is needed."""
    if issubclass(kind, enum.Enum):
        return "Flag" if issubclass(kind, enum.Flag) else "Enum", name_of(kind)
    lineage: tuple[Any, ...] = kind.__mro__
    if "numpy:generic" in map(name_of, lineage):
        return "numpy:generic", None
    for base in lineage:
        for name, form in FORMS.items():
            if form.base is base or name == f"{base.__module__}:{base.__name__}":
                return name, None if base is kind else name_of(kind)
    raise TypeError(kind)


class Packer:
    def __init__(self) -> None:
        # By id. The object is kept, so that no other gets the id.
        self.begun: dict[int, tuple[int, Any]] = {}
        # Whether JSON alone has held everything so far.
        self.is_plain = True

    def pack(self, value: Any) -> Any:
        kind: type = type(value)
        if kind in SCALARS:
            return value
        if kind is not list and not (kind is dict and all(type(key) is str for key in value)):
            self.is_plain = False
        if isinstance(value, type):
            return ["type", name_of(value), [], {}]
        if callable(value):
            raise TypeError(f"it holds a {kind.__name__}")
        name, class_name = form_of(kind)
        form = FORMS[name]
        if form.fill or name == "numpy:ndarray":
            if id(value) in self.begun:
                self.is_plain = False
                return [self.begun[id(value)][0]]
            self.begun[id(value)] = len(self.begun), value
        contents = [self.pack(part) for part in form.contents(value)]
        state = state_of(value) if class_name and name not in STATELESS else {}
        attributes = {key: self.pack(item) for key, item in state.items() if key != "__orig_class__"}
        return [name, class_name, contents, attributes]


class Unpacker:
    def __init__(self, declared: type) -> None:
        self.declared = declared
        self.begun: list[Any] = []

    def unpack(self, packed: Any) -> Any:
        if type(packed) is not list:
            return packed
        if len(packed) == 1:
            return self.begun[packed[0]]
        name, class_name, contents, attributes = packed
        if name == "type":
            return find_class(class_name, self.declared)
        form = FORMS[name]
        kind = find_class(class_name, self.declared) if class_name else form.base
        place = len(self.begun)
        if form.fill:
            value = (kind if kind is types.SimpleNamespace else form.base).__new__(kind)
            self.begun.append(value)
            form.fill(value, [self.unpack(part) for part in contents])
        else:
            if name == "numpy:ndarray":
                self.begun.append(None)
            parts = [self.unpack(part) for part in contents]
            value = form.make(kind, parts) if form.make else form.base.__new__(kind, *parts)
            if name == "numpy:ndarray":
                self.begun[place] = value
        # An enumeration's member is the receiver's own object, which a sender must not alter.
        for key, item in () if name in STATELESS else attributes.items():
            set_attribute(value, key, self.unpack(item))
        return value


def set_attribute(value: Any, name: str, item: Any) -> None:
    """Past properties and frozen dataclasses."""
    kind: type = type(value)
    if name in slots_of(kind):
        object.__setattr__(value, name, item)
    else:
        vars(value)[name] = item
