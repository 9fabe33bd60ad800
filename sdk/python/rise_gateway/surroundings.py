"""All that a domain would have to itself in a process of its own: modules, random streams, warnings and variables.

Installed packages are loaded once, and so are shared.
"""

from __future__ import annotations

import functools
import inspect
import os
import sys
from types import ModuleType
from typing import ClassVar

from . import classes, notices
from .problems import is_library, our_folders
from .streams import Streams, streams


def is_users(module: ModuleType) -> bool:
    # Not getattr(), which would wake a lazy module. A package without __init__.py has no file.
    file = inspect.getattr_static(module, "__file__", None)
    places = [file] if isinstance(file, str) else list(inspect.getattr_static(module, "__path__", None) or ())
    ours = tuple(our_folders)
    return any(not (is_library(place) or place.startswith(ours)) for place in places if isinstance(place, str))


class Surroundings:
    """Those of one domain. The interpreter holds one at a time."""

    present: ClassVar[Surroundings | None] = None
    everyone: ClassVar[list[Surroundings]] = []
    # The modules that all share, and the search path as it was before any model was loaded.
    common: ClassVar[set[str]] = set()
    first_path: ClassVar[list[str]] = []
    # The classes of all their modules.
    owned: ClassVar[set[type]] = set()

    def __init__(self, variables: dict[str, str | None]) -> None:
        if not self.everyone:
            self.common.update(sys.modules)
            self.first_path.extend(sys.path)
        self.everyone.append(self)
        self.variables = variables
        self.modules: dict[str, ModuleType] = {}
        self.path, self.arguments = self.first_path.copy(), sys.argv[:1]
        self.streams = vars(Streams())
        self.given: set[str] = set()
        self.folders: list[str] = []
        self.look_up = functools.cache(classes.look_up.__wrapped__)
        self.hidden = self.owned.copy()

    def enter(self) -> None:
        if (present := Surroundings.present) is self:
            return
        if present:
            present.leave()
        Surroundings.present = self
        sys.modules.update(self.modules)
        sys.path[:], sys.argv[:] = self.path, self.arguments
        streams.__dict__ = self.streams
        notices.given.update(self.given)
        classes.model_folders[:] = self.folders
        classes.look_up, classes.hidden = self.look_up, self.hidden
        for name, value in self.variables.items():
            if present and present.variables.get(name) == value:
                continue
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    def leave(self) -> None:
        self.claim_modules()
        for name in self.modules:
            sys.modules.pop(name, None)
        self.path, self.arguments, self.folders = sys.path.copy(), sys.argv.copy(), classes.model_folders.copy()
        self.given = notices.given.copy()
        notices.given.clear()

    def claim_modules(self) -> None:
        """Takes those of the user's that have been imported since it entered."""
        if len(sys.modules) == len(self.common) + len(self.modules):
            return
        self.common.intersection_update(sys.modules)
        new = {name: module for name, module in list(sys.modules.items()) if name not in self.common}
        self.modules = {name: module for name, module in new.items() if is_users(module)}
        self.common.update(new.keys() - self.modules.keys())
        if not self.modules:
            return
        kinds = {kind for kind in classes.descendants(object) if str(vars(kind).get("__module__")) in self.modules}
        kinds -= self.owned
        self.owned.update(kinds)
        for other in self.everyone:
            if other is not self:
                other.hidden.update(kinds)
