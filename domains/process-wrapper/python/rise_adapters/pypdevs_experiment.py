"""Loads a PythonPDEVS model, with the settings that its experiment gives to the Simulator."""

from __future__ import annotations

import ast
import collections
import contextlib
import importlib
import math
import os
import sys
from collections.abc import Iterator
from typing import Any, Callable

from rise_gateway import DomainSpec, Problem, quote, warn
from rise_gateway.problems import is_library

from .component_streams import ComponentKind
from .experiment import Loader
from .experiment_script import Reached, is_past_simulation
from .network import Refusal
from .pypdevs_tracing import Tracer
from .replacing import replaced
from .script_source import word_of

DYNAMIC = "dynamic structure, which a run cannot carry."
STEERING = ("setModelState", "setModelStateAttr", "setModelAttribute", "reinit")
STEERED = "after it has simulated. A run cannot be steered by its script. Name a function that only builds the model."
COPYING = ("pickle", "custom", "none")


class Package:
    """Not imported with this module: a copy on PYTHONPATH is loaded anew for each domain of a shared process."""

    def __init__(self) -> None:
        try:
            self.full, self.minimal, self.simulator = (
                importlib.import_module(f"pypdevs.{name}") for name in ("DEVS", "minimal", "simulator")
            )
        except SyntaxError as error:
            raise Problem(
                f"this copy of PythonPDEVS cannot be imported: {error.filename} is not valid in this Python. "
                "Version 2.4.1 and older do not run on Python 3.7 or later. Install version 2.4.2."
            ) from None
        self.bases = (self.full.BaseDEVS, self.minimal.BaseDEVS)
        self.coupled = (self.full.CoupledDEVS, self.minimal.CoupledDEVS)
        self.ports = (self.full.Port, self.minimal.Port)

    def is_model_class(self, value: Any) -> bool:
        return isinstance(value, type) and issubclass(value, self.bases)

    @contextlib.contextmanager
    def hooks(self) -> Iterator[None]:
        Experiment.kernel, MinimalExperiment.kernel = self.simulator.Simulator, self.minimal.Simulator
        with replaced(self.simulator, "Simulator", Experiment), replaced(self.minimal, "Simulator", MinimalExperiment):
            yield


class Experiment:
    """Stands in for the Simulator, and keeps those of its settings that bear on the result."""

    is_minimal = False
    # The Simulator for which it stands.
    kernel: Any

    def __new__(cls, model: Any) -> Any:
        if not is_past_simulation():
            return super().__new__(cls)
        warn(
            "the script simulates several models. The domain is the first. The others run in PythonPDEVS's own kernel, "
            "after the run and outside its time.",
            "script-simulators",
        )
        return cls.kernel(model)

    def __init__(self, model: Any) -> None:
        self.model = model
        self.is_classic = self.has_simulated = False
        self.copying = "none" if self.is_minimal else "pickle"
        self.end: Any = math.inf
        self.condition: Callable[[Any, Any], bool] | None = None
        # Kept until it is known that this is the experiment to run, and not that of a file which is only imported.
        self.refusals: list[str] = []
        self.tracers: list[Tracer] = []
        if hasattr(model, "finalize") and hasattr(model, "IPorts"):
            locations: dict[Any, list[int]] = collections.defaultdict(list)
            model.finalize(name="", model_counter=0, model_ids=[], locations=locations, select_hierarchy=[])
            model.simSettings(self)

    def simulate(self) -> None:
        if self.has_simulated:
            raise Refusal(f"calls simulate() {STEERED}")
        self.has_simulated = True
        Reached(self).wait()

    def setClassicDEVS(self, classicDEVS: bool = True) -> None:
        self.is_classic = classicDEVS

    def setTerminationTime(self, time: float) -> None:
        self.end, self.condition = time, None

    def setTerminationCondition(self, condition: Callable[[Any, Any], bool]) -> None:
        self.end, self.condition = math.inf, condition

    def setMessageCopy(self, copy_method: int | str) -> None:
        self.copying = COPYING[copy_method if isinstance(copy_method, int) else COPYING.index(copy_method)]

    def setCustomTracer(self, tracerfile: str, tracerclass: str, args: list[Any]) -> None:
        self.tracers.append((tracerfile, tracerclass, args))

    def setVerbose(self, filename: str | None = None) -> None:
        self.setCustomTracer("tracerVerbose", "TracerVerbose", [filename])

    def setXML(self, filename: str) -> None:
        self.setCustomTracer("tracerXML", "TracerXML", [filename])

    def setVCD(self, filename: str) -> None:
        self.setCustomTracer("tracerVCD", "TracerVCD", [filename])

    def setCell(self, x_size: int, y_size: int, cell_file: str = "celltrace", multifile: bool = False) -> None:
        self.setCustomTracer("tracerCell", "TracerCell", [cell_file, int(x_size), int(y_size), multifile])

    def setRemoveTracers(self) -> None:
        self.tracers = []

    def setDSDEVS(self, dsdevs: bool = True) -> None:
        if dsdevs:
            self.refusals.append(f"setDSDEVS() asks for {DYNAMIC}")

    def setRealTime(self, realtime: bool = True, scale: float = 1.0) -> None:
        if realtime:
            self.refusals.append(
                "setRealTime() asks for a simulation by the wall clock, which a domain cannot be. "
                "Name the model's class in Model, and link its ports."
            )

    def __getattr__(self, name: str) -> Callable[..., None]:
        if not name.startswith(("set", "register", "reinit")):
            raise AttributeError(name)

        def note(*args: Any, **kwargs: Any) -> None:
            """The others choose how the kernel works: its scheduler, its nodes, its checkpoints."""
            if name in STEERING and self.has_simulated:
                raise Refusal(f"calls {name}() {STEERED}")
            if name in STEERING or name == "setListenPorts":
                self.refusals.append(f"{name}() needs PythonPDEVS's own kernel. Name the model's class in Model.")

        return note


