"""The ports of a SimPy or salabim script, which also runs by itself."""

from __future__ import annotations

import threading
from typing import Any

# In the thread of a script that is a domain, the adapter sets `engine`.
running = threading.local()


class LonePorts:
    """Those of a script that runs by itself: nothing arrives, and what is sent goes nowhere."""

    def __init__(self, env: Any) -> None:
        self.env = env
        self.is_salabim = hasattr(env, "Store")
        self.inlets: dict[str, Any] = {}
        self.outlets: dict[str, Any] = {}

    def make_store(self, name: str) -> Any:
        if self.is_salabim:
            return self.env.Store(name)
        import simpy

        return simpy.Store(self.env)

    def input(self, name: str, kind: Any = None, store: Any = None) -> Any:
        if name not in self.inlets:
            self.inlets[name] = self.make_store(name) if store is None else store
        return self.inlets[name]

    def output(self, name: str) -> Any:
        if name not in self.outlets:
            self.outlets[name] = store = self.make_store(name)
            store.put = lambda value: None if self.is_salabim else self.env.event().succeed()
        return self.outlets[name]

    def delivered(self) -> Any:
        return self.env.State("delivered", value=True) if self.is_salabim else self.env.timeout(0)


def ports_of(env: Any) -> Any:
    """The ports of the domain that this environment is: call their `input` and `output` before `env.run()`."""
    if not (hasattr(env, "run") and hasattr(env, "peek")):
        raise TypeError(f"ports_of takes a SimPy or salabim Environment, but was given {env!r:.200}.")
    if "_rise_ports" not in vars(env):
        engine = getattr(running, "engine", None)
        env._rise_ports = engine.ports_of(env) if engine else LonePorts(env)
    return env._rise_ports
