"""Ports as SimPy's stores."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import simpy
from rise_gateway import Event
from simpy.resources.store import StorePut

from .store_ports import StorePorts


class Outlet(simpy.Store):
    """A store whose items leave the domain."""

    def __init__(self, env: simpy.Environment, name: str, send: Callable[[str, Any], None]) -> None:
        super().__init__(env)
        self.name = name
        self.send = send

    def _do_put(self, event: StorePut) -> None:
        self.send(self.name, event.item)
        event.succeed()


class SimpyPorts(StorePorts):
    def __init__(self, env: simpy.Environment, linked: list[str] | None) -> None:
        super().__init__(linked, (simpy.Environment, simpy.Event))
        self.env = env
        self.delivery = env.event()

    def make_inlet(self, name: str) -> simpy.Store:
        return simpy.Store(self.env)

    def make_outlet(self, name: str) -> simpy.Store:
        return Outlet(self.env, name, self.send)

    def delivered(self) -> simpy.Event:
        """Fires once the input of the present cycle, if there is any, is in the stores."""
        return self.delivery

    def is_delivery_awaited(self) -> bool:
        return bool(self.delivery.callbacks)

    def deliver(self, bag: Sequence[Event]) -> None:
        for event in bag:
            store, value = self.receive(event)
            store.put(value)
        if self.delivery.callbacks:
            self.delivery.succeed()
            self.delivery = self.env.event()
