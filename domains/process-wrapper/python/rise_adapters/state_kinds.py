"""How each type of object is copied. Nothing is guessed: a type that keeps something out of sight is refused.

An object is read as a flat list of what it holds, and that list can be written back into it. For another process it
also has a shell: a call that makes an empty object like it. The model's own `__getstate__` and `__deepcopy__` are not
used, since they may leave things out.
"""

from __future__ import annotations

import _random
import _thread
import array
import ast
import collections
import datetime
import decimal
import enum
import functools
import itertools
import logging
import operator
import re
import types
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

Contents = Sequence[Any]
Call = tuple[Callable[..., Any], tuple[Any, ...]]

ATOMS = frozenset({type(None), bool, int, float, complex, str, bytes})
HEAP_TYPE = 1 << 9


class Uncopyable(Exception):
    """The text says what the object is, as in "a generator"."""


class Kind(NamedTuple):
    read: Callable[[Any], Contents]
    # None for an object that cannot change, though what it holds may.
    write: Callable[[Any, Contents], Any] | None = None
    # Without one, it is pickled as usual.
    shell: Callable[[Any], Call] | None = None


class Absent:
    """Stands for an empty slot or cell."""


class Recipe:
    """The shell of an object that cannot be written to. Its contents are a function and arguments that make another."""


def nothing(*_: Any) -> Contents:
    return ()


def made_by(base: Any) -> Callable[[Any], Call]:
    return lambda value: (new, (base, type(value)))


def new(base: Any, kind: type, *args: Any) -> Any:
    return base.__new__(kind, *args)


def remade(read: Callable[[Any], Contents]) -> Kind:
    return Kind(read, remake, lambda _: (Recipe, ()))


def remake(_: Any, contents: Contents) -> Any:
    return contents[0](*contents[1:])


def pairs_of(contents: Contents) -> Any:
    half = len(contents) // 2
    return zip(contents[:half], contents[half:])


def mapping(base: Any) -> Kind:
    keys, values, clear, put = base.keys, base.values, base.clear, base.__setitem__

    def write(target: Any, contents: Contents) -> None:
        clear(target)
        for key, value in pairs_of(contents):
            put(target, key, value)

    return Kind(lambda value: [*keys(value), *values(value)], write, made_by(base))


DICT = mapping(dict)


def write_dict(target: Any, contents: Contents) -> None:
    dict.clear(target)
    dict.update(target, pairs_of(contents))


def write_defaultdict(target: Any, contents: Contents) -> None:
    target.default_factory = contents[0]
    write_dict(target, contents[1:])


def write_list(target: Any, contents: Contents) -> None:
    list.__setitem__(target, slice(None), contents)


def write_deque(target: Any, contents: Contents) -> None:
    collections.deque.__init__(target, contents[1:], contents[0])


def read_cell(cell: Any) -> Contents:
    try:
        return [cell.cell_contents]
    except ValueError:
        return [Absent]


def write_cell(cell: Any, contents: Contents) -> None:
    cell.cell_contents = contents[0]
    if contents[0] is Absent:
        del cell.cell_contents


def new_cell() -> Any:
    return types.CellType()


def write_array(target: Any, contents: Contents) -> None:
    target[:] = array.array(target.typecode, contents[0])


def read_count(count: Any) -> Contents:
    """Its text is all that shows where it is."""
    try:
        return [itertools.count, *ast.literal_eval(f"{repr(count).removeprefix('count')[:-1]},)")]
    except ValueError:
        raise Uncopyable("a count of unusual numbers") from None


def iterator_at(sequence: Any, place: int | None = None) -> Any:
    iterator = iter(sequence)
    if place is not None:
        iterator.__setstate__(place)
    return iterator


def read_iterator(iterator: Any) -> Contents:
    _, (sequence,), *place = iterator.__reduce__()
    return [iterator_at, sequence, *place]


def read_lock(lock: Any) -> Contents:
    if not repr(lock).startswith("<unlocked"):
        raise Uncopyable("a lock that is held")
    return ()


