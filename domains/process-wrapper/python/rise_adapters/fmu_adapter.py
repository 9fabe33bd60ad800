"""An FMU of FMI 2 or 3, for co-simulation or model exchange, through FMPy."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

import fmpy
from rise_gateway import DomainSpec, Engine, quote, warn

from .fmu_description import Description
from .fmu_events import EventFmu
from .fmu_sampled import SampledFmu

WHOLE_FMI3_FROM = (0, 3, 32)


def warn_if_fmpy_is_old() -> None:
    if tuple(map(int, re.findall(r"\d+", fmpy.__version__))) < WHOLE_FMI3_FROM:
        warn(
            f"FMPy {fmpy.__version__} may miss early returns, aliases and sizes of arrays in an FMU of FMI 3. "
            'Run "pip install --upgrade fmpy" under Python 3.10 or later.'
        )


def describe(engine: Engine, spec: DomainSpec, settings: dict[str, Any]) -> None:
    """Checks the FMU without running any of its code, and gives its ports to an engine that stands for it."""
    description = Description(spec, settings)
    engine.inputs = list(description.inlets)
    engine.outputs = [variable.name for variable in description.outlets]
    engine.units = description.units()


def start(spec: DomainSpec, settings: dict[str, Any]) -> Engine:
    description = Description(spec, settings)
    if not description.is_fmi2:
        warn_if_fmpy_is_old()
    if description.ignored_start:
        seconds = format(Decimal(repr(description.ignored_start)).normalize(), "f")
        advice = f'StartTime="{seconds}s" to start there, or ' if description.ignored_start > 0 else ""
        warn(
            f"the FMU of {quote(spec.domain)} starts at its time 0, though its default experiment has the startTime "
            f'{seconds}. Write {advice}StartTime="0s" to confirm 0.'
        )
    has_events = description.has_event_mode or description.returns_early
    return EventFmu(spec, description) if has_events else SampledFmu(spec, description)
