"""An FMI 2 or 3 co-simulation unit, through FMPy. An FMU has no next event time, so it is sampled at a fixed step."""

from __future__ import annotations

import atexit
import math
import os
import shutil
import signal
import tempfile
from collections.abc import Sequence
from typing import Any

import fmpy
from fmpy.simulation import instantiate_fmu
from rise_gateway import SECOND, UNHURRIED, AdvanceRounder, DomainSpec, Engine, Event, Problem, quote, suggest

from .fmu_calls import Doubles, messages, stepper_of
from .fmu_lockstep import run_in_step
from .fmu_variables import Variable

# The folders of all the FMUs in this process.
unpacked: list[str] = []


def read_description(file: str | None) -> Any:
    try:
        # Many exporters break the schema in ways that do no harm.
        description = fmpy.read_model_description(file, validate=False)
        platforms = fmpy.supported_platforms(file)
    except Exception as error:
        raise Problem(f"this cannot be read as an FMU: {error}", file) from None
    if description.fmiVersion == "1.0" or description.coSimulation is None:
        raise Problem("this is no co-simulation FMU of FMI 2 or 3. Export it as one.", file)
    if fmpy.platform not in platforms:
        has = ", ".join(platforms) or "none"
        raise Problem(f"the FMU has no binary for {fmpy.platform} (it has {has}). Export it for this system.", file)
    return description


def step_of(spec: DomainSpec, description: Any) -> int:
    stated = getattr(description.defaultExperiment, "stepSize", None)
    step = spec.step or AdvanceRounder("", SECOND).round(float(stated or 0), has_drawn=False)
    if step <= 0:
        raise Problem('the FMU states no step of its own. Give the <Domain> one, as in Step="00:00:00:100".')
    return step


def unpack(file: str | None) -> str:
    """Into a folder that goes when this process does, whether the run ends or is cut off."""
    folder = tempfile.mkdtemp(prefix="rise-fmu-")
    unpacked.append(folder)

    def on_abort(*_: object) -> None:
        for one in unpacked:
            shutil.rmtree(one, ignore_errors=True)
        os._exit(1)

    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    signal.signal(signal.SIGTERM, on_abort)
    fmpy.extract(file, folder)
    return folder


def is_input(variable: Any) -> bool:
    return bool(variable.causality == "input" or (variable.causality, variable.variability) == ("parameter", "tunable"))


def takes_start_value(variable: Any) -> bool:
    is_free = variable.variability != "constant" and variable.initial in ("exact", "approx")
    return variable.causality in ("input", "parameter") or (is_free and variable.causality != "structuralParameter")


