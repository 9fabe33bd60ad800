"""Serves several domains on one pipe. Each request names its member, except for a joint grant."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Iterator
from typing import Any, Callable

from . import notices
from .engine import DomainSpec, Engine
from .footprint import SPAWNING, unnoticed
from .joint import run_joint
from .loaded_files import LoadedFiles
from .session import Message, Session
from .surroundings import Surroundings
from .wired import Wired

Write = Callable[[bytes], None]


class Member(Surroundings):
    session: Session

    def __init__(self, variables: dict[str, str | None], log: str | None) -> None:
        """`log` is the file that is to get what it prints."""
        super().__init__(variables)
        self.log = log
        self.descriptor: int | None = None
        self.warnings: list[dict[str, str]] = []


class Printer(io.FileIO):
    """Standard output or error, which calls back before it writes."""

    def __init__(self, descriptor: int, prepare: Callable[[], None]) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self.prepare = prepare

    def write(self, data: Any) -> int:
        self.prepare()
        return super().write(data)


class SharedProcess:
    """The descriptors and the system's variables follow the member that is called.

    That takes system calls, which cost more than a step of a plain class. So for an engine that `is_pure_python`, a
    joint grant makes them only once it prints or starts a process.
    """

    def __init__(self, start: Callable[[Message, DomainSpec], Engine], write: Write) -> None:
        """`start` also gets the "settings" of the member's first request."""
        self.start, self.write = start, write
        self.members: dict[int, Member] = {}
        self.by_uri: dict[str, Member] = {}
        # Those that take joint grants.
        self.joined: list[Member] = []
        self.wired: list[Wired] = []
        self.joint_replies: Iterator[Message] = iter(())
        # The one that was called last, and the one that the system knows of.
        self.called: Member | None = None
        self.settled: Member | None = None
        self.common_log = os.dup(2)
        # The gateway watches the files of a run as one list, so any member may report them.
        self.files = LoadedFiles()
        sys.stdout, sys.stderr = (
            io.TextIOWrapper(Printer(descriptor, self.settle), "utf-8", "backslashreplace", write_through=True)
            for descriptor in (1, 2)
        )
        sys.addaudithook(lambda event, _: self.settle() if event in SPAWNING else None)

    def answer(self, request: Message) -> None:
        if request["op"] == "joint":
            self.write(f"{json.dumps(self.run_joint(request))}\n".encode())
            return
        if request["op"] == "start":
            self.admit(request)
        member = self.members[request["member"]]
        self.turn_to(member)
        member.enter()
        self.settle()
        member.session.answer(request)
        member.claim_modules()

    def turn_to(self, member: Member) -> None:
        if notices.pending:
            self.keep_warnings()
        self.called = member

    def settle(self) -> None:
        """By the descriptors, since code in C prints too."""
        member = self.called
        if member is None or member is self.settled:
            return
        self.settled = member
        member.export()
        log = self.common_log if member.descriptor is None else member.descriptor
        os.dup2(log, 1)
        os.dup2(log, 2)

    def admit(self, request: Message) -> None:
        variables = request["variables"]
        member = Member(variables, request.get("log"))
        if member.log:
            with unnoticed():
                member.descriptor = os.open(member.log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        if folder := variables.get("RISE_OUT_DIR"):
            self.files.ignore(folder)
        # The last member may have had as many modules as this one will.
        self.files.module_count = 0
        member.session = Session(lambda spec: self.start(request["settings"], spec), self.write, self.files)
        self.members[request["member"]] = self.by_uri[variables["RISE_DOMAIN"]] = member

    def run_joint(self, request: Message) -> Message:
        if wiring := request.get("wiring"):
            self.joined = [self.by_uri[one["uri"]] for one in wiring]
            self.wired = [
                Wired(member.session.loop, self.entrance_of(member), wiring, place)
                for place, member in enumerate(self.joined)
            ]
        if not request.get("goesOn"):
            self.joint_replies = run_joint(self.wired, request)
        reply = next(self.joint_replies)
        self.keep_warnings()
        notes: list[Message] = [{"warnings": member.warnings} for member in self.joined]
        notes[0]["files"] = self.files.take_new()
        for member in self.joined:
            member.warnings = []
        return {**reply, "notes": notes}

    def entrance_of(self, member: Member) -> Callable[[], None]:
        engine, pending, enter = member.session.engine, notices.pending, member.enter
        # An FMU has no Python code of its own, and so nothing in the interpreter to tell from another's.
        is_bare = getattr(engine, "is_compiled", False) and not member.modules

        def enter_lightly() -> None:
            if pending:
                self.keep_warnings()
            self.called = member
            enter()

        def enter_fully() -> None:
            self.turn_to(member)
            if not is_bare:
                enter()
            self.settle()

        return enter_lightly if getattr(engine, "is_pure_python", False) else enter_fully

    def keep_warnings(self) -> None:
        if self.called:
            self.called.warnings += notices.take()
