"""What the solvers of a model exchange FMU share."""

from __future__ import annotations

import ctypes
from typing import Any

from .fmu_description import Description
from .fmu_solver import Reached, Solver


class Integrator(Solver):
    """It can go back without the FMU's help: between events, the time and the continuous states are all the state."""

    def __init__(self, fmu: Any, description: Description) -> None:
        self.fmu, self.description = fmu, description
        self.now = self.saved_at = description.seconds_at(0)
        model, is_resized = description.model, bool(description.structure)
        self.size: int = fmu.getNumberOfContinuousStates() if is_resized else model.numberOfContinuousStates
        self.indicators: int = fmu.getNumberOfEventIndicators() if is_resized else model.numberOfEventIndicators
        self.get_derivatives = fmu.getDerivatives if description.is_fmi2 else fmu.getContinuousStateDerivatives
        self.saved = (ctypes.c_double * self.size)()

    def resume(self) -> None:
        self.fmu.enterContinuousTimeMode()

    def save(self) -> bool:
        self.saved_at = self.now
        if self.size:
            self.fmu.getContinuousStates(self.saved, self.size)
        return True

    def go_back(self) -> bool:
        self.now = self.saved_at
        self.fmu.setTime(self.now)
        if self.size:
            self.fmu.setContinuousStates(self.saved, self.size)
        return True

    def accept(self, reached: Reached) -> Reached:
        # Only now, since the FMU's time may not be set back past this call.
        if not self.description.model.modelExchange.needsCompletedIntegratorStep:
            return reached
        needs_event, has_ended = self.fmu.completedIntegratorStep()
        return Reached(reached.seconds, reached.is_event or bool(needs_event), bool(has_ended))
