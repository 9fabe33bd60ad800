"""A PythonPDEVS model, parallel or classic. Its kernel cannot be stepped, so the atomics are called directly."""

from __future__ import annotations

import functools
import math
import pickle
import types
from collections.abc import Iterable, Sequence
from typing import Any, Callable

from rise_gateway import (
    IMMUTABLE,
    AdvanceRounder,
    DomainSpec,
    Event,
    Holder,
    Problem,
    Stream,
    decode,
    encode,
    quote,
    warn,
)

from .atomics import BAG_ORDER, reordered
from .component_streams import ComponentStreams, Path, warn_of_loose_draws
from .experiment import Loader
from .network import Atomic, Bag, Network, Refusal, Route
from .pypdevs_experiment import DYNAMIC, Experiment, Package, load_experiment
from .pypdevs_tracing import Tracing

Function = Callable[[Any], Any]


def pickled(value: Any) -> Any:
    return value if type(value) in IMMUTABLE else pickle.loads(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))


COPIERS: dict[str, Function] = {
    "pickle": pickled,
    "custom": lambda value: value if type(value) in IMMUTABLE else value.copy(),
    "none": lambda value: value,
}


def translated(functions: tuple[Function, ...], values: list[Any]) -> list[Any]:
    """By the z functions of a route, which get copies."""
    return [functools.reduce(lambda value, z: z(value), functions, pickled(value)) for value in values]


class NoKernel:
    """A model changes its structure through its `server`."""

    def getSelfProxy(self) -> None:
        raise Refusal(f"adds or removes a model, a port or a coupling. That is {DYNAMIC}")


class ParallelAtomic(Atomic):
    """Its messages are lists of values."""

    def __init__(self, model: Any, path: str, stream: Stream, network: ParallelNetwork) -> None:
        super().__init__(model, path, stream, network.spec.unit)
        self.network = network
        self.copy = COPIERS[network.experiment.copying]
        self.time_last = 0

    def start(self) -> float:
        elapsed = self.model.elapsed
        try:
            self.time_last = -self.rounder.round(elapsed, self.stream.has_drawn)
        except (TypeError, ValueError, OverflowError):
            raise Refusal(f"starts with the elapsed time {elapsed!r}, which is no time.") from None
        self.model.time_last = (0.0 - elapsed, 1)
        time = self.time_last + self.rounded(self.model.timeAdvance())
        if time < 0 or self.time_last > 0:
            raise Refusal(f"starts with the elapsed time {elapsed!r}, which is not between 0 and its time advance.")
        self.model.time_next = (time / self.unit, 1)
        return time

    def output(self) -> Iterable[tuple[str, list[Route], Any]]:
        sent = self.model.outputFnc()
        if not hasattr(sent, "items"):
            raise Refusal(f"gave {sent!r:.200} from outputFnc(), and not a dict. For no output, return {{}}.")
        self.model.my_output = self.bags_of(sent)
        messages = []
        for port, given in sent.items():
            if port not in self.routes:
                raise Refusal(f"sent output on {port!r:.200}, which is none of its output ports.")
            if self.routes[port]:
                messages.append((port.name, self.routes[port], self.message_of(port, given)))
        return messages

    def bags_of(self, sent: Any) -> Any:
        """As the kernel keeps them, for tracers."""
        return sent

    def message_of(self, port: Any, given: Any) -> list[Any]:
        if isinstance(given, (str, bytes, dict)) or not isinstance(given, Iterable):
            raise Refusal(
                f"sent {given!r:.200} on {quote(port.name)}, and not a list of values. "
                'If the model is written for Classic DEVS, add Ties="classic" to the <Domain>.'
            )
        return list(given)

    def inputs_of(self, bag: Bag) -> dict[Any, Any]:
        inputs: dict[Any, list[Any]] = {}
        for port, values in bag:
            inputs.setdefault(port, []).extend(map(self.copy, values))
        if BAG_ORDER:
            return {port: reordered(inputs[port]) for port in reordered(inputs, lambda port: port.name)}
        return inputs

    def argument_of(self, inputs: dict[Any, Any]) -> dict[Any, Any]:
        return inputs

    def transition(self, time: int, is_imminent: bool, bag: Bag) -> float:
        model = self.model
        if not bag:
            model.elapsed = None
            model.state = model.intTransition()
        else:
            model.my_input = self.inputs_of(bag)
            inputs = self.argument_of(model.my_input)
            model.elapsed = (time - self.time_last) / self.unit if not is_imminent else 0.0
            model.state = model.confTransition(inputs) if is_imminent else model.extTransition(inputs)
        advance = self.rounded(model.timeAdvance())
        self.time_last = time
        model.time_last = clock = self.network.clock
        model.time_next = ((time + advance) / self.unit, 1 if advance else clock[1] + 1)
        if self.network.tracing:
            self.network.tracing.trace(model, is_imminent, bool(bag))
        model.my_input = {}
        return time + advance


