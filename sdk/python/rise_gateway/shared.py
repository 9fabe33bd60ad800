"""Serves several domains on one pipe. Each request names its member, except for a joint grant."""

from __future__ import annotations

import json
import os
from typing import Callable

from . import notices
from .engine import DomainSpec, Engine
from .joint import run_joint
from .session import Message, Session
from .surroundings import Surroundings
from .wired import Wired

Write = Callable[[bytes], None]


class Member:
    def __init__(self, request: Message, log: int, start: Callable[[DomainSpec], Engine], write: Write):
        """`log` is the descriptor that is to get what it prints."""
        self.log = log
        self.surroundings = Surroundings(request["variables"])
        self.surroundings.enter()
        self.session = Session(start, write)
        self.warnings: list[dict[str, str]] = []

    def answer(self, request: Message) -> None:
        self.surroundings.enter()
        self.session.answer(request)
        self.surroundings.claim_modules()

    def take_notes(self) -> Message:
        self.surroundings.enter()
        warnings, self.warnings = self.warnings, []
        return {"warnings": warnings, "files": self.session.files.take_new()}


class SharedProcess:
    def __init__(self, start: Callable[[Message, DomainSpec], Engine], write: Write) -> None:
        """`start` also gets the "settings" of the member's first request."""
        self.start, self.write = start, write
        self.members: dict[int, Member] = {}
        self.by_uri: dict[str, Member] = {}
        # Those that take joint grants.
        self.joined: list[Member] = []
        self.wired: list[Wired] = []
        # The one that was called last.
        self.called: Member | None = None
        self.common_log = os.dup(2)

    def answer(self, request: Message) -> None:
        if request["op"] == "joint":
            self.write(f"{json.dumps(self.run_joint(request))}\n".encode())
            return
        if request["op"] == "start":
            self.admit(request)
        member = self.members[request["member"]]
        if self.called is not member:
            self.turn_to(member)
        member.answer(request)

    def turn_to(self, member: Member) -> None:
        """By the descriptors, since code in C prints too."""
        if notices.pending:
            self.keep_warnings()
        self.called = member
        os.dup2(member.log, 1)
        os.dup2(member.log, 2)

    def admit(self, request: Message) -> None:
        file = request.get("log")
        log = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666) if file else self.common_log
        member = Member(request, log, lambda spec: self.start(request["settings"], spec), self.write)
        self.members[request["member"]] = self.by_uri[request["variables"]["RISE_DOMAIN"]] = member
        # Each member hears of every file that the process opens, and must pass over the results of all.
        ignored = tuple({folder for one in self.members.values() for folder in one.session.files.ignored})
        for one in self.members.values():
            one.session.files.ignored = ignored

    def run_joint(self, grant: Message) -> Message:
        if wiring := grant.get("wiring"):
            self.joined = [self.by_uri[one["uri"]] for one in wiring]
            self.wired = [
                Wired(member.session.loop, self.entrance_of(member), wiring, place)
                for place, member in enumerate(self.joined)
            ]
        reply = run_joint(self.wired, grant)
        self.keep_warnings()
        return {**reply, "notes": [member.take_notes() for member in self.joined]}

    def entrance_of(self, member: Member) -> Callable[[], None]:
        # An FMU has no Python code of its own, and so nothing in the interpreter to tell from another's.
        is_bare = getattr(member.session.engine, "is_compiled", False) and not member.surroundings.modules

        def enter() -> None:
            if self.called is not member:
                self.turn_to(member)
            if not is_bare:
                member.surroundings.enter()

        return enter

    def keep_warnings(self) -> None:
        if self.called:
            self.called.warnings += notices.take()
