"""An image of a model: every object that it can reach, each with a list of what it held at one moment.

To put an image back is to write those lists into the same objects. So whatever refers to them stays right: a closure,
a bound method, a key made with `id()`.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterable
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, ModuleType
from typing import Any

from rise_gateway import CannotSave, quote

from .component_streams import names_in
from .state_code import CLASS, FUNCTION, MODULE, is_member
from .state_files import FILES
from .state_kinds import ATOMS, Contents, Kind, Uncopyable, kind_of, pairs_of, remake
from .state_modules import Modules
from .state_numpy import numpy_kind_of
from .state_sets import SETS

Record = tuple[Any, Kind, Contents]

# An image takes several times the memory of the objects themselves, so that of a larger model is given up early.
LARGEST_MIB = 128

# By the type of an object that is not code.
kinds: dict[Any, Kind] = {**SETS, **FILES}
names_used_by = functools.cache(names_in)


def find_kind(value: Any) -> Kind:
    kind = type(value)
    if kind is FunctionType:
        return FUNCTION
    if issubclass(kind, (type, ModuleType)):
        return CLASS if issubclass(kind, type) else MODULE
    if kind not in kinds:
        kinds[kind] = numpy_kind_of(kind) or kind_of(kind)
    return kinds[kind]


class Image:
    def __init__(self, roots: Iterable[Any], apart: Iterable[Any], modules: Modules) -> None:
        """It goes neither into the objects that are `apart`, nor into libraries. It may raise `CannotSave`."""
        modules.refresh()
        self.modules = modules
        self.records: list[Record] = []
        # Python's own words for the dictionary of each module, by its id.
        self.namespaces: dict[int, ModuleType] = {}
        self.seen: set[int] = set(map(id, apart))
        self.pending: list[Any] = [*modules.own.values(), *roots]
        self.walk()
        self.known = modules.users
        self.holders = holders_among(self.records)
        if stuck := [record for record in self.holders if record[1].write is None]:
            raise self.refusal(stuck[0][0], Uncopyable(f"an iterator within a {type(stuck[0][0]).__name__}"))

    def walk(self) -> None:
        seen, pending, records, fixed = self.seen, self.pending, self.records, self.modules.fixed
        value, room = None, LARGEST_MIB * 1024 * 1024
        try:
            for value in pending:
                key = id(value)
                if key in seen or key in fixed:
                    continue
                seen.add(key)
                kind = kinds.get(type(value)) or self.enter(value)
                if kind:
                    room -= sys.getsizeof(value)
                    if room < 0:
                        raise CannotSave(f"the model's objects take over {LARGEST_MIB} MiB.")
                    contents = kind.read(value)
                    records.append((value, kind, contents))
                    pending += [item for item in contents if type(item) not in ATOMS]
        except Uncopyable as error:
            raise self.refusal(value, error) from None
        self.pending = []

    def enter(self, value: Any) -> Kind | None:
        """None for a library's code. The model's own code leads on to more than it holds."""
        kind, modules = find_kind(value), self.modules
        if kind is MODULE or kind is CLASS:
            name = value.__name__ if kind is MODULE else value.__module__
            if modules.is_fixed(name):
                return None
            self.pending += modules.adopt(name)
        if kind is MODULE:
            if str(vars(value).get("__file__")).endswith(tuple(EXTENSION_SUFFIXES)):
                raise Uncopyable(f"the compiled module {value.__name__}, whose variables cannot be seen")
            self.namespaces[id(vars(value))] = value
            self.seen.add(id(vars(value)))
        elif kind is CLASS:
            self.pending += [type(value), *value.__bases__]
        elif kind is FUNCTION:
            return self.enter_function(value)
        return kind

    def enter_function(self, function: Any) -> Kind | None:
        modules, variables = self.modules, function.__globals__
        home = variables.get("__name__")
        if modules.is_fixed(home):
            if modules.is_fixed(function.__module__) and is_member(function):
                return None
        else:
            # It may import a package only when it is called.
            for name in sys.modules.keys() & names_used_by(function.__code__):
                self.pending += modules.adopt(name)
        module = sys.modules.get(home)
        self.pending.append(module if module and vars(module) is variables else variables)
        return FUNCTION

    def refusal(self, value: Any, error: Uncopyable) -> CannotSave:
        name = self.name_of(value)
        return CannotSave(f"the model has {error}{f', in {quote(name)}' if name else ''}.")

    def name_of(self, value: Any) -> str | None:
        """The nearest variable or attribute that leads to it."""
        for holder, kind, contents in reversed(self.records):
            if any(item is value for item in contents):
                if kind in (MODULE, CLASS) or type(holder) is dict:
                    names = [name for name, item in pairs_of(contents) if item is value and isinstance(name, str)]
                    if names:
                        return names[0]
                value = holder
        return None

    def put_back(self) -> None:
        self.modules.forget_since(self.known)
        write_all(self.records, self.holders)


def holders_among(records: list[Record]) -> list[Record]:
    """Those that hold an object which cannot be written to, and so must be given another."""
    remade = {id(value) for value, kind, _ in records if kind.write is remake}
    if not remade:
        return []
    return [one for one in records if one[1].write is not remake and not remade.isdisjoint(map(id, one[2]))]


def needs_hashes(record: Record) -> bool:
    """An object can be a key only once it has its attributes."""
    value, _, contents = record
    keys = contents[: len(contents) // 2] if type(value) is dict else contents
    return issubclass(type(value), (dict, set)) and not ATOMS.issuperset(map(type, keys))


def write_all(records: list[Record], holders: list[Record]) -> None:
    recipes: dict[int, Contents] = {}
    for value, kind, contents in sorted(records, key=needs_hashes):
        if kind.write is remake:
            recipes[id(value)] = contents
        elif kind.write:
            kind.write(value, contents)
    # Only now, since an iterator must find its list as it was.
    made: dict[int, Any] = {}

    def replacement_of(value: Any) -> Any:
        key = id(value)
        if key in recipes and key not in made:
            made[key] = remake(value, [replacement_of(item) for item in recipes[key]])
        return made.get(key, value)

    for value, kind, contents in holders:
        if kind.write:
            kind.write(value, [replacement_of(item) for item in contents])
