"""Saves an FMU that can serialise its state, and rolls back one that can get and set it.

Some FMUs say that they can, but leave out a part. Nothing else checks a rollback, so each first repeats the calls that
it undoes. If their results differ, a fresh instance is brought to the same point by all the calls since the start.
"""

from __future__ import annotations

import copy
import pickle
from collections.abc import Iterator, Sequence
from typing import Any, Callable

from fmpy.fmi1 import FMICallException
from rise_gateway import CannotSave, Event, Problem

from .fmu_description import Description
from .fmu_fields import WIRING, read_fields, write_fields
from .fmu_held import HeldInstance, HeldState

# An FmuEngine, whose module imports this one.
FmuEngine = Any

FAILED = object()
LONGEST_HISTORY = 200_000
FORGETFUL = "a step that the FMU repeats from a saved state does not give the same result."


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
    """One of a chain, from the start to the present. The first, which stands for the start, has nothing to make."""

    def __init__(self, time: int = 0, bag: Sequence[Event] | None = None) -> None:
        """Without a bag, it asks for the output."""
        self.time, self.bag = time, bag
        self.result: Any = None
        self.next: Call | None = None

    def make(self, engine: FmuEngine) -> Any:
        if self.bag is None:
            return type(engine).output(engine, self.time)
        type(engine).transition(engine, self.time, self.bag)
        return engine.next_time()

    def later(self) -> Iterator[Call]:
        call = self
        while call.next:
            call = call.next
            yield call


class Snapshot:
    def __init__(self, engine: Any) -> None:
        engine.held_instance = engine.held_instance or HeldInstance(engine.fmu)
        self.engine = engine
        self.wiring = {name: it for name, it in vars(engine).items() if name in WIRING and name != "rewinder"}
        # Its entries never change, and may be many.
        self.history = copy.copy(getattr(engine, "history", None))
        self.fields = read_fields(engine, leave_out="history")
        self.state = HeldState(engine.fmu) if is_running(engine) else None

    def put_back_fields(self) -> None:
        vars(self.engine).update(self.wiring, history=copy.copy(self.history))
        write_fields(self.engine, *self.fields)
        # If the instance was fresh then, it may not be now.
        self.engine.is_used = True

    def put_back(self) -> None:
        self.put_back_fields()
        if self.state:
            self.state.put_back()


class Rewinder:
    """From the first snapshot on, the engine's calls pass through here."""

    def __init__(self, engine: FmuEngine) -> None:
        self.engine = engine
        self.last = Call()
        # The way back without the FMU's help. None once it is too long, or if the first calls are not known.
        self.origin = (Snapshot(engine), self.last) if engine.is_starting and not engine.wait.step else None
        self.calls = 0
        self.is_forgetful = False
        engine.never_goes_back.value = False
        engine.output = engine.transition = self.record

    def record(self, time: int, bag: Sequence[Event] | None = None) -> Any:
        call = self.last.next = Call(time, bag)
        self.last = call
        self.calls += 1
        if self.calls > LONGEST_HISTORY:
            self.origin = None
        call.result = FAILED
        call.result = call.make(self.engine)
        return call.result

    def snapshot(self) -> Callable[[], None]:
        if self.is_forgetful:
            raise CannotSave(FORGETFUL)
        snapshot, last = Snapshot(self.engine), self.last

        def roll_back() -> None:
            undone = list(last.later())
            if not self.is_forgetful and (not snapshot.state or self.repeats(snapshot, undone)):
                snapshot.put_back()
            else:
                self.replay(last)
            self.last, last.next = last, None

        return roll_back

    def repeats(self, snapshot: Snapshot, calls: list[Call]) -> bool:
        has_failed = bool(calls) and calls[-1].result is FAILED
        try:
            first = None if has_failed else self.outputs()
            snapshot.put_back()
            is_same = all(call.make(self.engine) == call.result for call in calls if call.result is not FAILED)
            self.is_forgetful = not (is_same and (has_failed or self.outputs() == first))
        except (FMICallException, Problem):  # After a failure an instance may refuse any call.
            self.is_forgetful = not has_failed
            return False
        return not self.is_forgetful

    def outputs(self) -> object:
        return self.engine.reader.read() if is_running(self.engine) else None

    def replay(self, last: Call) -> None:
        if not self.origin:
            raise Problem(f'it cannot be rolled back: {FORGETFUL} Use Type="C".')
        start, first = self.origin
        start.put_back_fields()
        if self.engine.is_current:
            self.engine.restart()
        last.next = None
        for call in first.later():
            call.make(self.engine)
