"""The four calls of the pipe protocol."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import io
import json
import os
import shlex
import sys
from typing import Any, BinaryIO

from . import notices
from .engine import SECOND, DomainSpec, Engine
from .loaded_files import LoadedFiles
from .problems import Problem, describe, place_of
from .streams import streams

# For each adapter: the module that it imports, and the pip requirement that provides it.
PACKAGES = {"xdevs": ("xdevs", "xdevs>=3"), "simpy": ("simpy", "simpy"), "fmu": ("fmpy", "fmpy")}

Message = dict[str, Any]


def take_pipe() -> tuple[BinaryIO, BinaryIO]:
    """Moves the pipe to private descriptors, so that nothing that a model prints or reads, even in C, can touch it."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return requests, replies


def preflight(settings: Message) -> None:
    """Finds the mistakes that show without running any of the user's code."""
    package, requirement = PACKAGES[settings["adapter"]]
    if importlib.util.find_spec(package) is None:
        command = shlex.join([sys.executable, "-m", "pip", "install", requirement])
        raise Problem(
            f"the package {package} is not installed. Install it with: {command}\n"
            "  Or name a Python that has it, with a Python attribute or RISE_PYTHON."
        )
    file = settings.get("file", "")
    if settings["adapter"] != "fmu" and file.endswith(".py"):
        with open(file, "rb") as source:
            compile(source.read(), file, "exec", dont_inherit=True)


def start_engine(settings: Message, request: Message) -> Engine:
    domain = os.environ["RISE_DOMAIN"]
    scope = os.environ.get("RISE_SCOPE", domain)
    streams.install(os.environ["RISE_SEED"], scope)
    adapter = importlib.import_module(f".{settings['adapter']}_adapter", __package__)
    spec = DomainSpec(
        domain=domain,
        params=request["params"],
        file=settings.get("file"),
        module=settings.get("module"),
        member=settings.get("member"),
        unit=int(settings.get("unit", SECOND)),
        step=int(settings["step"]) if "step" in settings else None,
        end=None if request.get("end") is None else int(request["end"]),
        is_piece=scope != domain,
        linked=request.get("linked"),
    )
    engine: Engine = adapter.start(spec)
    return engine


def next_of(engine: Engine) -> Message:
    time = engine.next_time()
    return {"next": None if time is None else str(time)}


def event_of(port: str, value: str, annotation: str | None) -> Message:
    if annotation is None:
        return {"port": port, "value": value}
    return {"port": port, "value": value, "annotation": annotation}


class Session:
    engine: Engine

    def __init__(self, settings: Message) -> None:
        self.settings = settings
        self.files = LoadedFiles()

    def answer(self, request: Message) -> Message:
        reply = self.attempt(request)
        if (files := self.files.take_new()) or request["op"] in ("start", "stop"):
            reply["files"] = files
        if notices.pending:
            reply["warnings"] = notices.take()
        return reply

    def attempt(self, request: Message) -> Message:
        try:
            return self.carry_out(request)
        except BaseException as error:  # A model's sys.exit() is a failure like any other.
            reply: Message = {"error": describe(error)}
            if request["op"] == "start":
                reply.update(place_of(error), badInput=True)
            return reply

    def carry_out(self, request: Message) -> Message:
        op = request["op"]
        if op == "transition":
            bag = [(event["port"], event["value"], event.get("annotation")) for event in request["events"]]
            self.engine.transition(int(request["time"]), bag)
            return next_of(self.engine)
        if op == "output":
            events = self.engine.output(int(request["time"]))
            return {"events": [event_of(*event) for event in events]}
        if op == "start" and self.settings.get("isPreflight"):
            preflight(self.settings)
            return {"next": None}
        if op == "start":
            self.engine = engine = start_engine(self.settings, request)
            ports = {"inputs": engine.inputs, "outputs": engine.outputs}
            offer = {"exact": engine.is_exact, "annotations": engine.takes_annotations, "streams": engine.stream_paths}
            return {**next_of(engine), **ports, **offer}
        self.engine.stop(int(request["time"]))
        return {}


def serve(settings: Message) -> None:
    requests, replies = take_pipe()
    session = Session(settings)
    # The pipe breaks when the run is cut off.
    with contextlib.suppress(BrokenPipeError), requests, replies:
        for line in requests:
            request = json.loads(line)
            replies.write(json.dumps(session.answer(request)).encode() + b"\n")
            replies.flush()
            if request["op"] == "stop":
                break
