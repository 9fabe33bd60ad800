"""Starts the adapter that the gateway names."""

from __future__ import annotations

import dataclasses
import importlib
import importlib.util
import os
import shlex
import sys
from collections.abc import Sequence
from typing import Any

from rise_gateway import SECOND, DomainSpec, Engine, Event, Problem, serve

# For each adapter: the module that it imports, and the pip requirement that provides it.
PACKAGES = {
    "xdevs": ("xdevs", "xdevs>=3"),
    "simpy": ("simpy", "simpy"),
    "salabim": ("salabim", "salabim greenlet"),
    "fmu": ("fmpy", "fmpy"),
    "pypdevs": ("pypdevs", "PythonPDEVS/src"),
    "pyjevsim": ("pyjevsim", "pyjevsim>=2.2"),
}
# What comes before pip, for a package that is on no registry.
SOURCES = {"pypdevs": "It is on no registry: get the source of PythonPDEVS 2.4.2, whose folder src has a setup.py. "}

Settings = dict[str, Any]


class Preflight(Engine):
    """Finds the mistakes that show without running any of the user's code, and then does nothing."""

    def __init__(self, settings: Settings) -> None:
        package, requirement = PACKAGES[settings["adapter"]]
        if importlib.util.find_spec(package) is None:
            command = shlex.join([sys.executable, "-m", "pip", "install", *requirement.split()])
            raise Problem(
                f"the package {package} is not installed. {SOURCES.get(package, '')}Install it with: {command}\n"
                "  Or name a Python that has it, with a Python attribute or RISE_PYTHON."
            )
        file = settings.get("file", "")
        if settings["adapter"] != "fmu" and file.endswith(".py"):
            with open(file, "rb") as source:
                compile(source.read(), file, "exec", dont_inherit=True)

    def next_time(self) -> None:
        return None

    def output(self, time: int) -> list[Event]:
        return []

    def transition(self, time: int, bag: Sequence[Event]) -> None:
        pass


def start_engine(settings: Settings, spec: DomainSpec) -> Engine:
    preflight = Preflight(settings) if settings.get("isPreflight") else None
    if preflight and "fmu" not in settings:
        return preflight
    adapter = importlib.import_module(f".{settings['adapter']}_adapter", __package__)
    spec = dataclasses.replace(
        spec,
        file=settings.get("file"),
        module=settings.get("module"),
        member=settings.get("member"),
        unit=int(settings.get("unit", SECOND)),
        ties=settings.get("ties"),
        step=int(settings["step"]) if "step" in settings else None,
    )
    if preflight:
        adapter.describe(preflight, spec, settings["fmu"])
        return preflight
    engine: Engine = adapter.start(spec, settings["fmu"]) if "fmu" in settings else adapter.start(spec)
    return engine


def launch(settings: Settings) -> None:
    folder = os.path.dirname(os.path.dirname(__file__))
    if settings.get("isShared"):
        from rise_gateway.pipe import answer_requests
        from rise_gateway.shared import SharedProcess

        answer_requests(lambda write: SharedProcess(start_engine, write).answer, folder, None)
    else:
        serve(lambda spec: start_engine(settings, spec), adapter_folder=folder)