class FmuEngine(Engine):
    # It sends at its sample times, whatever its input. So its partners in a loop need not wait for its transition.
    lookahead = UNHURRIED
    stream_paths = ()
    is_compiled = True
    run_in_step = staticmethod(run_in_step)

    def __init__(self, spec: DomainSpec) -> None:
        description = read_description(spec.file)
        self.step = step_of(spec, description)
        self.is_fmi2 = description.fmiVersion == "2.0"
        self.can_vary_step = description.coSimulation.canHandleVariableCommunicationStepSize
        declared = [one for one in description.modelVariables if one.type != "Clock" and not one.clocks]
        self.inlets = {one.name: Variable(one, self.is_fmi2) for one in declared if is_input(one)}
        self.outlets = [Variable(one, self.is_fmi2) for one in declared if one.causality == "output"]
        self.inputs = list(self.inlets)
        self.outputs = [variable.name for variable in self.outlets]
        self.time = 0
        self.end = spec.end
        self.stop_time = spec.end / SECOND if spec.end else None
        self.next: int | None = 0
        # The first sample that has not been sent.
        self.unsent: int | None = 0
        self.has_ended = False
        # Input that waits for the FMU to reach its time.
        self.held: dict[Variable, list[Any]] = {}
        messages.clear()

        settable = {one.name: Variable(one, self.is_fmi2) for one in declared if takes_start_value(one)}
        for name, text in spec.params.items():
            if name not in settable:
                raise Problem(f"the FMU takes no start value for {quote(name)}. {suggest(name, settable)}")
            self.held[settable[name]] = settable[name].parse(text, "parameter")
        try:
            self.fmu = instantiate_fmu(unpack(spec.file), description, "CoSimulation", logger=self.log)
            self.initialise(getattr(description.defaultExperiment, "tolerance", None))
            doubles = [variable for variable in self.outlets if variable.is_double]
            self.reader = Doubles(self.fmu, doubles, self.is_fmi2) if doubles else None
            self.has_only_doubles = len(doubles) == len(self.outlets)
            self.do_step = stepper_of(self.fmu, self.is_fmi2)
            self.writers = {
                name: Doubles(self.fmu, [one], self.is_fmi2) for name, one in self.inlets.items() if one.is_double
            }
        except Exception as error:
            raise self.failure(error) from None

    def initialise(self, stated_tolerance: Any) -> None:
        tolerance = None if stated_tolerance is None else float(stated_tolerance)
        self.write_held()
        if self.is_fmi2:
            self.fmu.setupExperiment(tolerance=tolerance, startTime=0.0, stopTime=self.stop_time)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(tolerance=tolerance, startTime=0.0, stopTime=self.stop_time)
        self.fmu.exitInitializationMode()

    @property
    def is_plain(self) -> bool:
        """Whether a step is no more than setting, stepping and getting real numbers."""
        return bool(self.reader and self.has_only_doubles and not self.held and not self.has_ended)

    def next_time(self) -> int | None:
        return self.next

    def quiet_until(self) -> int | None:
        return self.unsent

    def output(self, time: int) -> list[Event]:
        # No input before this time can still come, so the FMU never has to go back.
        messages.clear()
        try:
            self.advance(time)
            self.unsent = None if self.has_ended else time + self.step
            events = self.reader.read() if self.reader else []
            if self.has_only_doubles:
                return events
            doubles = iter(events)
            return [next(doubles) if one.is_double else (one.name, one.read(self.fmu), None) for one in self.outlets]
        except Exception as error:
            raise self.failure(error) from None

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        if time == self.next:
            self.next = self.unsent
        messages.clear()
        try:
            if self.can_vary_step and time != self.time:
                self.advance(time)
            is_there = self.time == time and not self.has_ended
            if is_there and self.held:
                self.write_held()
            for name, text, _ in bag:
                if is_there and name in self.writers and self.writers[name].write(text):
                    continue
                self.held[self.inlets[name]] = self.inlets[name].parse(text, "port")
                if is_there:
                    self.write_held()
        except Exception as error:
            raise self.failure(error) from None

    def stop(self, end: int) -> None:
        messages.clear()
        try:
            if self.can_vary_step and end > self.time:
                self.advance(end)
            self.fmu.terminate()
            self.fmu.freeInstance()
        except Exception as error:
            raise self.failure(error) from None

    def write_held(self) -> None:
        for variable, values in self.held.items():
            variable.write(self.fmu, values)
        self.held.clear()

    def advance(self, time: int) -> None:
        if time == self.time or self.has_ended:
            return
        start, length = self.time / SECOND, (time - self.time) / SECOND
        # An FMU may refuse a step whose end, as a sum of floats, is a hair past the stop time.
        if time == self.end and self.stop_time and start + length > self.stop_time:
            length = self.stop_time - start
            length = math.nextafter(length, 0) if start + length > self.stop_time else length
        self.has_ended = self.do_step(start, length)
        self.time = time

    def log(self, *args: Any) -> None:
        """The FMU's logger, whose last argument is the message in every version."""
        message = (args[-1] or b"").decode(errors="replace")
        messages.append(message)
        print(message)

    def failure(self, error: Exception) -> Problem:
        if isinstance(error, Problem):
            return error
        said = "".join(f"\n  | {message}" for message in messages)
        return Problem(f"the FMU failed: {error}{said and f' It said:{said}'}")


def start(spec: DomainSpec) -> FmuEngine:
    return FmuEngine(spec)
