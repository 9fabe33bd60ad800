"""The adapter's half of an FMU's state: its times, the input that waits, and the plans of its clocks."""

from __future__ import annotations

import ctypes
import io
import pickle
from typing import Any

from .fmu_held import HeldState
from .fmu_variables import Variable

# What is made from the description or the instance, or belongs to the run. All other attributes are state, so one that
# is added later is copied unless it is named here.
WIRING = frozenset(
    {
        *("description", "domain", "end", "folder", "inlets", "inputs", "outputs", "units", "needs", "discrete"),
        *("fmu", "held_instance", "reader", "writers", "do_step", "inner", "update", "get_derivatives", "references"),
        *("wait", "solver", "events", "timed", "output_clocks", "clocked_outlets", "never_goes_back", "rewinder"),
    }
)


def parts_of(engine: Any) -> list[Any]:
    events = getattr(engine, "events", None)
    return [engine, engine.wait, getattr(engine, "solver", None), events, *(events.timed if events else ())]


def doubles(values: list[float]) -> Any:
    return (ctypes.c_double * len(values))(*values)


class Writer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, states: list[HeldState]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.states = states

    def persistent_id(self, value: Any) -> Any:
        if type(value) is Variable:
            return value.name
        if type(value) is HeldState:
            self.states.append(value)
            return len(self.states) - 1
        return None

    def reducer_override(self, value: Any) -> Any:
        return (doubles, (list(value),)) if isinstance(value, ctypes.Array) else NotImplemented


class Reader(pickle.Unpickler):
    def __init__(self, fields: bytes, states: list[HeldState], inlets: dict[str, Variable]) -> None:
        super().__init__(io.BytesIO(fields))
        self.states, self.inlets = states, inlets

    def persistent_load(self, token: Any) -> Any:
        return self.inlets[token] if isinstance(token, str) else self.states[token]


def read_fields(engine: Any, leave_out: str = "") -> tuple[bytes, list[HeldState]]:
    """With the FMU's states that they refer to."""
    file, states = io.BytesIO(), list[HeldState]()
    others = WIRING | {leave_out}
    parts = [part and {name: it for name, it in vars(part).items() if name not in others} for part in parts_of(engine)]
    Writer(file, states).dump(parts)
    return file.getvalue(), states


def write_fields(engine: Any, fields: bytes, states: list[HeldState]) -> None:
    for part, attributes in zip(parts_of(engine), Reader(fields, states, engine.inlets).load()):
        if attributes:
            vars(part).update(attributes)
