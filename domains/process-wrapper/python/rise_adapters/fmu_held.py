"""What an FMU keeps in memory for us. Snapshots share it, so it is freed when the last of them has gone."""

from __future__ import annotations

import weakref
from typing import Any


def free_instance(fmu: Any) -> None:
    if fmu.component:
        fmu.freeInstance()
        fmu.component = None


def free_state(fmu: Any, handle: Any) -> None:
    if fmu.component:
        fmu.freeFMUState(handle)


class HeldInstance:
    """Keeps an instance that a rollback may come back to, after the engine has gone on to another."""

    def __init__(self, fmu: Any) -> None:
        weakref.finalize(self, free_instance, fmu).atexit = False


class HeldState:
    def __init__(self, fmu: Any, serialised: bytes | None = None) -> None:
        """The instance's present state, or else that of `serialised`."""
        self.fmu = fmu
        self.handle = fmu.getFMUState() if serialised is None else fmu.deserializeFMUState(serialised)
        weakref.finalize(self, free_state, fmu, self.handle).atexit = False

    def put_back(self) -> None:
        self.fmu.setFMUState(self.handle)

    def serialise(self) -> bytes:
        return bytes(self.fmu.serializeFMUState(self.handle))