class ClassicAtomic(ParallelAtomic):
    """It sends and gets one value for each port."""

    def bags_of(self, sent: Any) -> Any:
        return {port: [given] for port, given in sent.items()}

    def message_of(self, port: Any, given: Any) -> list[Any]:
        return [given]

    def inputs_of(self, bag: Bag) -> dict[Any, Any]:
        return {port: [self.copy(values[0])] for port, values in bag}

    def argument_of(self, inputs: dict[Any, Any]) -> dict[Any, Any]:
        return {port: values[0] for port, values in inputs.items()}


class ParallelNetwork(Network):
    atomic_kind = ParallelAtomic

    def __init__(self, experiment: Experiment, spec: DomainSpec, package: Package, loader: Loader) -> None:
        end = experiment.end
        if end != math.inf:
            # The minimal kernel stops before the events at that time, and the full one after them.
            end = AdvanceRounder("", spec.unit).round(end, True) - experiment.is_minimal
        super().__init__(spec, package.bases + package.ports, end)
        self.experiment = experiment
        self.package = package
        self.script = loader.script
        self.top = top = experiment.model
        # As the kernel has it: the time in the model's unit, and the number of the round at that time.
        self.clock = (0.0, 0)
        self.tracing: Tracing | None = None
        if experiment.copying != "none":
            # A receiver's copy is made in the round of sending, so a later change is no harm.
            self.outside = Holder("another domain", types.SimpleNamespace())
        self.by_model: dict[int, Atomic] = {}
        self.add(top, (), loader.streams)
        for atomic in self.atomics:
            atomic.routes = {port: self.routes_of(port) for port in atomic.model.OPorts}
        self.inputs, self.outputs = (self.names_of(ports) for ports in (top.IPorts, top.OPorts))
        for port in top.IPorts:
            self.input_routes[str(port.name)] = [route for route in self.routes_of(port) if route.receiver]
        self.start()
        self.check_condition()

    def names_of(self, ports: list[Any]) -> list[str]:
        names = [str(port.name) for port in ports]
        for name in names:
            if names.count(name) > 1:
                raise Problem(f"the model has several ports called {quote(name)}, which links cannot tell apart.")
        return names

    def add(self, model: Any, above: Path, streams: ComponentStreams) -> None:
        """The top model's name is no part of a stream's path."""
        path = (*above, str(model.name))
        stream = streams.stream_of(model, path[1:])
        model.full_name = getattr(model, "full_name", ".".join(path))
        if not hasattr(model, "server"):
            model.server = NoKernel()
        if isinstance(model, self.package.coupled):
            for child in model.component_set:
                self.add(child, path, streams)
        else:
            atomic = self.by_model[id(model)] = self.atomic_kind(model, model.full_name, stream, self)
            self.atomics.append(atomic)

    def routes_of(self, source: Any) -> list[Route]:
        routes: list[Route] = []
        ends: set[tuple[Any, tuple[Function, ...]]] = set()
        pending: list[tuple[Any, tuple[Function, ...]]] = [(source, ())]
        for port, functions in pending:
            host = port.host_DEVS
            translate = functools.partial(translated, functions) if functions else None
            if id(host) in self.by_model and port in host.IPorts:
                routes.append(Route(self.by_model[id(host)], port, str(port.name), translate))
                ends.add((port, functions))
            elif host is self.top and port in host.OPorts:
                routes.append(Route(None, port, str(port.name), translate))
            else:
                # A coupling that is made twice counts once.
                for target in dict.fromkeys(port.outline):
                    z = getattr(port, "z_functions", {}).get(target)
                    pending.append((target, (*functions, z) if z else functions))
        if len(ends) > 1 and any(functions for _, functions in ends):
            warn(
                f"the port {quote(source.name)} of {quote(source.host_DEVS.full_name)} has several receivers and a z "
                "function. Here each coupling has its own, while PythonPDEVS alone may apply it to the others too.",
                "z-functions",
            )
        return routes

    def values_of(self, message: list[Any]) -> list[Any]:
        return message

    def events_of(self, port: str, message: list[Any]) -> list[Event]:
        if not message and self.is_linked(port):
            warn(
                f"an empty list was sent on {quote(port)}. Within a domain that causes an external transition, but "
                "nothing crosses a link, so the result may depend on how the model is cut. Leave the port out.",
                "empty-output",
            )
        return [(port, *encode(value, port)) for value in message]

    def message_of(self, event: Event) -> list[Any]:
        port, text, annotation = event
        return [decode(text, annotation, None, port)]

    def begin_tracing(self) -> None:
        """Not at the start, since `rise check` would then empty the files of the last run."""
        if self.experiment.tracers and not self.tracing:
            self.tracing = Tracing(self.experiment.tracers, [atomic.model for atomic in self.atomics])

    def output(self, time: int) -> list[Event]:
        self.begin_tracing()
        return super().output(time)

    def run_round(self, time: int, bag: Sequence[Event]) -> None:
        self.begin_tracing()
        now = time / self.spec.unit
        self.clock = (now, self.clock[1] + 1 if now == self.clock[0] else 1)
        super().run_round(time, bag)
        self.check_condition()

    def check_condition(self) -> None:
        if condition := self.experiment.condition:
            clock = self.clock
            if self.experiment.is_minimal:  # That kernel asks about the round to come.
                time = self.next_time()
                clock = (math.inf if time is None else time / self.spec.unit, 1)
            self.has_ended = self.has_ended or bool(condition(clock, self.top))

    def stop(self, end: int) -> None:
        self.begin_tracing()
        if self.tracing:
            self.tracing.stop()
        if self.script and not self.has_exited:
            self.script.finish(is_cut=self.next_time() is not None)


