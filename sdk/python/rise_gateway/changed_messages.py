"""Notices a model that changes a message which another can see.

Within one Python process a message is one object for its sender and all its receivers, but across a link it is a copy.
So such a change makes the result depend on where the model is cut.

Each changeable part of a message is kept with a shallow copy, and compared after each step of a model that has it.
"""

from __future__ import annotations

import collections
import datetime
import enum
import functools
import gc
import os
import sys
import types
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import PurePath
from typing import Any, Callable

from .classes import name_of, state_of
from .notices import warn
from .problems import quote

IS_THOROUGH = os.environ.get("RISE_VERIFY") == "1"
# The bounds of an ordinary run: parts for each model and message, items of a part, and objects in a model's state.
MOST_PARTS, MOST_ITEMS, MOST_SEARCHED = (sys.maxsize,) * 3 if IS_THOROUGH else (32, 64, 1000)
# After this many harmless changes by one model, only one in as many is looked into.
PATIENCE = 1 if IS_THOROUGH else 64

IMMUTABLE: frozenset[type] = frozenset({str, int, float, bool, bytes, complex, type(None)})
CODE = (type, types.ModuleType, types.FunctionType, types.MethodType, types.BuiltinFunctionType)
TIMES = (datetime.date, datetime.time, datetime.timedelta)
CONSTANTS: tuple[type, ...] = (*IMMUTABLE, *CODE, *TIMES, enum.Enum, Decimal, Fraction, range, PurePath)


class Holder:
    """A model that sends or gets messages."""

    def __init__(self, label: str, model: Any) -> None:
        self.label = label
        self.model = model
        # By id, the oldest first.
        self.parts: dict[int, Part] = {}
        self.harmless_changes = 0


# Whatever is in other domains.
OUTSIDE = Holder("another domain", None)
# A holder, and its port.
End = tuple[Holder, str]


class Part:
    __slots__ = ("copy", "holders", "read", "receivers", "round", "value")

    def __init__(self, value: Any, read: Callable[[Any], Any]) -> None:
        self.value = value
        self.read = read
        self.copy = read(value)
        self.holders: dict[Holder, str] = {}
        # Of the last time that it was sent.
        self.round = 0
        self.receivers: list[End] = []


def read_items(value: Any) -> list[Any]:
    return [len(value), *islice(value, MOST_ITEMS)]


def read_mapping(value: Any) -> list[Any]:
    return [len(value), *islice(value, MOST_ITEMS), *islice(value.values(), MOST_ITEMS)]


def read_array(value: Any) -> list[Any]:
    return [str(value.shape), value.flat[:MOST_ITEMS].tobytes()]


def read_attributes(value: Any) -> list[Any]:
    return [*state_of(value).values()]


def attribute_reader(kind: type) -> Callable[[Any], list[Any]]:
    """Merely reading a cached property adds an attribute, which is no change."""
    members = [item for base in kind.__mro__ for item in vars(base).items()]
    cached = {name for name, member in members if isinstance(member, functools.cached_property)}
    if not cached:
        return read_attributes
    return lambda value: [item for name, item in state_of(value).items() if name not in cached]


@functools.cache
def reader_of(kind: type, opaque: tuple[type, ...]) -> Callable[[Any], list[Any]] | None:
    """What gives a shallow copy of such a value, or None if there is nothing to watch."""
    lineage = [name_of(base) for base in kind.__mro__]
    if issubclass(kind, CONSTANTS + opaque) or "numpy:generic" in lineage:
        return None
    if issubclass(kind, dict):
        return read_mapping
    if issubclass(kind, (list, tuple, set, frozenset, bytearray, collections.deque)):
        return read_items
    return read_array if "numpy:ndarray" in lineage else attribute_reader(kind)


class MessageWatch:
    def __init__(self, opaque: tuple[type, ...]) -> None:
        """Objects of the `opaque` types are the engine's, and no part of a message or of a model's state."""
        self.opaque = opaque
        self.parts: dict[int, Part] = {}
        self.round = 0
        self.has_warned = False

    def share(self, message: Any, sender: End | None, receivers: list[End]) -> None:
        if type(message) in IMMUTABLE or self.has_warned or not receivers:
            return
        ends = [sender, *receivers] if sender else receivers
        pending, seen = [message], {id(message)}
        for value in islice(pending, MOST_PARTS):
            kind: type = type(value)
            if (read := reader_of(kind, self.opaque)) is None:
                continue
            contents = read(value) if isinstance(value, (tuple, frozenset)) else self.keep(value, read, ends, receivers)
            for item in contents:
                if type(item) not in IMMUTABLE and id(item) not in seen:
                    seen.add(id(item))
                    pending.append(item)

    def keep(self, value: Any, read: Any, ends: list[End], receivers: list[End]) -> Iterable[Any]:
        key = id(value)
        part = self.parts.get(key) or self.parts.setdefault(key, Part(value, read))
        part.round, part.receivers = self.round, receivers
        for holder, port in ends:
            part.holders[holder] = port
            if holder is not OUTSIDE:
                holder.parts.pop(key, None)
                holder.parts[key] = part
                if len(holder.parts) > MOST_PARTS:
                    self.forget(next(iter(holder.parts)))
        return part.copy

    def forget(self, key: int) -> None:
        """For all its holders, or one would be blamed for a change by another."""
        for holder in self.parts.pop(key).holders:
            holder.parts.pop(key, None)

    def check(self, holder: Holder) -> None:
        """To be called after each of its steps."""
        for key, part in list(holder.parts.items()):
            try:
                is_same = part.read(part.value) == part.copy
            except Exception:  # Items are compared only if one was replaced, and arrays refuse that.
                is_same = False
            if not is_same:
                self.look_into(part, holder)
                part.copy = part.read(part.value)
            if self.has_warned or is_abandoned(part):
                self.forget(key)

    def look_into(self, part: Part, changer: Holder) -> None:
        getting = [holder for holder, _ in part.receivers] if part.round == self.round else []
        may_search = changer.harmless_changes < PATIENCE or changer.harmless_changes % PATIENCE == 0
        for other in part.holders:
            if other is not changer and (
                other is OUTSIDE or other in getting or (may_search and self.has(other, part))
            ):
                self.has_warned = True
                warn(
                    f"{changer.label} changed a message of its port {quote(part.holders[changer])}, which "
                    f"{other.label} {'may have' if other is OUTSIDE else 'has'} too. Such a change is shared within "
                    "a domain but not across a link, so the result may depend on how the model is cut. "
                    "Change a copy, made with copy.deepcopy().",
                    "changed-message",
                )
                return
        changer.harmless_changes += 1

    def has(self, holder: Holder, part: Part) -> bool:
        """Whether the part is still in the holder's state."""
        pending, seen = list(state_of(holder.model).values()), set()
        for value in islice(pending, MOST_SEARCHED):
            if value is part.value:
                return True
            if id(value) not in seen and not isinstance(value, CONSTANTS + self.opaque):
                seen.add(id(value))
                pending += gc.get_referents(value)[:MOST_SEARCHED]
        return False


def is_abandoned(part: Part) -> bool:
    """Whether nothing refers to it but the part and this call. Most messages end so after a step or two."""
    return sys.getrefcount(part.value) <= 2
