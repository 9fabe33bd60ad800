"""Makes an instance of an FMU, gives it its first values, and words its failures."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from fmpy.fmi1 import FMICallException
from fmpy.simulation import instantiate_fmu
from rise_gateway import Problem

from .fmu_calls import messages
from .fmu_description import Description
from .fmu_variables import Values, write_all


def log(*args: Any) -> None:
    """The FMU's logger, whose last argument is the message in every version."""
    message = (args[-1] or b"").decode(errors="replace")
    messages.append(message)
    print(message)


def failure_of(error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    said = "".join(f"\n  | {message}" for message in messages)
    return Problem(f"the FMU failed: {str(error).rstrip('.')}.{said and f' It said:{said}'}")


def instantiate(description: Description, folder: str) -> Any:
    """An instance that has its <Param> values."""
    fmu = instantiate_fmu(
        folder,
        description.model,
        description.interface,
        logger=log,
        event_mode_used=description.has_event_mode,
        early_return_allowed=description.returns_early,
    )
    if description.structure:
        fmu.fmi3EnterConfigurationMode(fmu.component)
        write_all(fmu, description.structure)
        fmu.fmi3ExitConfigurationMode(fmu.component)
    write_all(fmu, description.start_values)
    return fmu


def enter_initialisation(fmu: Any, description: Description, inputs: Values) -> None:
    # An FMU may compute from its parameters as soon as it enters the mode, and FMI 2 takes inputs only within it.
    parameters = {one: values for one, values in inputs.items() if one.declared.causality == "parameter"}
    write_all(fmu, parameters)
    start, stop = description.seconds_at(0), description.stop_time
    if description.is_fmi2:
        fmu.setupExperiment(tolerance=description.tolerance, startTime=start, stopTime=stop)
        fmu.enterInitializationMode()
    else:
        fmu.enterInitializationMode(tolerance=description.tolerance, startTime=start, stopTime=stop)
    # Those of 20-sim forget what was set before this mode. FMI allows setting it again, except for a guess.
    # An FMU that refuses that has the values already.
    exact = {one: values for one, values in description.start_values.items() if one.declared.initial != "approx"}
    with suppress(FMICallException):
        write_all(fmu, {**exact, **parameters})
    write_all(fmu, {one: values for one, values in inputs.items() if one not in parameters})
