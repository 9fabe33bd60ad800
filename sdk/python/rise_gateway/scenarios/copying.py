"""Makes a module of the models in a script or notebook, since a domain's process cannot import those.

The module has their source, that of the classes and functions which they use, and the present values of the variables
which they read. Nothing else of the script is run again.
"""

from __future__ import annotations
import __future__

import contextlib
import io
import pickle
import random
import sys
from collections.abc import Sequence
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from ..problems import quote
from .copy_check import check_copy
from .definitions import Definition
from .errors import Place, refusal, warn
from .models import is_importable
from .search_path import search_path
from .sources import FileChanged, NotCopied
from .written_files import Lines

LAMBDA = "<lambda>"
UNPICKLER = """import io as _io, pickle as _pickle
class _Value(_pickle.Unpickler):
    def persistent_load(self, name):
        return globals()[name]"""


def is_literal(value: Any) -> bool:
    if type(value) in (list, tuple):
        return all(map(is_literal, value))
    if type(value) is dict:
        return all(map(is_literal, value.items()))
    return type(value) in (type(None), bool, int, str, bytes) or (type(value) is float and value - value == 0)


def literal_of(value: Any) -> str | None:
    with contextlib.suppress(RecursionError):
        # A set's own order differs from one process to the next, and the file must not.
        if type(value) in (set, frozenset) and is_literal(list(value)):
            return f"{type(value).__name__}([{', '.join(sorted(map(ascii, value)))}])"
        if is_literal(value):
            return ascii(value)
    return None


class ModuleCopy:
    def __init__(self, scripts: set[str]) -> None:
        self.scripts = scripts
        self.values: dict[str, Any] = {}
        # For each name: the lines that define it, and the names that must be defined before.
        self.parts: dict[str, tuple[Lines, Sequence[str]]] = {}
        self.definitions: dict[str, Definition] = {}
        self.submodules: set[str] = set()
        self.has_pickles = False

    def is_own(self, value: Any) -> bool:
        """Whether it is a class or function that only its source can bring to another process."""
        is_wrapper = callable(value) and hasattr(value, "__wrapped__")
        if not (isinstance(value, (type, FunctionType, TypeVar)) or is_wrapper):
            return False
        is_local = "<locals>" in getattr(value, "__qualname__", "")
        return hasattr(value, "__name__") and (value.__module__ in self.scripts or is_local)

    def take(self, name: str, value: Any, place: Place) -> None:
        if name in self.values:
            if self.values[name] is not value:
                raise NotCopied(f"the name {name} stands for two different things")
            return
        twin = next((other for other, taken in self.values.items() if taken is value), None)
        self.values[name] = value
        if self.is_own(value):
            own_name = (twin or name) if value.__name__ == LAMBDA else value.__name__
            if name == own_name:
                return self.take_definition(name, value)
            self.take(twin := own_name, value, place)
        if twin and not isinstance(value, (int, float, str, ModuleType)):
            self.parts[name] = [(f"{name} = {twin}", place)], [twin]
        elif statement := self.import_of(name, value):
            self.parts[name] = [(statement, place)], []
        elif literal := literal_of(value):
            self.parts[name] = [(f"{name} = {literal}", place)], []
        else:
            self.take_pickled(name, value, place)

    def take_definition(self, name: str, value: Any) -> None:
        if name == LAMBDA:
            raise NotCopied("it uses a lambda that has no name of its own")
        self.definitions[name] = definition = Definition(name, value)
        lines = definition.lines()
        for used in definition.uses:
            self.take(used, definition.scope[used], lines[0][1])
            if isinstance(module := definition.scope[used], ModuleType):
                self.take_submodules(module.__name__, definition.attributes())
        self.parts[name] = [("", lines[0][1]), *lines, ("", lines[-1][1])], definition.needs_first

    def take_submodules(self, package: str, attributes: set[str]) -> None:
        """`import xml` alone does not give `xml.dom`."""
        for name in {f"{package}.{attribute}" for attribute in attributes} & sys.modules.keys():
            self.submodules.add(name)
            self.take_submodules(name, attributes)

    def import_of(self, name: str, value: Any) -> str | None:
        if isinstance(value, ModuleType):
            if value.__name__ in self.scripts:
                raise NotCopied(f"it uses the module {value.__name__}, which is the script itself")
            return f"import {name}" if value.__name__ == name else f"import {value.__name__} as {name}"
        # `random.gauss` is a method of the module's own generator, which a pickle would duplicate.
        for owner in value, type(getattr(value, "__self__", None)):
            module, member = getattr(owner, "__module__", None), getattr(value, "__name__", name)
            is_named = isinstance(module, str) and isinstance(member, str) and module not in self.scripts
            if is_named and getattr(sys.modules.get(str(module)), member, self) is value:
                return f"from {module} import {member}{'' if member == name else f' as {name}'}"
        return None

    def take_pickled(self, name: str, value: Any, place: Place) -> None:
        needed: list[Any] = []
        is_own, scripts = self.is_own, self.scripts

        class Pickler(pickle.Pickler):
            def persistent_id(self, part: Any) -> str | None:
                if not is_own(part) or is_importable(part, scripts):
                    return None
                needed.append(part)
                return str(part.__name__)

        stream = io.BytesIO()
        try:
            Pickler(stream, protocol=4).dump(value)
        except Exception as error:  # An object may refuse in any way.
            raise NotCopied(f"it uses the variable {name}, whose value cannot be copied ({error})") from None
        for part in needed:
            self.take(part.__name__, part, place)
        self.has_pickles = True
        statement = f"{name} = _Value(_io.BytesIO({stream.getvalue()!r})).load()"
        self.parts[name] = [(statement, place)], [part.__name__ for part in needed]

    def lines(self, place: Place, preamble: Sequence[str] = ()) -> Lines:
        scopes = [definition.scope for definition in self.definitions.values()]
        is_postponed = any(scope.get("annotations") is __future__.annotations for scope in scopes)
        head = ["from __future__ import annotations"] if is_postponed else []
        head += preamble
        head += [f"__import__({name!r})" for name in sorted(self.submodules)]
        head += UNPICKLER.split("\n") if self.has_pickles else []
        lines, placed = [(text, place) for text in head], set()

        def put(name: str) -> None:
            if name not in placed:
                placed.add(name)
                own, needs_first = self.parts[name]
                for other in needs_first:
                    put(other)
                lines.extend(own)

        for name in self.parts:
            put(name)
        return lines


