"""The requests of the pipe protocol (docs/protocol.md, section 7), for one engine."""

from __future__ import annotations

import functools
import json
import os
from typing import TYPE_CHECKING, Any, Callable

from . import notices
from .checks import checked_time, malformed
from .cycle_grants import CycleGrants
from .engine import DomainSpec, Engine
from .footprint import Footprint, footprints
from .grants import GrantLoop
from .loaded_files import LoadedFiles
from .problems import Problem, describe, place_of
from .streams import streams
from .tags import STEP_BITS
from .watchdog import watch

if TYPE_CHECKING:
    from .saving import Saving

DEFAULT_MAX_STEPS = 10_000
SAVING = ("save", "restore", "snapshot", "rollback", "reseed")

Message = dict[str, Any]


def fields_of(message: Message) -> str:
    return json.dumps(message)[1:-1]


def written(time: int | None) -> str | None:
    return None if time is None else str(time)


def event_of(port: str, value: str, annotation: str | None) -> Message:
    if not (isinstance(port, str) and isinstance(value, str) and isinstance(annotation or "", str)):
        raise TypeError
    if annotation is None:
        return {"port": port, "value": value}
    return {"port": port, "value": value, "annotation": annotation}


def offer_to_save(engine: Engine) -> Message:
    def has_own(name: str) -> bool:
        return getattr(getattr(engine, name), "__func__", None) not in (getattr(Engine, name), None)

    saves = has_own("save") and has_own("restore") and not engine.cannot_save
    snapshots = has_own("snapshot") and engine.can_roll_back
    offer = {"saves": saves, "snapshots": snapshots, "cannotSave": engine.cannot_save, "reseeds": True}
    return {name: value for name, value in offer.items() if value}


class Session:
    footprint: Footprint
    engine: Engine
    loop: GrantLoop

    def __init__(
        self, start: Callable[[DomainSpec], Engine], write: Callable[[bytes], None], files: LoadedFiles | None = None
    ) -> None:
        self.start_engine = start
        self.write = write
        self.files = files or LoadedFiles()
        self.is_watched = False

    @functools.cached_property
    def saving(self) -> Saving:
        # Most runs never save, and need not wait for these imports.
        from .saving import Saving

        return Saving(self.engine, self.loop, self.footprint)

    def answer(self, request: Message) -> None:
        op = request["op"]
        try:
            if "print" in request:
                with open(2, "wb", closefd=False) as log:
                    log.write(request["print"].encode())
            if "ahead" in request:
                fields: str | None = fields_of(
                    self.saving.step(request, self.run_ahead if op == "grant" else self.carry_out)
                )
            elif op == "grant":
                if not self.is_watched:
                    self.is_watched = True
                    watch(self.loop, self.send)
                fields = self.loop.run(request)
            else:
                fields = fields_of(self.carry_out(request))
        except BaseException as error:  # A model's sys.exit() is a failure like any other.
            reply: Message = {"error": describe(error)}
            if op == "start":
                reply.update(place_of(error), badInput=True)
            if op == "grant":
                reply["time"] = str(self.loop.tag >> STEP_BITS)
            fields = fields_of(reply)
        if fields is not None:
            self.send(fields, op in ("start", "stop"))

    def run_ahead(self, grant: Message) -> Message:
        reply: Message = json.loads(f"{{{self.loop.run(grant)}}}")
        return reply

    def send(self, fields: str, lists_files: bool = False) -> None:
        """Adds what any reply may carry."""
        if (files := self.files.take_new()) or lists_files:
            fields += f'{fields and ","}"files":{json.dumps(files)}'
        if notices.pending:
            fields += f'{fields and ","}"warnings":{json.dumps(notices.take())}'
        self.write(f"{{{fields}}}\n".encode())

    def carry_out(self, request: Message) -> Message:
        op = request["op"]
        if op == "start":
            return self.start(request)
        if op not in ("transition", "output", "stop"):
            if op in SAVING:
                return self.saving.carry_out(request)
            raise Problem(f"there is no request {json.dumps(op)}.")
        time = int(request["time"])
        self.engine.is_in_cycles = "ahead" not in request
        if op == "transition":
            bag = [(event["port"], event["value"], event.get("annotation")) for event in request["events"]]
            self.engine.transition(time, bag)
            return {"next": written(checked_time(self.engine.next_time(), time))}
        if op == "output":
            outputs = self.engine.output(time)
            try:
                return {"events": [event_of(*event) for event in outputs]}
            except TypeError:
                raise malformed(outputs) from None
        self.engine.stop(time)
        return {}

    def start(self, request: Message) -> Message:
        domain, seed = os.environ.get("RISE_DOMAIN", ""), os.environ.get("RISE_SEED", "0")
        scope = os.environ.get("RISE_SCOPE", domain)
        streams.install(seed, scope)
        spec = DomainSpec(
            domain=domain,
            params=request.get("params", {}),
            seed=int(seed),
            end=None if request.get("end") is None else int(request["end"]),
            is_piece=scope != domain,
            linked=request.get("linked"),
            out_dir=os.environ.get("RISE_OUT_DIR"),
            max_steps=request.get("maxSteps", DEFAULT_MAX_STEPS),
        )
        self.footprint = footprints[domain] = Footprint(spec.out_dir)
        self.engine = engine = self.start_engine(spec)
        if not isinstance(engine, Engine):
            raise Problem(f"the function that serve() was given must return an Engine, but it gave {engine!r:.200}.")
        if engine.is_exact:
            self.loop = GrantLoop(engine, spec.max_steps, spec.linked)
        else:
            self.loop = CycleGrants(engine, domain, spec.max_steps, request.get("undelayed", ()))
        offer = {
            "next": written(checked_time(engine.next_time(), 0)),
            "inputs": None if engine.inputs is None else list(engine.inputs),
            "outputs": None if engine.outputs is None else list(engine.outputs),
            "units": dict(engine.units) if engine.units else None,
            "streams": list(engine.stream_paths),
            "lookahead": written(engine.lookahead),
        }
        stated = {key: value for key, value in offer.items() if value is not None or key == "next"}
        stated.update(offer_to_save(engine))
        return {**stated, "exact": engine.is_exact, "annotations": engine.takes_annotations, "grants": True}