def read_cache(function: Any) -> Contents:
    if function.cache_info().currsize:
        raise Uncopyable(f"the results that functools keeps for {function.__name__}()")
    return [function.cache_parameters()["maxsize"], function.cache_parameters()["typed"], function.__wrapped__]


def cached(size: int | None, is_typed: bool, function: Any) -> Any:
    return functools.lru_cache(size, is_typed)(function)


def rebuilt(*names: str) -> Kind:
    """For an object that cannot change, and whose type takes these attributes as its arguments."""

    def read(value: Any) -> Contents:
        return [getattr(value, name) for name in names]

    return Kind(read, None, lambda value: (type(value), tuple(read(value))))


def bind(function: Any, owner: Any) -> Any:
    return types.MethodType(function, owner)


def number_like(base: Any) -> Kind:
    """For a subclass, whose attributes may change though its value cannot."""
    return Kind(nothing, nothing, lambda value: (new, (base, type(value), *base.__getnewargs__(value))))


# The types of C from which a model's classes may derive.
BASES: dict[type, Kind] = {
    object: Kind(nothing, nothing, made_by(object)),
    dict: DICT._replace(write=write_dict),
    collections.OrderedDict: mapping(collections.OrderedDict),
    collections.defaultdict: Kind(
        lambda value: [value.default_factory, *DICT.read(value)], write_defaultdict, made_by(collections.defaultdict)
    ),
    list: Kind(list.copy, write_list, made_by(list)),
    collections.deque: Kind(
        lambda value: [value.maxlen, *collections.deque.__iter__(value)], write_deque, made_by(collections.deque)
    ),
    _random.Random: Kind(
        lambda value: [array.array("I", _random.Random.getstate(value)).tobytes()],
        lambda target, contents: _random.Random.setstate(target, tuple(array.array("I", contents[0]))),
        made_by(_random.Random),
    ),
    **{base: number_like(base) for base in (int, float, str, bytes)},
}

SEQUENCES: tuple[Any, ...] = ([], (), "", "é", b"", range(0))
ITERATORS = {type(iter(sequence)) for sequence in SEQUENCES}
# Those that are known only as they are.
EXACT: dict[type, Kind] = {
    tuple: Kind(tuple),
    bytearray: Kind(
        lambda value: [bytes(value)], lambda target, old: target.__setitem__(slice(None), old[0]), made_by(bytearray)
    ),
    array.array: Kind(lambda value: [value.tobytes()], write_array, lambda value: (array.array, (value.typecode,))),
    types.SimpleNamespace: Kind(
        lambda value: DICT.read(vars(value)),
        lambda target, contents: write_dict(vars(target), contents),
        made_by(types.SimpleNamespace),
    ),
    types.CellType: Kind(read_cell, write_cell, lambda _: (new_cell, ())),
    types.MethodType: Kind(lambda it: [it.__func__, it.__self__], None, lambda it: (bind, (it.__func__, it.__self__))),
    types.BuiltinMethodType: Kind(lambda it: [it.__self__]),
    types.MethodWrapperType: remade(lambda value: [getattr, value.__self__, value.__name__]),
    property: rebuilt("fget", "fset", "fdel"),
    classmethod: rebuilt("__func__"),
    staticmethod: rebuilt("__func__"),
    functools.partial: Kind(lambda value: [value.func, value.args, value.keywords]),
    type(functools.cache(nothing)): Kind(
        read_cache, lambda target, _: target.cache_clear(), lambda value: (cached, tuple(read_cache(value)))
    ),
    _thread.LockType: Kind(read_lock, None, lambda _: (_thread.allocate_lock, ())),
    _thread.RLock: Kind(read_lock, None, lambda _: (_thread.RLock, ())),
    itertools.count: remade(read_count),
    Recipe: remade(nothing),
    **dict.fromkeys(ITERATORS, remade(read_iterator)),
}

