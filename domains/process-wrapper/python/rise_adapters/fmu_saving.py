"""Saves an FMU that can serialise its state, and rolls back one that can get and set it.

Some FMUs say that they can, but leave out a part. So each rollback first repeats the calls that
it undoes, and fails if their results differ. The run then restarts the domain.
"""

from __future__ import annotations

import copy
import pickle
from collections.abc import Iterator, Sequence
from typing import Any, Callable

from fmpy.fmi1 import FMICallException
from rise_gateway import CannotSave, Event, Problem
from rise_gateway.footprint import footprints

from .fmu_description import Description
from .fmu_fields import WIRING, read_fields, write_fields
from .fmu_held import HeldInstance, HeldState
from .fmu_instance import failure_of

# An FmuEngine, whose module imports this one.
FmuEngine = Any

FAILED = object()


def obstacle_of(description: Description, is_for_bytes: bool) -> str | None:
    offer = description.model.modelExchange if description.is_exchange else description.model.coSimulation
    if not offer.canGetAndSetFMUstate:
        return "the FMU does not declare canGetAndSetFMUState."
    if is_for_bytes and not offer.canSerializeFMUstate:
        return "the FMU does not declare canSerializeFMUState."
    if not is_for_bytes and offer.canBeInstantiatedOnlyOncePerProcess:
        return "the FMU declares canBeInstantiatedOnlyOncePerProcess."
    if description.is_exchange and not description.uses_euler:
        return 'CVODE does not give out what it remembers of earlier steps. Solver="Euler" can be saved.'
    return None


def is_running(engine: FmuEngine) -> bool:
    """Otherwise its instance is yet to be initialised, or will be replaced."""
    return engine.is_current and not engine.start_failure


def save(engine: FmuEngine) -> bytes:
    if not is_running(engine):
        raise CannotSave("the FMU is still waiting for the input that initialises it.")
    fields, states = read_fields(engine)
    inputs = {variable.name: values for variable, values in engine.start_inputs.items()}
    return pickle.dumps((engine.end, inputs, fields, [one.serialise() for one in (HeldState(engine.fmu), *states)]))


def restore(engine: FmuEngine, saved: bytes) -> None:
    end, inputs, fields, serialised = pickle.loads(saved)
    if end and not (engine.end and engine.end <= end):
        raise Problem("the FMU's state holds the end time that it was given, so it cannot go on to a later one.")
    engine.start_inputs = {engine.inlets[name]: values for name, values in inputs.items()}
    engine.restart()
    if engine.start_failure:
        raise engine.start_failure
    present, *states = (HeldState(engine.fmu, one) for one in serialised)
    present.put_back()
    write_fields(engine, fields, states)


class Call:
    """One of a chain that leads to the present. The first of a chain is only a place, and is never made."""

    def __init__(self, time: int = 0, bag: Sequence[Event] | None = None) -> None:
        """Without a bag, it asks for the output."""
        self.time, self.bag = time, bag
        self.result: Any = FAILED
        self.next: Call | None = None

    def later(self) -> Iterator[Call]:
        call = self
        while call.next:
            call = call.next
            yield call


class Snapshot:
    def __init__(self, engine: FmuEngine) -> None:
        engine.held_instance = engine.held_instance or HeldInstance(engine.fmu)
        self.engine = engine
        self.wiring = {name: it for name, it in vars(engine).items() if name in WIRING}
        # Its entries never change, and may be many.
        self.history = copy.copy(getattr(engine, "history", None))
        self.fields = read_fields(engine, leave_out="history")
        self.state = HeldState(engine.fmu) if is_running(engine) else None

    def put_back(self) -> None:
        self.engine.__dict__.update(self.wiring, history=copy.copy(self.history))
        write_fields(self.engine, *self.fields)
        # If the instance was fresh then, it may not be now.
        self.engine.is_used = True
        if self.state:
            self.state.put_back()


class Rewinder:
    """Takes an engine's snapshots, and remembers the calls that it gets while it runs ahead."""

    def __init__(self, engine: FmuEngine) -> None:
        self.engine = engine
        self.footprint = footprints[engine.domain]
        self.last = Call()
        self.is_calling = False
        engine.never_goes_back.value = False

    @property
    def wants_call(self) -> bool:
        return self.footprint.is_ahead and not self.is_calling

    def record(self, time: int, bag: Sequence[Event] | None = None) -> Any:
        call = self.last.next = Call(time, bag)
        self.last = call
        call.result = self.make(call)
        return call.result

    def make(self, call: Call) -> Any:
        self.is_calling = True
        try:
            if call.bag is None:
                return self.engine.output(call.time)
            self.engine.transition(call.time, call.bag)
            return self.engine.next_time()
        finally:
            self.is_calling = False

    def snapshot(self) -> Callable[[], None]:
        snapshot, last = Snapshot(self.engine), self.last

        def roll_back() -> None:
            try:
                if snapshot.state and last.next:
                    self.repeat(snapshot, list(last.later()))
                snapshot.put_back()
            except FMICallException as error:
                raise failure_of(error) from None
            self.last, last.next = last, None

        return roll_back

    def repeat(self, snapshot: Snapshot, calls: list[Call]) -> None:
        made = [call for call in calls if call.result is not FAILED]
        # After a failure, its outputs mean nothing.
        outputs = self.outputs if made == calls else list
        first = [call.result for call in made], outputs()
        snapshot.put_back()
        if ([self.make(call) for call in made], outputs()) != first:
            raise Problem("a step that the FMU repeats from a saved state does not give the same result.")

    def outputs(self) -> list[Event]:
        return list(self.engine.reader.read()) if is_running(self.engine) else []
