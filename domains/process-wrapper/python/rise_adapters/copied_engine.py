"""An engine whose state, with its model's, is all in Python's objects, and so can be copied."""

from __future__ import annotations

import functools
import sys
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING, Any, Callable

from rise_gateway import CannotSave, DomainSpec, Engine, quote
from rise_gateway.problems import is_library

if TYPE_CHECKING:
    from .state_copier import Copier


class NoUsersModules:
    """A finder. The model's folder is on the path by now, and its array.py must not be run in place of Python's."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        spec = None if path or name in sys.builtin_module_names else PathFinder.find_spec(name)
        if spec and spec.origin and not is_library(spec.origin):
            raise CannotSave(f"the file {quote(spec.origin)} hides a module of Python that is needed. Rename it.")


class CopiedEngine(Engine):
    spec: DomainSpec

    @functools.cached_property
    def copier(self) -> Copier:
        # Most runs never save, and need not wait for these imports.
        finder = NoUsersModules()
        sys.meta_path.insert(0, finder)
        try:
            from .state_copier import Copier
        finally:
            sys.meta_path.remove(finder)
        return Copier(self, self.spec)

    def save(self) -> bytes:
        return self.copier.save()

    def restore(self, state: bytes) -> None:
        self.copier.restore(state)

    def snapshot(self) -> Callable[[], None]:
        return self.copier.snapshot()
