"""Loads a pyjevsim model as a SysExecutor that is wired, but has not begun."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyjevsim import BehaviorModel, StructuralModel, SysExecutor
from pyjevsim.behavior_executor import BehaviorExecutor
from pyjevsim.core_model import CoreModel
from pyjevsim.definition import SimulationMode
from pyjevsim.structural_executor import StructuralExecutor
from rise_gateway import DomainSpec, Problem, quote

from .component_streams import ComponentKind, ComponentStreams
from .experiment import Loader
from .experiment_script import ExperimentScript, Reached
from .replacing import replaced

COMPONENTS = ComponentKind((CoreModel,), "_name", "external_input_ports", "Draw them in a transition")
DYNAMIC = "dynamic structure, which a run cannot carry."
RESTRUCTURING = (
    "register_entity",
    "remove_entity",
    "remove_model",
    "coupling_relation",
    "remove_relation",
    "reset_relation",
)
INSERTING = ("insert_external_event", "insert_custom_external_event")


class Experiment(NamedTuple):
    # A SysExecutor, or a model without one.
    top: Any
    # Of the first call to simulate.
    duration: float
    script: ExperimentScript | None
    streams: ComponentStreams


def is_model_class(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, (BehaviorModel, StructuralModel))


def simulate(executor: Any, _time: float = math.inf, _tm: bool = True) -> None:
    executor.simulation_mode = SimulationMode.SIMULATION_RUNNING
    Reached(executor, _time).wait()


def step(executor: Any, granted_time: float) -> None:
    raise Reached(executor)


@contextlib.contextmanager
def hooks() -> Iterator[None]:
    with replaced(SysExecutor, "simulate", simulate), replaced(SysExecutor, "step", step):
        yield


def check_executor(executor: Any) -> None:
    if executor.global_time != 0:
        raise Problem("the SysExecutor has simulated already, or is restored from a snapshot. A run starts at time 0.")
    for model, runner in executor.product_port_map.items():
        name = quote(str(model.get_name()))
        if model is executor.dmc:
            continue
        if type(runner) not in (BehaviorExecutor, StructuralExecutor):
            raise Problem(
                f"{name} is run by a {type(runner).__name__}. Snapshots and HLA need pyjevsim's own kernel. "
                "Name the model's class in Model, or use a plain SysExecutor."
            )
        if runner.get_create_time() > 0:
            raise Problem(f"{name} is created during the simulation (inst_t). That is {DYNAMIC}")
        if runner.get_destruct_time() != math.inf:
            raise Problem(f"{name} is destroyed during the simulation (dest_t). That is {DYNAMIC}")


def load_experiment(spec: DomainSpec) -> Experiment:
    loader = Loader(spec, COMPONENTS, is_model_class, hooks)
    found = loader.load()
    top = found.simulator if isinstance(found, Reached) else found
    if not isinstance(top, (SysExecutor, BehaviorModel, StructuralModel)):
        raise Problem(
            f"Model must give a BehaviorModel, StructuralModel or SysExecutor, but it gave {type(top).__name__}."
        )
    if not hasattr(top, "external_input_ports"):
        raise Problem(f"{type(top).__name__}.__init__ must call that of its base class.", spec.file)
    if isinstance(top, SysExecutor):
        check_executor(top)
    duration = found.duration if loader.script else math.inf
    return Experiment(top, duration, loader.script, loader.streams)
