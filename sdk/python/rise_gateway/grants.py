"""The grant loop of the exact profile (docs/protocol.md, section 5)."""

from __future__ import annotations

import threading
from collections.abc import Collection, Sequence
from json.encoder import encode_basestring_ascii as json_text
from time import monotonic
from typing import Any, Callable

from .checks import TOO_LATE, checked_time, malformed
from .engine import CannotSave, Engine, Event
from .problems import Problem, quote
from .tags import NEVER, STEP_BITS, STEP_MASK, format_tag, format_time, tag_at, tag_json

# A long grant is answered in slices of this many seconds, so that the domain is heard from and can be stopped.
SLICE = 0.1
# After this many seconds of work, another request is cheap beside keeping a partner waiting.
LONG_WORK = 0.003
BATCH_CHARACTERS = 4 * 1024 * 1024
NO_INPUT: Sequence[Event] = ()


class GrantLoop:
    """Answers grants for an engine. A reply is given as the fields of a JSON object, without its braces.

    If the engine fails part of the way, what it had done is reported first, and the next grant raises the error. While
    it is in a call, another thread may `cut_in` and report that work.
    """

    # The attributes that say where it is between two grants.
    POSITION: tuple[str, ...] = ("tag", "idle_from", "next", "emitted", "echoes", "lookahead", "quiet")

    def __init__(self, engine: Engine, max_steps: int, linked: Collection[str] | None) -> None:
        self.engine = engine
        self.max_steps = max_steps
        self.linked = linked or ()
        self.output: Callable[[int], Sequence[Event]] = engine.output
        self.transition: Callable[[int, Sequence[Event]], None] = engine.transition
        self.next_time: Callable[[], int | None] = engine.next_time
        self.runs_ahead = self.is_running_ahead = False
        self.promises_quiet = type(engine).quiet_until is not Engine.quiet_until
        self.lookahead = engine.lookahead or 0
        # By its lookahead, nothing may leave on a link before this.
        self.quiet = 0
        # The tag that the engine is at, that of its next internal event, and the one after its last transition.
        self.tag = self.idle_from = 0
        self.next = tag_at(checked_time(engine.next_time(), 0))
        self.emitted = False
        self.echoes: dict[str, int] = {}
        self.deadline = 0.0
        # While the engine is in a call, and has work to report: the events so far. Whoever takes them out replies.
        self.unreported: list[list[str]] = []
        self.cutting_in = threading.Lock()
        # What the last reply left at its tag: an error, or the result of a call that had not returned.
        self.failure: BaseException | None = None
        self.late_output: Sequence[Event] | None = None
        self.has_transitioned_late = False

    def run(self, grant: dict[str, Any]) -> str | None:
        """None if `cut_in` has given the reply."""
        if self.failure is not None:
            raise self.failure
        if "echoes" in grant:
            self.echoes = {port: int(time) << STEP_BITS | step for time, step, port in grant["echoes"]}
        if "linked" in grant:
            self.relink(grant)
        unreported, echoes, lookahead = self.unreported, self.echoes, self.lookahead
        bound = NEVER if grant["grant"] is None else int(grant["grant"][0]) << STEP_BITS | grant["grant"][1]
        max_events, is_annotated = grant["maxEvents"], grant.get("annotated")
        inputs = iter(grant["events"])
        row = next(inputs, None)
        arrival = NEVER if row is None else int(row[0]) << STEP_BITS | row[1]
        rows: list[str] = []
        characters = 0
        has_moved = has_transitioned = self.has_transitioned_late
        self.has_transitioned_late = False
        while has_moved and arrival < self.idle_from:  # That transition's bag has been sent again.
            row = next(inputs, None)
            arrival = NEVER if row is None else int(row[0]) << STEP_BITS | row[1]
        # A grant that runs ahead is one move, and nobody may reply for it while what it prints is being held.
        self.deadline = deadline = float("inf") if "ahead" in grant else monotonic() + SLICE
        is_posted = False

        # All in one function, since calls would take a good part of each round.
        try:
            while True:
                due = self.next
                self.tag = tag = due if due < arrival else arrival
                if tag > bound or tag == NEVER:
                    break
                step = tag & STEP_MASK
                if has_transitioned and (
                    len(rows) >= max_events
                    or characters > BATCH_CHARACTERS
                    or step >= self.max_steps
                    or monotonic() > deadline
                ):
                    bound = tag
                    break
                time = tag >> STEP_BITS

                if tag == due and not self.emitted:
                    outputs = self.late_output
                    if outputs is None:
                        if is_posted := has_moved:
                            unreported.append(rows)
                        if self.runs_ahead and has_transitioned and not step:
                            tag = due = self.run_ahead(min(bound, arrival) >> STEP_BITS)
                            time = tag >> STEP_BITS
                        outputs = self.output(time)
                        if is_posted:
                            is_posted = False
                            try:
                                unreported.pop()
                            except IndexError:
                                self.await_cut_in()
                                self.late_output = outputs
                                return None
                    else:
                        self.late_output = None
                    sent = len(rows)
                    try:
                        for port, value, annotation in outputs:
                            note = f",{json_text(annotation)}" if annotation and is_annotated else ""
                            rows.append(f'["{time}",{step},{json_text(port)},{json_text(value)}{note}]')
                            characters += len(value)
                            if port in echoes:  # The grant leaves out what this very output could cause.
                                echo = echoes[port]
                                echo += tag if echo <= STEP_MASK else tag - step
                                bound = echo if echo < bound else bound
                            if tag < self.quiet and port in self.linked:
                                raise self.broken_promise(port)
                    except (Problem, TypeError, ValueError) as error:
                        del rows[sent:]
                        raise error if isinstance(error, Problem) else malformed(outputs) from None
                    self.emitted = has_moved = True
                    # Two domains that feed each other could otherwise take turns, each waiting for the other.
                    is_awaited = row is not None and has_transitioned and echoes and len(rows) > sent
                    if is_awaited and tag < bound and monotonic() > deadline - SLICE + LONG_WORK:
                        bound = tag
                if tag >= bound:
                    break

                bag: Any = NO_INPUT
                if tag == arrival:
                    bag = []
                    while row is not None and arrival == tag:
                        bag.append((row[2], row[3], row[4] if len(row) > 4 else None))
                        row = next(inputs, None)
                        arrival = NEVER if row is None else int(row[0]) << STEP_BITS | row[1]
                    if lookahead:
                        self.quiet = min(max(due + self.emitted, self.quiet), (time + lookahead) << STEP_BITS)
                if is_posted := has_moved:
                    unreported.append(rows)
                self.transition(time, bag)
                then = self.next_time()
                if then is not None and not (type(then) is int and time <= then < TOO_LATE):
                    then = checked_time(then, time)
                due = NEVER if then is None else tag + 1 if then == time else then << STEP_BITS
                if is_posted:
                    is_posted = False
                    try:
                        unreported.pop()
                    except IndexError:
                        self.await_cut_in()
                        self.has_transitioned_late = True
                self.next, self.emitted, self.idle_from = due, False, tag + 1
                if self.has_transitioned_late:
                    return None
                has_moved = has_transitioned = True
        except BaseException as error:  # A model's sys.exit() is a failure like any other.
            self.failure = error
            try:
                if is_posted:
                    unreported.pop()
            except IndexError:
                self.await_cut_in()
                return None
            if has_moved:
                return self.short_reply(rows)
            raise
        return self.reply(rows, bound)

    def run_ahead(self, before: int) -> int:
        self.is_running_ahead = True
        try:
            self.engine.run_ahead(before, self.deadline)
        finally:
            self.tag = self.next = max(self.tag, self.engine.time << STEP_BITS)
            self.is_running_ahead = False
        return self.tag

    def cut_in(self, send: Callable[[str], None]) -> None:
        """Sends a reply that stops short of the call that the engine is in, if there is work to report."""
        with self.cutting_in:
            try:
                rows = self.unreported.pop()
            except IndexError:
                return
            send(self.short_reply(rows))

    def await_cut_in(self) -> None:
        with self.cutting_in:
            pass

    def short_reply(self, rows: list[str]) -> str:
        if self.is_running_ahead:
            reached = due = max(self.tag, self.engine.time << STEP_BITS)
        else:
            reached, due = self.tag, self.next
        state = f'"reached":{tag_json(reached)},"next":{tag_json(due)},"emitted":{str(self.emitted).lower()}'
        return f'"events":[{",".join(rows)}],{state}'

    def reply(self, rows: list[str], reached: int) -> str:
        due = self.next
        place = tag_json(reached)
        if self.emitted:
            fields = f'"events":[{",".join(rows)}],"reached":{place},"next":{place},"emitted":true'
        else:
            fields = f'"events":[{",".join(rows)}],"reached":{place},"next":{tag_json(due)},"emitted":false'
            if self.idle_from < reached:
                fields += f',"idleFrom":{tag_json(self.idle_from)}'
        if self.promises_quiet:
            quiet = self.engine.quiet_until()
            fields += ',"quietUntil":null' if quiet is None else f',"quietUntil":"{quiet}"'
        return fields

    def position(self) -> dict[str, Any]:
        if self.failure is not None or self.late_output is not None or self.has_transitioned_late:
            raise CannotSave("it is in the middle of a step.")
        return {name: getattr(self, name) for name in self.POSITION}

    def move_to(self, position: dict[str, Any]) -> None:
        for name, value in position.items():
            setattr(self, name, value)

    def relink(self, grant: dict[str, Any]) -> None:
        """The lookahead was a promise about the links that there were at the start."""
        self.linked = grant["linked"]
        self.lookahead = self.quiet = 0

    def broken_promise(self, port: str) -> Problem:
        return Problem(
            f"its output on {quote(port)} is earlier than it promised: with a lookahead of "
            f"{format_time(self.lookahead)}, nothing could leave before {format_tag(self.quiet)}. "
            "Lower the lookahead, or leave it out."
        )