CONSTANT = Kind(nothing)
CONSTANTS: tuple[type, ...] = (
    *(type(...), type(NotImplemented), range, slice, decimal.Decimal, re.Pattern, logging.Logger, logging.RootLogger),
    *(datetime.date, datetime.time, datetime.datetime, datetime.timedelta, datetime.timezone),
    *(operator.itemgetter, operator.attrgetter),
    *(types.CodeType, types.GenericAlias, types.MethodDescriptorType, types.WrapperDescriptorType),
    *(types.MemberDescriptorType, types.GetSetDescriptorType, getattr(types, "UnionType", range)),
)
CONSTANT_MODULES = ("typing", "typing_extensions", "pathlib", "zoneinfo")
NAMES = {types.GeneratorType: "a generator", types.CoroutineType: "a coroutine"}


def is_compiled(kind: type) -> bool:
    """Whether it is written in C, and so may have more to it than attributes."""

    def is_own_in_c(member: Any) -> bool:
        if isinstance(member, (types.WrapperDescriptorType, types.MethodDescriptorType)):
            return member.__objclass__ is kind
        return isinstance(member, types.BuiltinFunctionType) and member.__self__ is kind

    return not kind.__flags__ & HEAP_TYPE or any(map(is_own_in_c, vars(kind).values()))


def base_of(kind: type) -> type:
    return next(base for base in kind.__mro__ if is_compiled(base))


def with_attributes(kind: type, base: Kind) -> Kind:
    """An instance of a class in Python. Its dictionary is an object like any other, which it may share."""
    members = [member for one in kind.__mro__ if "__slots__" in vars(one) for member in vars(one).values()]
    slots = [member for member in members if isinstance(member, types.MemberDescriptorType)]
    has_dict, get, put = kind.__dictoffset__ != 0, object.__getattribute__, object.__setattr__

    def read_slot(value: Any, slot: Any) -> Any:
        try:
            return slot.__get__(value)
        except AttributeError:
            return Absent

    def read(value: Any) -> Contents:
        own = [read_slot(value, slot) for slot in slots] if slots else ()
        return [kind, get(value, "__dict__") if has_dict else None, *own, *base.read(value)]

    def write(target: Any, contents: Contents) -> None:
        if type(target) is not kind:
            put(target, "__class__", kind)
        if has_dict and get(target, "__dict__") is not contents[1]:
            put(target, "__dict__", contents[1])
        for slot, value in zip(slots, contents[2:]):
            slot.__set__(target, value)
            if value is Absent:
                slot.__delete__(target)
        if base.write:
            base.write(target, contents[2 + len(slots) :])

    return Kind(read, write, base.shell)


def tuple_like(kind: type) -> Kind:
    """Its items cannot be replaced, so they are held as a plain tuple."""
    items = Kind(lambda value: [tuple(tuple.__iter__(value))], None, lambda it: (new, (tuple, kind, *items.read(it))))
    return with_attributes(kind, items)


def kind_of(kind: type) -> Kind:
    """Raises `Uncopyable` for a type that is not known."""
    if kind in EXACT or kind in BASES:
        return EXACT.get(kind) or BASES[kind]
    base = base_of(kind)
    if issubclass(kind, enum.Enum):
        return with_attributes(kind, Kind(nothing, None, lambda member: (kind, (member._value_,))))
    if kind in CONSTANTS or kind.__module__.partition(".")[0] in CONSTANT_MODULES:
        return CONSTANT
    if kind.__module__ == "scipy.integrate._ode":
        raise Uncopyable("a solver of scipy.integrate.ode, which may keep its state in Fortran")
    if hasattr(kind, "__del__") and (base in BASES or base is tuple):
        raise Uncopyable(f"an object of the class {kind.__name__}, which has a __del__")
    if base is tuple:
        return tuple_like(kind)
    if base in BASES:
        return with_attributes(kind, BASES[base])
    raise Uncopyable(NAMES.get(kind) or f"an object of the type {kind.__module__}.{kind.__qualname__}")
