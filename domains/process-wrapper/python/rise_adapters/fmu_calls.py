"""The calls that an FMU gets at every step. They bypass FMPy's wrappers, which cost more than the calls."""

from __future__ import annotations

import collections
import ctypes
import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Callable

from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2Discard, fmi2Terminated
from rise_gateway import Event, to_text

from .fmu_variables import Variable

# Any higher status of a call is a failure, in every version of FMI.
WARNING = 1
MESSAGES_SHOWN = 5
# What the FMU has logged in its present call. FMPy has one logger for all the FMUs of FMI 2 in a process.
messages: collections.deque[str] = collections.deque(maxlen=MESSAGES_SHOWN)


def stepper_of(fmu: Any, is_fmi2: bool, never_goes_back: ctypes.c_int) -> Callable[[float, float], bool]:
    """A function that makes a step of some seconds from a time, and says whether the FMU has ended its simulation."""
    if not is_fmi2:
        return lambda start, length: bool(fmu.doStep(start, length, bool(never_goes_back))[1])
    call, component = fmu.dll["fmi2DoStep"], ctypes.c_void_p(fmu.component)
    c_start, c_length = ctypes.c_double(), ctypes.c_double()

    def step(start: float, length: float) -> bool:
        c_start.value, c_length.value = start, length
        status = call(component, c_start, c_length, never_goes_back)
        if status <= WARNING:
            return False
        if status == fmi2Discard and fmu.getBooleanStatus(fmi2Terminated):
            return True
        raise FMICallException("fmi2DoStep", status)

    return step


def length_within(start: float, length: float, stop_time: float | None) -> float:
    """An FMU may refuse a step whose end, as a sum of floats, is a hair past the stop time."""
    if stop_time is None or start + length <= stop_time:
        return length
    length = stop_time - start
    return math.nextafter(length, 0) if start + length > stop_time else length


class Doubles:
    """Variables that are one double each, read or written through arrays that are made once."""

    def __init__(self, fmu: Any, variables: Sequence[Variable], is_fmi2: bool) -> None:
        count = len(variables)
        self.places = list(enumerate(variable.name for variable in variables))
        self.values = (ctypes.c_double * count)()
        references = (ctypes.c_uint * count)(*(variable.references[0] for variable in variables))
        size = ctypes.c_size_t(count)
        arguments = (ctypes.c_void_p(fmu.component), references, size, self.values, *(() if is_fmi2 else (size,)))
        self.getter, self.setter = ("fmi2GetReal", "fmi2SetReal") if is_fmi2 else ("fmi3GetFloat64", "fmi3SetFloat64")
        self.get, self.set = (partial(fmu.dll[name], *arguments) for name in (self.getter, self.setter))

    def read(self) -> list[Event]:
        if self.places and (status := self.get()) > WARNING:
            raise FMICallException(self.getter, status)
        events: list[Event] = []
        for place, name in self.places:
            value = self.values[place]
            events.append((name, repr(value) if math.isfinite(value) else to_text(value, name), None))
        return events

    def write(self, text: str) -> bool:
        """For one variable. False if the text is no plain number, and nothing was written."""
        try:
            self.values[0] = float(text)
        except ValueError:
            return False
        if (status := self.set()) > WARNING:
            raise FMICallException(self.setter, status)
        return True


class Outputs:
    """The outputs that have a value at any time, which are those without a clock."""

    def __init__(self, fmu: Any, outlets: Sequence[Variable], is_fmi2: bool) -> None:
        self.fmu = fmu
        self.outlets = [one for one in outlets if not one.is_clocked]
        self.doubles = Doubles(fmu, [one for one in self.outlets if one.is_double], is_fmi2)
        self.has_only_doubles = 0 < len(self.doubles.places) == len(self.outlets)

    def read(self) -> list[Event]:
        events = self.doubles.read()
        if self.has_only_doubles:
            return events
        doubles = iter(events)
        return [next(doubles) if one.is_double else (one.name, one.read(self.fmu), None) for one in self.outlets]