def copy_models(models: Sequence[tuple[Any, Place]], scripts: set[str], folder: str) -> Lines:
    """Each model comes with the place of its `add`."""
    copy = ModuleCopy(scripts)
    for model, place in models:
        try:
            if copy.values.get(model.__name__) is not model:
                if not copy.is_own(model):
                    raise NotCopied(f"its module {model.__module__} has another {model.__name__} now")
                copy.take(model.__name__, model, place)
                check_copy(copy.lines(place), {name: copy.values[name] for name in copy.definitions})
        except FileChanged as file:
            raise refusal(f"{quote(str(file))} has been edited since it was run. Run it again.", place) from None
        except NotCopied as reason:
            advice = "Define it at the top of a module of its own, import it from there, and give it values as params."
            raise refusal(
                f"{model.__name__} cannot be taken to its domain's process: {reason}. {advice}", place
            ) from None
    warn_of_shared_variables(copy)
    return copy.lines(models[0][1], search_path(folder))


def warn_of_shared_variables(copy: ModuleCopy) -> None:
    for definition in copy.definitions.values():
        for name, place in dict(definition.changes()).items():
            advice = "To get values out, send them on a port."
            warn(f"each domain changes its own copy of {name}, which nothing else will see. {advice}", place)
    for name, value in copy.values.items():
        if is_generator(value):
            advice = "Use the functions of random or numpy.random, or seed one from them in the model's constructor."
            place = copy.parts[name][0][0][1]
            warn(f"every domain and replication draws the same numbers from its own copy of {name}. {advice}", place)


def is_generator(value: Any) -> bool:
    is_of_numpy = type(value).__module__.startswith("numpy.random") and hasattr(value, "normal")
    return is_of_numpy or isinstance(value, random.Random)
