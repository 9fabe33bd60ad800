"""Integrates a model exchange FMU with the CVODE that comes with FMPy."""

from __future__ import annotations

import ctypes
import math
from typing import Any, Callable

from fmpy.fmi1 import FMICallException
from fmpy.sundials import CVodeSolver
from fmpy.sundials.libraries import sundials_cvode
from rise_gateway import SECOND, Problem

from .fmu_exchange import Integrator
from .fmu_solver import Reached, is_no_later

DEFAULT_TOLERANCE = 1e-6
MOST_STEPS = 1_000_000
DISCARD = 2
# To FMI an indicator of zero is on the negative side. To CVODE it is on neither, and leaving it is no event.
JUST_NEGATIVE = -1e-100

set_stop_time = sundials_cvode["CVodeSetStopTime"]
set_stop_time.argtypes = [ctypes.c_void_p, ctypes.c_double]


class Cvode(CVodeSolver):
    """FMPy's solver lets C go on as if nothing had happened when a call of the FMU fails."""

    failure: FMICallException | None = None

    def f(self, *args: Any) -> int:
        return self.guarded(super().f, *args)

    def g(self, seconds: float, states: Any, indicators: Any, data: Any) -> int:
        status = self.guarded(super().g, seconds, states, indicators, data)
        for index in range(self.nz):
            indicators[index] = indicators[index] or JUST_NEGATIVE
        return status

    def guarded(self, call: Callable[..., int], *args: Any) -> int:
        try:
            return call(*args)
        except FMICallException as error:
            self.failure = error
            # A positive status makes CVODE try a shorter step.
            return 1 if error.status == DISCARD else -1


class NoInput:
    """Inputs change only at events."""

    def apply(self, seconds: float) -> None:
        pass


class CvodeIntegrator(Integrator):
    cvode: Any = None

    def resume(self) -> None:
        super().resume()
        fmu = self.fmu
        if self.cvode:
            self.cvode.reset(self.now)
            return
        self.cvode = Cvode(
            nx=self.size,
            nz=self.indicators,
            get_x=fmu.getContinuousStates,
            set_x=fmu.setContinuousStates,
            get_dx=self.get_derivatives,
            get_z=fmu.getEventIndicators,
            get_nominals=fmu.getNominalsOfContinuousStates,
            set_time=fmu.setTime,
            input=NoInput(),
            startTime=self.now,
            maxStep=self.description.solver_step / SECOND or math.inf,
            relativeTolerance=self.description.tolerance or DEFAULT_TOLERANCE,
            maxNumSteps=MOST_STEPS,
        )

    def advance(self, stop: float) -> Reached:
        is_event = False
        if is_no_later(stop, self.now):
            self.now = max(self.now, stop)
        else:
            # Or it would step past, where the FMU's equations may no longer hold.
            set_stop_time(self.cvode.cvode_mem, stop)
            self.cvode.failure = None
            try:
                _, roots, self.now = self.cvode.step(self.now, stop)
            except RuntimeError:
                reason = f"CVODE could not integrate the FMU: {self.cvode.error_info[-1]}"
                raise self.cvode.failure or Problem(reason) from None
            is_event = bool(roots.any())
        self.fmu.setTime(self.now)
        return Reached(self.now, is_event)

    def go_back(self) -> bool:
        super().go_back()
        self.cvode.reset(self.now)
        return True