class MinimalExperiment(Experiment):
    is_minimal = True


def classes_in(model: Any) -> Iterator[type]:
    yield type(model)
    for child in getattr(model, "component_set", ()):
        yield from classes_in(child)


def refuse_model_transitions(model: Any, package: Package) -> None:
    for kind in classes_in(model):
        if getattr(kind, "modelTransition", None) not in (None, package.full.BaseDEVS.modelTransition):
            raise Problem(f"{kind.__name__} has a modelTransition(), and so {DYNAMIC}")


def simulates_as_classic(file: str) -> bool:
    """By its text, since an import does not run a main block."""
    with open(file, "rb") as source:
        calls = [node for node in ast.walk(ast.parse(source.read(), file)) if isinstance(node, ast.Call)]
    settings = [call for call in calls if word_of(call.func) == "setClassicDEVS"]
    choices = [
        ast.unparse([*call.args, *(one.value for one in call.keywords), ast.Constant(True)][0]) for call in settings
    ]
    if set(choices) <= {"False"}:
        return False
    if set(choices) == {"True"} and len(choices) >= sum(word_of(call.func) == "Simulator" for call in calls):
        return True
    warn(
        f"{quote(os.path.basename(file))} may simulate in either mode, and the model is taken as parallel. "
        'Add Ties="classic" or Ties="parallel" to the <Domain>.'
    )
    return False


def is_written_for_classic(model: Any, loader: Loader) -> bool:
    """A class is written for one mode, which the experiment in its file shows."""
    if loader.experiments:
        return any(reached.simulator.is_classic for reached in loader.experiments)
    modules = (sys.modules.get(kind.__module__) for kind in classes_in(model))
    files = dict.fromkeys([loader.spec.file, *(getattr(module, "__file__", None) for module in modules)])
    return any(simulates_as_classic(file) for file in files if file and file.endswith(".py") and not is_library(file))


def load_experiment(spec: DomainSpec, package: Package) -> tuple[Experiment, Loader]:
    kind = ComponentKind(package.bases, "name", "IPorts", "Draw them in a transition")
    loader = Loader(spec, kind, package.is_model_class, package.hooks)
    found = loader.load()

    given = found.simulator if isinstance(found, Reached) else found
    model = given.model if isinstance(given, Experiment) else given
    if not isinstance(model, package.bases):
        raise Problem(f"Model must give a PythonPDEVS AtomicDEVS or CoupledDEVS, but it gave {type(model).__name__}.")
    if not hasattr(model, "IPorts"):
        raise Problem(f"{type(model).__name__}.__init__ must call that of its base class.", spec.file)
    if isinstance(given, Experiment):
        experiment = given
    else:
        # Only an experiment could show that they are never called.
        refuse_model_transitions(model, package)
        if model.name is None:  # A common default, with which PythonPDEVS cannot prepare a model.
            model.name = spec.domain
        experiment = (MinimalExperiment if isinstance(model, package.minimal.BaseDEVS) else Experiment)(model)
        if not spec.ties and not experiment.is_minimal:
            experiment.is_classic |= is_written_for_classic(model, loader)
    if experiment.refusals:
        raise Problem(experiment.refusals[0], spec.file)
    if spec.ties:
        experiment.is_classic = spec.ties == "classic"
    return experiment, loader
