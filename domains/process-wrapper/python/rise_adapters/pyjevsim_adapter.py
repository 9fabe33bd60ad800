"""A pyjevsim model. Its executor cannot stop between outputs and transitions, so the models are called directly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, Callable

from pyjevsim import BehaviorModel, ExecutionType, StructuralModel, SysExecutor, SysMessage
from pyjevsim.core_model import CoreModel
from pyjevsim.message_deliverer import MessageDeliverer
from rise_gateway import AdvanceRounder, DomainSpec, Event, Problem, Stream, decode, encode, from_text, quote, warn

from .atomics import BAG_ORDER, reordered
from .component_streams import ComponentStreams, Path, warn_of_loose_draws
from .network import Atomic, Bag, Network, Refusal, Route
from .pyjevsim_experiment import DYNAMIC, INSERTING, RESTRUCTURING, Experiment, load_experiment

# A message with other than one value crosses a link as a tuple. Its annotation lists the value's classes, and this one
# more tells it from a message whose one value is a tuple.
TUPLE, MESSAGE = '[["tuple"]', '[["SysMessage","tuple"]'
# A model, and the name of a port.
End = tuple[Any, str]


def tick_of(executor: Any, unit: int) -> int:
    """With R_TIME, the executor makes one round in each step of its time resolution. Otherwise 0."""
    if not executor or executor.ex_mode != ExecutionType.R_TIME:
        return 0
    warn("the executor's R_TIME does not wait for the wall clock here. To pace the run, use --realtime.")
    tick = AdvanceRounder("", unit).round(executor.time_resolution, True)
    if tick <= 0:
        raise Problem(f"with R_TIME, a time resolution of {executor.time_resolution!r} would never let time pass.")
    return tick


def on_tick(time: float, tick: int) -> float:
    """The first tick from that time on."""
    return time + -time % tick if tick and time != math.inf else time


class Behavior(Atomic):
    """Does what pyjevsim's BehaviorExecutor does."""

    due: float = math.inf
    # Whether it is the whole domain, so that its declared ports take the place of couplings.
    is_alone = False
    tick = 0

    def start(self) -> float:
        return on_tick(self.reschedule(0, is_cancelled=False), self.tick)

    def output(self) -> Iterable[tuple[str, list[Route], Any]]:
        deliverer = MessageDeliverer()
        self.model.output(deliverer)
        sent = [(one.get_dst(), self.routes.get(one.get_dst(), []), one) for one in deliverer.get_contents()]
        for port, routes, _ in sent:
            if self.is_alone and not routes:
                warn(f"output on {quote(str(port))} is dropped. Declare that port with insert_output_port().")
        return sent

    def transition(self, time: int, is_imminent: bool, bag: Bag) -> float:
        model = self.model
        if BAG_ORDER:
            bag = reordered(bag, lambda one: [one[0], one[1].retrieve()])
        if not bag:
            model.int_trans()
        elif is_imminent:
            model.con_trans(bag)
        else:
            for port, message in bag:
                model.ext_trans(port, message)
        due = self.reschedule(time, is_cancelled=bool(bag) and model.get_cancel_flag())
        return on_tick(max(due, time + 1), self.tick) if self.tick else due

    def reschedule(self, time: int, is_cancelled: bool) -> float:
        model = self.model
        # Only now, so that within a transition it is the time of the one before.
        model.global_time = time / self.unit
        if model._cur_state not in model._states:
            raise Refusal(f"is in the state {model._cur_state!r}, which it has not declared with insert_state().")
        due = time + self.rounded(model._states[model._cur_state])
        if is_cancelled:
            model.reset_cancel_flag()
        self.due = min(due, self.due) if is_cancelled and due != math.inf else due
        return self.due


