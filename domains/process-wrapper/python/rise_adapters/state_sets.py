"""Copies a set together with its order.

The order in which a set gives its items follows from its whole history, and not from the items alone. A model that
takes `idle.pop()` would go another way with a set that was merely filled again. Python offers no way to set that
order, so this copies CPython's table itself, after a check that it is laid out as expected.
"""

from __future__ import annotations

import array
import ctypes
import enum
import functools
import sys
from types import FunctionType
from typing import Any

from .state_kinds import Call, Contents, Kind, Uncopyable, made_by

WORD = ctypes.sizeof(ctypes.c_ssize_t)
SMALLEST = 8
# The hash in an entry whose item was removed.
REMOVED = -1


class Header(ctypes.Structure):
    _fields_ = [(name, ctypes.c_ssize_t) for name in ("fill", "used", "mask", "table", "hash", "finger")]


def header_of(items: Any) -> Any:
    return Header.from_address(id(items) + object.__basicsize__)


def table_of(header: Any) -> bytes:
    """Each entry is the address of an item, and its hash."""
    return ctypes.string_at(header.table, (header.mask + 1) * 2 * WORD)


@functools.cache
def mark_of_removal() -> int:
    """The address in an entry whose item was removed."""
    probe, item = {1, 2}, 2
    probe.pop()
    if sys.implementation.name == "cpython" and WORD == 8:
        header = header_of(probe)
        is_inline = header.table == ctypes.addressof(header) + ctypes.sizeof(header)
        if is_inline and (header.fill, header.used, header.mask, header.finger) == (2, 1, SMALLEST - 1, 2):
            entries = array.array("q", table_of(header))
            if list(entries[3:6]) == [REMOVED, id(item), item]:
                return entries[2]
    raise Uncopyable("a set, whose order cannot be copied under this Python")


def read_set(items: Any) -> Contents:
    mark_of_removal()
    header = header_of(items)
    return [table_of(header), header.finger, *items]


def entries_for(table: bytes, items: Contents) -> Any:
    """With this process's addresses. None if the hashes differ, as those of objects do: they had no order to keep."""
    entries, left = array.array("q", table), iter(items)
    for place in range(0, len(entries), 2):
        if entries[place + 1] == REMOVED:
            entries[place] = mark_of_removal()
        elif entries[place]:
            item = next(left)
            if hash(item) != entries[place + 1]:
                return None
            entries[place] = id(item)
    return entries


def fillers_for(entries: Any) -> dict[int, None]:
    """An empty set that takes in a dictionary makes room for twice its keys, rounded up to a power of two."""
    size = len(entries) // 2
    return dict.fromkeys(range(size // 2 - 1))


def overwrite(target: Any, entries: Any, items: Contents) -> None:
    header = header_of(target)
    if (header.mask + 1) * 2 != len(entries):
        raise RuntimeError("a set could not be given its earlier size.")
    for item in items:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(item))
    ctypes.memmove(header.table, entries.tobytes(), len(entries) * WORD)
    header.used, header.fill = len(items), len(entries) // 2 - entries[::2].count(0)


def write_set(target: Any, contents: Contents) -> None:
    table, finger, *items = contents
    header = header_of(target)
    if table_of(header) != table:
        target.clear()
        if entries := entries_for(table, items):
            fillers = fillers_for(entries)
            target.update(fillers)
            for filler in fillers:
                target.remove(filler)
            overwrite(target, entries, items)
        else:
            target.update(items)
    header.finger = finger


def new_frozenset(table: bytes, _: int, *items: Any) -> frozenset[Any]:
    entries = entries_for(table, items)
    if not (entries and items):
        return frozenset(items)
    made = frozenset(fillers_for(entries))
    overwrite(made, entries, items)
    return made


def is_hashed_by_attributes(item: Any) -> bool:
    if isinstance(type(item).__hash__, FunctionType):
        return not isinstance(item, enum.Enum)
    return isinstance(item, tuple) and any(map(is_hashed_by_attributes, item))


def frozenset_shell(items: frozenset[Any]) -> Call:
    """It is made while its items are still empty shells, which might all seem equal."""
    if any(map(is_hashed_by_attributes, items)):
        raise Uncopyable("a frozenset of objects that have a __hash__ of their own")
    return new_frozenset, tuple(read_set(items))


SETS: dict[type, Kind] = {
    set: Kind(read_set, write_set, made_by(set)),
    frozenset: Kind(list, None, frozenset_shell),
}
