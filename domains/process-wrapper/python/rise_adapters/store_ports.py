"""The ports of a SimPy or salabim model, each of which it sees as one of its engine's stores."""

from __future__ import annotations

import abc
import inspect
from collections.abc import Sequence
from typing import Any

from rise_gateway import OUTSIDE, Event, Holder, MessageWatch, decode, encode, quote


class StorePorts(abc.ABC):
    """What a model is given to declare its ports with."""

    def __init__(self, linked: list[str] | None, opaque: tuple[type, ...]) -> None:
        """`opaque` are the engine's own classes, whose changes are no changes to a message."""
        self.linked = linked
        self.watch = MessageWatch(opaque=opaque)
        self.holder = Holder("the model", None)
        self.inlets: dict[str, tuple[Any, Any]] = {}
        self.outlets: dict[str, Any] = {}
        self.sent: list[Event] = []
        self.is_closed = False

    @abc.abstractmethod
    def make_inlet(self, name: str) -> Any: ...

    @abc.abstractmethod
    def make_outlet(self, name: str) -> Any: ...

    @abc.abstractmethod
    def deliver(self, bag: Sequence[Event]) -> None:
        """Puts the input of a cycle in the stores."""

    @abc.abstractmethod
    def is_delivery_awaited(self) -> bool: ...

    def input(self, name: str, kind: Any = None, store: Any = None) -> Any:
        """The store in which this port's values arrive: as text, or as `kind`. With `object`, as they were sent."""
        if name not in self.inlets:
            self.check_open(name)
            self.inlets[name] = (self.make_inlet(name) if store is None else store, kind)
        return self.inlets[name][0]

    def output(self, name: str) -> Any:
        """The store whose `put` sends a value on this port."""
        if name not in self.outlets:
            self.check_open(name)
            self.outlets[name] = self.make_outlet(name)
        return self.outlets[name]

    def send(self, name: str, value: Any) -> None:
        self.sent.append((name, *encode(value, name)))
        if self.linked is None or name in self.linked:
            self.watch.share(value, (self.holder, name), [(OUTSIDE, name)])

    def receive(self, event: Event) -> tuple[Any, Any]:
        """Its store, and its value."""
        name, text, annotation = event
        store, kind = self.inlets[name]
        value = text if kind is None else decode(text, annotation, kind, name)
        if annotation:
            self.watch.share(value, (OUTSIDE, name), [(self.holder, name)])
        return store, value

    def check_open(self, name: str) -> None:
        if self.is_closed:
            raise RuntimeError(
                f"there is no port {quote(name)}. Declare every port while the model is built: "
                "in a script, before env.run()."
            )


def takes_ports(value: Any) -> bool:
    try:
        return "ports" in inspect.signature(value).parameters
    except (TypeError, ValueError):
        return False
