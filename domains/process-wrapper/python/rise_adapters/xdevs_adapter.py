"""An xDEVS model, run by xDEVS's own coordinators.

They compare times for equality, and get a next time by taking the clock off and adding it back, which in floats can
miss the event. So their clock counts whole nanoseconds here, and only the atomics see the model's own unit.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Sequence
from typing import Any

from rise_gateway import (
    IMMUTABLE,
    OUTSIDE,
    AdvanceRounder,
    DomainSpec,
    Event,
    Holder,
    MessageWatch,
    Problem,
    Stream,
    call_model,
    decode,
    encode,
    find_model,
    quote,
    random_streams,
)
from xdevs.models import Atomic, Component, Coupled, Port
from xdevs.sim import Coordinator, Simulator

from .atomics import BAG_ORDER, advance_of, failure_of, reordered
from .component_streams import ComponentKind, ComponentStreams, Path, may_draw, warn_of_loose_draws
from .copied_engine import CopiedEngine

COMPONENTS = ComponentKind((Component,), "name", "input", "Draw them in initialize()")
# A holder of messages, and its port.
End = tuple[Holder, str]


class ExactSimulator(Simulator):
    """Initialises and runs one atomic, on a clock of nanoseconds and with its own random stream."""

    def __init__(self, model: Any, engine: XdevsEngine, path: str, stream: Stream) -> None:
        super().__init__(model, engine.coordinator.clock)
        self.engine = engine
        self.path = path
        self.stream = stream
        self.rounder = AdvanceRounder(path, engine.spec.unit)
        self.holder = engine.holders[id(model)] = Holder(f"the atomic {quote(path)}", model)
        random_streams.current = stream
        try:
            model.initialize()
            advance = model.ta()
        except Exception as error:
            raise failure_of(self.path) from error
        self.schedule(advance)

    def lambdaf(self) -> None:
        if self.clock.time != self.time_next:
            return
        random_streams.current = self.stream
        try:
            self.model.lambdaf()
        except Exception as error:
            raise failure_of(self.path) from error
        watch = self.engine.watch
        if self.holder.parts:
            watch.check(self.holder)
        for port in self.model.out_ports:
            for value in port._values:
                if type(value) not in IMMUTABLE:
                    watch.share(value, (self.holder, port.name), self.engine.receivers_of(port))

    def deltfcn(self) -> None:
        now, model = self.clock.time, self.model
        if BAG_ORDER:
            reorder_bags(model)
        random_streams.current = self.stream
        try:
            if now != self.time_next:
                model.deltext((now - self.time_last) / self.rounder.unit)
            elif model.in_empty():
                model.deltint()
            else:
                model.deltcon()
            advance = model.ta()
        except Exception as error:
            raise failure_of(self.path) from error
        self.schedule(advance)
        if self.holder.parts:
            self.engine.watch.check(self.holder)

    def exit(self) -> None:
        random_streams.current = self.stream
        self.model.exit()

    def schedule(self, advance: Any) -> None:
        self.time_last: int = self.clock.time
        self.time_next: float = self.time_last + advance_of(advance, self.rounder, self.stream)


def reorder_bags(atomic: Any) -> None:
    for port in atomic.in_ports:
        values = reordered(port.values)
        port.clear()
        port._values.extend(values)  # Not add(), which checks a type that a coupling does not.


class XdevsEngine(CopiedEngine):
    takes_annotations = True

    def __init__(self, model: Any, spec: DomainSpec, component_streams: ComponentStreams) -> None:
        self.model = model
        self.spec = spec
        self.inputs = list(model.input)
        self.outputs = list(model.output)
        self.watch = MessageWatch(opaque=(Component, Port))
        self.holders: dict[int, Holder] = {}
        self.receivers: dict[Any, list[End]] = {}
        self.stream_paths: list[str] = []
        root = Coupled("root")
        root.add_component(model)
        self.coordinator = Coordinator(root)
        self.initialise(self.coordinator, (), component_streams)

    def initialise(self, coordinator: Any, above: Path, component_streams: ComponentStreams) -> None:
        """As Coordinator.initialize() does, and in its order. The top model's name is no part of a stream's path."""
        coordinator._build_hierarchy()
        for child in coordinator.coordinators:
            path = (*above, str(child.model.name))
            component_streams.stream_of(child.model, path[1:])
            self.initialise(child, path, component_streams)
        for place, plain in enumerate(coordinator.simulators):
            path = (*above, str(plain.model.name))
            stream = component_streams.stream_of(plain.model, path[1:])
            coordinator.simulators[place] = ExactSimulator(plain.model, self, ".".join(path), stream)
            # Pieces are warned of a stream that they share, so theirs count only if there is a sign of drawing.
            if not self.spec.is_piece or stream.has_drawn or may_draw(plain.model.__class__):
                self.stream_paths.append(".".join(stream.path))
        coordinator.time_next = min((child.time_next for child in coordinator.processors), default=math.inf)

    def receivers_of(self, port: Any) -> list[End]:
        """Where a value on this port ends up."""
        if port not in self.receivers:
            owner = port.parent
            if owner.input.get(port.name) is not port:
                is_linked = owner is self.model and (self.spec.linked is None or port.name in self.spec.linked)
                ends = [(OUTSIDE, port.name)] if is_linked else []
                onward = [*owner.parent.ic.get(port, ()), *owner.parent.eoc.get(port, ())]
            elif isinstance(owner, Coupled):
                ends, onward = [], list(owner.eic.get(port, ()))
            else:
                ends, onward = [(self.holders[id(owner)], port.name)], []
            self.receivers[port] = ends + [end for target in onward for end in self.receivers_of(target)]
        return self.receivers[port]

    def next_time(self) -> int | None:
        time = self.coordinator.time_next
        return None if time == math.inf else time

    def output(self, time: int) -> list[Event]:
        self.coordinator.clock.time = time
        self.coordinator.lambdaf()
        return [(name, *encode(value, name)) for name, port in self.model.output.items() for value in port.values]

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        # Not through inject(), which would clear the ports before the output had reached other components.
        self.coordinator.clock.time = time
        self.deliver(bag)
        self.coordinator.deltfcn()
        self.coordinator.clear()
        self.watch.round += 1

    def deliver(self, bag: Sequence[Event]) -> None:
        for name, text, annotation in bag:
            port = self.model.input[name]
            value = decode(text, annotation, port.p_type, name)
            port.add(value)
            if type(value) not in IMMUTABLE:
                # Only a Python sender could have shared the object itself.
                self.watch.share(value, (OUTSIDE, name) if annotation else None, self.receivers_of(port))

    def stop(self, end: int) -> None:
        self.coordinator.clock.time = end
        self.coordinator.exit()


class AtomicEngine(XdevsEngine):
    """For a model that is one atomic, where a coordinator would take most of the time and have nothing to route."""

    def __init__(self, model: Any, spec: DomainSpec, component_streams: ComponentStreams) -> None:
        super().__init__(model, spec, component_streams)
        self.simulator: ExactSimulator = self.coordinator.simulators[0]
        self.clock = self.coordinator.clock

    def next_time(self) -> int | None:
        time: Any = self.simulator.time_next
        return None if time == math.inf else time

    def output(self, time: int) -> list[Event]:
        self.clock.time = time
        self.simulator.lambdaf()
        events = []
        for name, port in self.model.output.items():
            for value in port.values if port._bag else port._values:
                text, annotation = encode(value, name)
                events.append((name, text, annotation))
        return events

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        self.clock.time = time
        if bag:
            self.deliver(bag)
        self.simulator.deltfcn()
        for port in self.model.in_ports + self.model.out_ports:
            if port._values or port._bag:
                port.clear()
        self.watch.round += 1


def is_model_class(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Component) and not inspect.isabstract(value)


def build_model(spec: DomainSpec, component_streams: ComponentStreams) -> Any:
    with component_streams.building():
        if spec.file and spec.file.lower().endswith(".json"):
            from xdevs.factory import Components

            found = Components.from_json(spec.file)
        else:
            found = find_model(spec, is_model_class)
    if callable(found) and not isinstance(found, Component):
        with component_streams.building():
            return call_model(found, spec)
    if spec.params:
        raise Problem("the model is built already, so it takes no <Param>. Name a class or a function in Model.")
    return found


def start(spec: DomainSpec) -> XdevsEngine:
    component_streams = ComponentStreams(COMPONENTS)
    model = build_model(spec, component_streams)
    if not isinstance(model, (Atomic, Coupled)):
        raise Problem(f"Model must give an xDEVS Atomic or Coupled, but it gave {type(model).__name__}.")
    if not hasattr(model, "input"):
        raise Problem(f"{type(model).__name__}.__init__ must call super().__init__().", spec.file)
    if spec.is_piece and isinstance(model, Coupled):
        warn_of_loose_draws()
    return (AtomicEngine if isinstance(model, Atomic) else XdevsEngine)(model, spec, component_streams)