class ClassicNetwork(ParallelNetwork):
    """One imminent atomic acts in a round. No `select` reaches across a link, so there its own event comes first."""

    atomic_kind = ClassicAtomic
    # The time of its latest internal event, unless that sent something to which input could be the answer.
    unanswerable: int | None = None
    # Likewise of its latest input.
    last_heard: int | None = None

    def take_imminent(self, time: int) -> list[Atomic]:
        imminent = super().take_imminent(time)
        chosen = self.select(imminent)
        for atomic in imminent:
            if atomic is not chosen:
                self.schedule(atomic, time)
        return [chosen]

    def select(self, pending: list[Atomic]) -> Atomic:
        """From the top down, each coupled model chooses among its children, which it gets sorted by name."""
        level = 0
        while len(pending) > 1:
            parent = pending[0].model.select_hierarchy[level]
            level += 1
            children = {id(child): child for child in (one.model.select_hierarchy[level] for one in pending)}
            chosen = parent.select(sorted(children.values(), key=lambda child: child.full_name))
            pending = [one for one in pending if one.model.select_hierarchy[level] is chosen]
            if not pending:
                raise Problem(f"select() of {quote(parent.full_name)} gave none of the imminent models.")
        return pending[0]

    def output(self, time: int) -> list[Event]:
        events = super().output(time)
        self.unanswerable = None if any(self.is_linked(port) for port, _, _ in events) else time
        if self.unanswerable is None:
            self.last_heard = None
        return events

    def run_round(self, time: int, bag: Sequence[Event]) -> None:
        if bag and (self.imminent or self.unanswerable == time):
            self.warn_of_tie(time, f"input on {quote(bag[0][0])} met an internal event", "The internal event was")
        if bag:
            if self.last_heard == time:
                self.warn_of_tie(time, "input came in several rounds", "That of the earlier round was")
            self.last_heard = time
        if self.imminent:
            super().run_round(time, ())
        # One sender may use several ports at once, but no port of a receiver takes two values.
        turns: list[list[Event]] = []
        taken: set[Any] = set()
        for event in bag:
            ports = {route.port for route in self.input_routes[event[0]]}
            if not turns or ports & taken:
                turns.append([])
                taken = set()
            if turns[1:] or {port.host_DEVS for port in ports} & {port.host_DEVS for port in taken}:
                self.warn_of_tie(time, "several inputs reached one atomic together", "Each port's first value was")
            turns[-1].append(event)
            taken |= ports
        for turn in turns:
            super().run_round(time, turn)

    def warn_of_tie(self, time: int, what: str, first: str) -> None:
        warn(
            f"at the model's time {time / self.spec.unit:.12g}, {what}. {first} taken first, since select() cannot "
            "decide a tie across domains, so the result may differ from that of the whole model. "
            "Keep atomics that tie in one domain.",
            "classic-tie",
        )


def start(spec: DomainSpec) -> ParallelNetwork:
    package = Package()
    experiment, loader = load_experiment(spec, package)
    if spec.is_piece and isinstance(experiment.model, package.coupled):
        warn_of_loose_draws()
    if experiment.is_classic and not hasattr(experiment.model, "finalize"):
        raise Problem("a model of pypdevs.minimal has no Classic DEVS. Import its classes from pypdevs.DEVS.")
    return (ClassicNetwork if experiment.is_classic else ParallelNetwork)(experiment, spec, package, loader)
