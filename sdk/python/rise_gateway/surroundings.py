"""All that a domain would have to itself in a process of its own: modules, random streams, warnings and variables.

Installed packages are loaded once, and so are shared. A process may change domain a million times a second, so each
domain owns its lists and sets, and to enter is only to point at them.
"""

from __future__ import annotations

import functools
import inspect
import os
import sys
from itertools import chain
from types import ModuleType
from typing import Any

from . import classes, notices
from .problems import is_library, our_folders
from .streams import Streams, streams

# What os.environ reads from. To write there spares the system call, which `export` makes when it is needed.
environ: Any = os.environ
VARIABLES: dict[Any, Any] = environ._data

present: Surroundings | None = None
# The modules that all share, and the search path as it was before any model was loaded.
common: set[str] = set()
first_path: list[str] = []
# Every class that has been seen, and the domains of those that belong to the user's modules.
seen: set[type] = set()
owners: dict[type, Surroundings] = {}
# The variables as the system has them, which is what C code and child processes see.
exported: dict[str, str | None] = {}


def is_users(module: ModuleType) -> bool:
    # Not getattr(), which would wake a lazy module. A package without __init__.py has no file.
    file = inspect.getattr_static(module, "__file__", None)
    places = [file] if isinstance(file, str) else list(inspect.getattr_static(module, "__path__", None) or ())
    ours = tuple(our_folders)
    return any(not (is_library(place) or place.startswith(ours)) for place in places if isinstance(place, str))


def forget_module(name: str) -> None:
    """Lets a module of the user's take the name of one that all have shared."""
    del sys.modules[name]
    common.discard(name)
    if present:
        present.module_count -= 1


def new_classes() -> set[type]:
    found: set[type] = set()
    level: set[type] = {object}
    while level:
        level = set(chain.from_iterable(map(type.__subclasses__, level))) - found
        found |= level
    found -= seen
    seen.update(found)
    return found


class OthersClasses:
    def __init__(self, own: Surroundings) -> None:
        self.own = own

    def __contains__(self, kind: object) -> bool:
        return isinstance(kind, type) and owners.get(kind, self.own) is not self.own


class Surroundings:
    """Those of one domain. The interpreter holds one at a time."""

    def __init__(self, variables: dict[str, str | None]) -> None:
        if not common:
            common.update(sys.modules)
            first_path.extend(sys.path)
        self.variables = variables
        self.set = {
            environ.encodekey(name): environ.encodevalue(it) for name, it in variables.items() if it is not None
        }
        self.unset = [environ.encodekey(name) for name, value in variables.items() if value is None]
        self.modules: dict[str, ModuleType] = {}
        # The same object for all that have the same names of modules and variables, and so overwrite each other's.
        self.names = self.list_names()
        self.path, self.arguments = first_path.copy(), sys.argv[:1]
        self.streams = vars(Streams())
        self.given: set[str] = set()
        self.folders: list[str] = []
        self.look_up = functools.cache(classes.look_up.__wrapped__)
        self.hidden = OthersClasses(self)
        self.module_count = len(common)

    def list_names(self) -> str:
        return sys.intern(repr((sorted(self.modules), self.unset)))

    def enter(self) -> None:
        global present
        last = present
        if last is self:
            return
        modules = sys.modules
        if last is not None:
            if len(modules) != last.module_count:
                last.claim_modules()
            last.path, last.arguments = sys.path, sys.argv
        if last is None or last.names is not self.names:
            for name in last.modules if last else ():
                modules.pop(name, None)
            for key in self.unset:
                VARIABLES.pop(key, None)
        present = self
        modules.update(self.modules)
        VARIABLES.update(self.set)
        self.module_count = len(modules)
        sys.path, sys.argv = self.path, self.arguments
        streams.__dict__ = self.streams
        notices.given = self.given
        classes.model_folders, classes.look_up, classes.hidden = self.folders, self.look_up, self.hidden

    def export(self) -> None:
        for name, value in self.variables.items():
            if name not in exported or exported[name] != value:
                exported[name] = value
                if value is None:
                    os.unsetenv(name)
                else:
                    os.putenv(name, value)

    def claim_modules(self) -> None:
        """Takes those of the user's that have been imported since it entered."""
        if len(sys.modules) == self.module_count:
            return
        self.module_count = len(sys.modules)
        common.intersection_update(sys.modules)
        new = {name: module for name, module in list(sys.modules.items()) if name not in common}
        self.modules = {name: module for name, module in new.items() if is_users(module)}
        self.names = self.list_names()
        common.update(new.keys() - self.modules.keys())
        if self.modules:
            owners.update({kind: self for kind in new_classes() if str(vars(kind).get("__module__")) in self.modules})
