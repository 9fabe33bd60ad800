"""An engine whose state, with its model's, is all in Python's objects, and so can be copied."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Callable

from rise_gateway import DomainSpec, Engine

if TYPE_CHECKING:
    from .state_copier import Copier


class CopiedEngine(Engine):
    spec: DomainSpec

    @functools.cached_property
    def copier(self) -> Copier:
        # Most runs never save, and need not wait for these imports.
        from .state_copier import Copier

        return Copier(self, self.spec)

    def save(self) -> bytes:
        return self.copier.save()

    def restore(self, state: bytes) -> None:
        self.copier.restore(state)

    def snapshot(self) -> Callable[[], None]:
        return self.copier.snapshot()
