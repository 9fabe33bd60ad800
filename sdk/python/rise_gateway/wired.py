"""A domain as a member of a joint grant: its links to the others, and what it has done of the grant."""

from __future__ import annotations

import re
from collections.abc import Sequence
from json.encoder import encode_basestring_ascii as json_text
from typing import Any, Callable

from .engine import Event
from .grants import GrantLoop
from .tags import NEVER, STEP_BITS

UNCARRIED = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# The receiver's place, its port, the delay as a tag, the link's order, and whether the receiver takes annotations.
Link = tuple[int, str, int, int, bool]
# The port's name as JSON, its links to members, and its echo.
Outlet = tuple[str, list[Link], int]


def tag_of(written: Sequence[Any] | None) -> int:
    return NEVER if written is None else int(written[0]) << STEP_BITS | int(written[1])


class Wired:
    """A member with its links. `enter` is called before its engine is."""

    def __init__(self, loop: GrantLoop, enter: Callable[[], None], wiring: list[dict[str, Any]], place: int) -> None:
        self.loop, self.enter = loop, enter
        self.place = place
        # The link's order, a serial number and the event, for each input at the present tag.
        self.inbox: list[tuple[int, int, Event]] = []
        # As a tag. After time 0, an engine with a `fixed_advance` need not be called for its internal transitions.
        self.period: int = getattr(loop.engine, "fixed_advance", 0) << STEP_BITS
        own = wiring[place]
        self.is_annotated: bool = own["annotated"]
        self.echoes = {port: tag_of(distance) for port, distance in own["echoes"]}
        self.links: dict[str, list[Link]] = {}
        for link in own["links"]:
            to, delay = link["to"], int(link["delay"]) << STEP_BITS
            entry = to, link["toPort"], delay, link["order"], wiring[to]["annotated"]
            self.links.setdefault(link["port"], []).append(entry)
        # Whatever it sends reaches other members at once, or never.
        self.is_immediate = not self.echoes and not any(int(link["delay"]) for link in own["links"])
        self.outlets: dict[str, Outlet] = {}
        # What it has done of the open grant.
        self.rows: list[str] = []
        self.has_moved = False

    def add_outlet(self, port: str) -> Outlet:
        known = self.loop.engine.outputs
        if not port or port != port.strip() or UNCARRIED.search(port) or (known is not None and port not in known):
            raise ValueError
        self.outlets[port] = outlet = json_text(port), self.links.get(port, []), self.echoes.get(port, NEVER)
        return outlet

    def is_ready_at(self, tag: int) -> bool:
        """Whether its output is due at this tag, and reaches the other members at once."""
        return self.is_immediate and self.loop.next == tag and not self.loop.emitted and self.loop.quiet <= tag

    def reply(self) -> str | None:
        loop, rows, has_moved = self.loop, self.rows, self.has_moved
        self.rows, self.has_moved = [], False
        if not has_moved:
            return None
        self.enter()
        return f"{{{loop.reply(rows, loop.next if loop.emitted else loop.idle_from)}}}"
