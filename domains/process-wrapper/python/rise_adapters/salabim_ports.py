"""Ports as salabim's stores, which hold components and not values."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any

import salabim
from rise_gateway import Event

from .store_ports import StorePorts


class Message(salabim.Component):
    """What arrives in the store of an input port."""

    def setup(self, value: Any) -> None:
        self.value = value


class Helper(salabim.Component):
    """A process of ours. Each has two forms, since an environment takes either generators or plain methods."""

    @classmethod
    def start(cls, env: Any, **arguments: Any) -> None:
        with env.suppress_trace():
            process = "plain" if env._yieldless else "generator"
            cls(name=f"({cls.__name__.lower()})", env=env, process=process, suppress_trace=True, **arguments)


class Delivery(Helper):
    """It is a component so that those in standby see what it brings."""

    def setup(self, arrivals: list[tuple[Any, Any]], delivered: Any) -> None:
        self.arrivals, self.delivered = arrivals, delivered

    def plain(self) -> None:
        for store, value in self.arrivals:
            Message(env=self.env, value=value).enter(store)
        self.delivered.trigger()

    def generator(self) -> Generator[Any, Any, None]:
        self.plain()
        yield from ()


class Dispatch(Helper):
    """Sends the components that enter the store of an output port."""

    def setup(self, store: Any) -> None:
        self.store = store

    def send(self, item: Any) -> None:
        self.store.put(item.value if hasattr(item, "value") else item.name())

    def plain(self) -> None:
        while True:
            self.send(self.from_store(self.store))

    def generator(self) -> Generator[Any, Any, None]:
        while True:
            self.send((yield self.from_store(self.store)))


class SalabimPorts(StorePorts):
    def __init__(self, env: Any, linked: list[str] | None) -> None:
        super().__init__(linked, (salabim.Environment, salabim.Component))
        self.env = env
        with env.suppress_trace():
            self.delivery = salabim.State("delivered", monitor=False, env=env)
        self.waiters = self.delivery.waiters()

    def make_inlet(self, name: str) -> Any:
        return salabim.Store(name, env=self.env)

    def make_outlet(self, name: str) -> Any:
        store = salabim.Store(name, env=self.env)
        store.put = lambda value: self.send(name, value)
        Dispatch.start(self.env, store=store, skip_standby=True)
        return store

    def delivered(self) -> Any:
        """A state that is triggered once the input of the present cycle, if there is any, is in the stores."""
        return self.delivery

    def is_delivery_awaited(self) -> bool:
        return len(self.waiters) > 0

    def deliver(self, bag: Sequence[Event]) -> None:
        Delivery.start(self.env, arrivals=[self.receive(event) for event in bag], delivered=self.delivery)
