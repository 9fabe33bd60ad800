"""A joint grant: the domains of one process run together, and pass their events to each other themselves.

It works on the state of each member's `GrantLoop`, so a grant of the member's own may follow at any time. Whatever goes
wrong is left there, for that grant to report.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from json.encoder import encode_basestring_ascii as json_text
from operator import attrgetter, itemgetter
from time import monotonic
from typing import Any

from .checks import TOO_LATE, checked_time
from .engine import Event
from .grants import BATCH_CHARACTERS, NO_INPUT, SLICE
from .tags import NEVER, STEP_BITS, STEP_MASK
from .wired import UNCARRIED, Wired, tag_of

next_of, event_in = attrgetter("next"), itemgetter(2)


def run_joint(members: list[Wired], grant: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The replies to one grant. The gateway may leave it after any of them, and go on with another grant."""
    if is_regular(members):
        for _ in advance(members, grant):
            yield {"replies": [member.reply() for member in members], "hasMore": True}
    yield {"replies": [member.reply() for member in members], "isLast": not is_regular(members)}


def is_regular(members: list[Wired]) -> bool:
    loops = (member.loop for member in members)
    return not any(one.failure or one.late_output is not None or one.has_transitioned_late for one in loops)


def advance(members: list[Wired], grant: dict[str, Any]) -> Iterator[None]:
    """Yields when a reply is due before the bound. All in one function, since calls would take much of each round."""
    bound, room, max_steps = tag_of(grant["bound"]), grant["maxEvents"], members[0].loop.max_steps
    # Input for later tags before the bound. An `inbox` has that for the present one.
    # A bag is in the order of links, then as sent.
    arrivals: list[tuple[int, int, int, int, Event]] = []
    for member, given in zip(members, grant["members"]):
        member.inbox.clear()
        for time, step, order, port, value, *rest in given["inputs"]:
            event = port, value, rest[0] if rest and member.is_annotated else None
            arrivals.append((int(time) << STEP_BITS | step, member.place, order, len(arrivals), event))
    heapify(arrivals)
    serial, characters, has_transitioned = len(arrivals), 0, False
    deadline = monotonic() + SLICE
    # Transitions go in the reverse order of outputs, which saves two changes of member in each round.
    backwards = members[::-1]
    loops, inboxes = [member.loop for member in members], [member.inbox for member in members]
    entered = None
    # Engines of one kind may have a quicker way through the times at which all are due. It ends after their outputs.
    shortcuts = {getattr(member.loop.engine, "run_in_step", None) for member in members}
    run_in_step = shortcuts.pop() if len(shortcuts) == 1 else None

    while True:
        tag = arrivals[0][0] if arrivals else NEVER
        tag = min(tag, *map(next_of, loops))
        time, step = tag >> STEP_BITS, tag & STEP_MASK
        if tag > bound or tag == NEVER or (has_transitioned and step >= max_steps):
            return
        if has_transitioned and (room <= 0 or characters > BATCH_CHARACTERS or monotonic() > deadline):
            yield
            room, characters, deadline, entered = grant["maxEvents"], 0, monotonic() + SLICE, None
        if run_in_step and not step and all(member.is_ready_at(tag) for member in members):
            before = min(bound, arrivals[0][0] if arrivals else NEVER) >> STEP_BITS
            run_in_step(members, time, before, room, deadline)
            entered = None
            if any(member.loop.failure for member in members):
                return
            if members[0].loop.emitted:
                # Its last transitions are made here, and then the reply is due.
                room, has_transitioned = 0, False
                continue

        head = f'["{time}",{step},'
        for member in members:
            loop = member.loop
            if loop.next != tag or loop.emitted:
                continue
            loop.tag = tag
            if member is not entered:
                member.enter()
                entered = member
            try:
                outputs = loop.output(time)
            except BaseException as error:  # A model's sys.exit() is a failure like any other.
                loop.failure = error
                return
            rows, outlets = member.rows, member.outlets
            sent = len(rows)
            try:
                for port, value, annotation in outputs:
                    name, links, echo = outlets.get(port) or member.add_outlet(port)
                    is_carried = value.isprintable() or not UNCARRIED.search(value)
                    if not is_carried or (tag < loop.quiet and port in loop.linked):
                        raise ValueError
                    if annotation and member.is_annotated:
                        rows.append(f"{head}{name},{json_text(value)},{json_text(annotation)}]")
                    else:
                        annotation = None
                        rows.append(f"{head}{name},{json_text(value)}]")
                    characters += len(value)
                    if echo != NEVER:
                        bound = min(bound, echo + (tag if echo <= STEP_MASK else tag - step))
                    for to, to_port, delay, order, is_annotated in links:
                        serial += 1
                        event = to_port, value, annotation if is_annotated else None
                        if not delay:
                            inboxes[to].append((order, serial, event))
                        elif (arrival := tag - step + delay) < bound:
                            heappush(arrivals, (arrival, to, order, serial, event))
            except (AttributeError, TypeError, ValueError):
                del rows[sent:]
                loop.late_output = outputs if outputs is not None else [outputs]
                return
            room -= len(rows) - sent
            loop.emitted = member.has_moved = True
        if tag >= bound:
            return

        while arrivals and arrivals[0][0] == tag:
            _, to, order, number, event = heappop(arrivals)
            inboxes[to].append((order, number, event))
        following = tag + 1
        for member in backwards:
            loop, inbox = member.loop, member.inbox
            bag: Any = NO_INPUT
            if inbox:
                inbox.sort()
                bag = list(map(event_in, inbox))
                inbox.clear()
                if loop.lookahead:
                    own, reaction = loop.next + loop.emitted, (time + loop.lookahead) << STEP_BITS
                    own = own if own > loop.quiet else loop.quiet
                    loop.quiet = own if own < reaction else reaction
            elif loop.next != tag:
                continue
            elif member.period and time:
                loop.next += member.period
                loop.emitted, loop.idle_from, member.has_moved = False, following, True
                continue
            loop.tag = tag
            if member is not entered:
                member.enter()
                entered = member
            try:
                loop.transition(time, bag)
                then = loop.next_time()
                if then is not None and not (type(then) is int and time <= then < TOO_LATE):
                    then = checked_time(then, time)
            except BaseException as error:
                loop.failure = error
                return
            loop.next = NEVER if then is None else following if then == time else then << STEP_BITS
            loop.emitted, loop.idle_from, member.has_moved = False, following, True
        has_transitioned = True