class InsertedEvents(Atomic):
    """Sends the external events that the script has inserted."""

    has_stream = False

    def __init__(self, executor: Any, routes: dict[str, list[Route]], unit: int, tick: int) -> None:
        super().__init__(executor, str(executor.get_name()), Stream(()), unit)
        self.routes = routes
        self.messages: dict[float, list[Any]] = {}
        for time, message in sorted(executor.input_event_queue):
            self.messages.setdefault(on_tick(self.rounded(time), tick), []).append(message)
        executor.input_event_queue.clear()

    def start(self) -> float:
        return next(iter(self.messages), math.inf)

    def output(self) -> Iterable[tuple[str, list[Route], Any]]:
        return [(one.get_dst(), self.routes[one.get_dst()], one) for one in self.messages.pop(self.start())]

    def transition(self, time: int, is_imminent: bool, bag: Bag) -> float:
        return self.start()


def refusing(reason: str) -> Callable[..., None]:
    def refuse(*args: Any, **kwargs: Any) -> None:
        raise Refusal(reason)

    return refuse


class PyjevsimNetwork(Network):
    def __init__(self, experiment: Experiment, spec: DomainSpec) -> None:
        top, duration, self.script, streams = experiment
        super().__init__(spec, (CoreModel,), math.inf)
        self.top = top
        self.executor = top if isinstance(top, SysExecutor) else None
        self.tick = tick_of(self.executor, spec.unit)
        # When the script's call to simulate returns, which is before the events of that time.
        self.return_time = self.length_of(duration)
        self.by_model: dict[Any, Behavior] = {}
        # For each coupled model, where each of its couplings leads.
        self.couplings: dict[Any, dict[End, list[End]]] = {}
        self.parents: dict[Any, Any] = {}
        self.add(top, (), streams)
        self.connect()
        if self.executor and self.executor.input_event_queue:
            # First, as pyjevsim puts these events first in a bag.
            self.atomics.insert(0, InsertedEvents(self.executor, self.input_routes, spec.unit, self.tick))
        self.start()

    def length_of(self, duration: float) -> float:
        if duration == math.inf:
            return duration
        return on_tick(max(0, AdvanceRounder("", self.spec.unit).round(duration, True)), self.tick)

    def add(self, model: Any, above: Path, streams: ComponentStreams) -> None:
        """The top model's name is no part of a stream's path."""
        path = (*above, str(model.get_name()))
        stream = streams.stream_of(model, path[1:])
        if isinstance(model, BehaviorModel):
            label = ".".join(path[1:] if self.executor else path)
            atomic = self.by_model[model] = Behavior(model, label, stream, self.spec.unit)
            atomic.is_alone, atomic.tick = model is self.top, self.tick
            self.atomics.append(atomic)
            return
        for child in self.open_structure(model) if isinstance(model, StructuralModel) else self.open_executor(model):
            self.parents[child] = model
            self.add(child, path, streams)
        for name in RESTRUCTURING:
            setattr(model, name, refusing(f"calls {name}() during the simulation. That is {DYNAMIC}"))

    def open_structure(self, model: Any) -> list[Any]:
        warn(
            f"the StructuralModel {quote(str(model.get_name()))} runs as a coupled model of Parallel DEVS. "
            "pyjevsim alone times its parts otherwise, and may give another result.",
            "structural-model",
        )
        self.couplings[model] = model.get_couplings()
        return list(model.get_models().values())

    def open_executor(self, executor: Any) -> list[Any]:
        def end_of(runner: Any, port: str) -> End:
            return (executor if runner is executor else runner.get_core_model(), port)

        self.couplings[executor] = {
            end_of(*source): [end_of(*target) for target in targets] for source, targets in executor.port_map.items()
        }
        for name in INSERTING:
            setattr(executor, name, refusing(f"calls {name}() during the simulation. Send a message on a port."))
        executor.snapshot_simulation = refusing("calls snapshot_simulation(), which needs pyjevsim's own kernel.")
        runners = [runner for named in executor.model_map.values() for runner in named]
        models = [model for model, runner in executor.product_port_map.items() if runner in runners]
        return [model for model in models if model is not executor.dmc]

    def connect(self) -> None:
        """pyjevsim lets a coupling name a port that is not declared, so those of the top count as declared."""
        top = self.top
        couplings = self.couplings.get(top, {})
        coupled_inputs = [port for model, port in couplings if model is top]
        coupled_outputs = [port for targets in couplings.values() for model, port in targets if model is top]
        self.inputs = list(dict.fromkeys([*top.retrieve_input_ports(), *coupled_inputs]))
        self.outputs = list(dict.fromkeys([*top.retrieve_output_ports(), *coupled_outputs]))
        for port in self.inputs:
            self.input_routes[port] = [route for route in self.routes_into(top, port) if route.receiver]
        for parent, couplings in self.couplings.items():
            for model, port in couplings:
                if model is not parent and model in self.by_model:
                    self.by_model[model].routes[port] = self.routes_out_of(model, port)
        if top in self.by_model:
            self.by_model[top].routes = {port: self.routes_out_of(top, port) for port in self.outputs}

    def routes_into(self, model: Any, port: str) -> list[Route]:
        if model in self.by_model:
            return [Route(self.by_model[model], port, port)]
        return self.routes_within(model, (model, port)) if model in self.couplings else []

    def routes_out_of(self, model: Any, port: str) -> list[Route]:
        return (
            [Route(None, port, port)] if model is self.top else self.routes_within(self.parents[model], (model, port))
        )

    def routes_within(self, parent: Any, source: End) -> list[Route]:
        routes = []
        for model, port in self.couplings[parent].get(source, ()):
            routes += self.routes_out_of(model, port) if model is parent else self.routes_into(model, port)
        return routes

    def values_of(self, message: Any) -> Sequence[Any]:
        values: list[Any] = message.retrieve()
        return values

    def events_of(self, port: str, message: Any) -> list[Event]:
        if self.script and self.executor:  # The script may read them there.
            self.executor.output_event_queue.append((self.executor.global_time, message))
        values = message.retrieve()
        if len(values) == 1:
            return [(port, *encode(values[0], port))]
        text, annotation = encode(tuple(values), port)
        return [(port, text, (annotation or "").replace(TUPLE, MESSAGE, 1))]

    def message_of(self, event: Event) -> Any:
        port, text, annotation = event
        message = SysMessage(SysExecutor.EXTERNAL_SRC, port)
        value = decode(text, annotation, None, port)
        if annotation and annotation.startswith(MESSAGE):
            message.extend(value if isinstance(value, tuple) else from_text(text, list, f"the port {quote(port)}"))
        else:
            message.insert(value)
        return message

    def next_time(self) -> int | None:
        time = super().next_time()
        if self.has_ended or self.return_time == math.inf:
            return time
        return int(self.return_time if time is None else min(time, self.return_time))

    def output(self, time: int) -> list[Event]:
        self.set_clock(time)
        while self.script and self.return_time == time and not self.has_ended:
            self.script.resume()
            if self.script.call:
                self.return_time = time + self.length_of(self.script.call.duration)
            else:
                self.has_ended = True
        return [] if self.has_ended else super().output(time)

    def run_round(self, time: int, bag: Sequence[Event]) -> None:
        self.set_clock(time)
        super().run_round(time, bag)
        if self.executor and self.executor.is_terminated():
            due = on_tick(time + 1, self.tick) if self.tick else self.next_time()
            if self.script and due is not None:
                self.return_time = due  # As in pyjevsim, whose clock moves on before simulate() returns.
            else:
                self.has_ended = True

    def stop(self, end: int) -> None:
        if not self.has_ended:
            self.set_clock(end)
        if self.script and not self.has_exited:
            is_cut = self.next_time() is not None
            if not is_cut and self.return_time == math.inf:  # As simulate() does when no events are left.
                self.top.terminate_simulation()
            self.script.finish(is_cut)

    def set_clock(self, time: int) -> None:
        if self.executor:
            self.executor.global_time = time / self.spec.unit


def start(spec: DomainSpec) -> PyjevsimNetwork:
    experiment = load_experiment(spec)
    if spec.is_piece and not isinstance(experiment.top, BehaviorModel):
        warn_of_loose_draws()
    return PyjevsimNetwork(experiment, spec)
