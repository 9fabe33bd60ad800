"""The requests that save, restore and roll back (docs/protocol.md, 7.21 to 7.26).

To the engine's own state they add what the SDK keeps for it: its grant loop's place, random streams and warnings.
"""

from __future__ import annotations

import base64
import pickle
from typing import Any, Callable

from . import notices
from .engine import CannotSave, Engine
from .footprint import Footprint
from .grants import GrantLoop
from .printed import Printed
from .problems import describe
from .streams import streams

MIB = 1024 * 1024
# In base64, this is what the protocol allows a state over HTTP.
LARGEST_STATE = 96 * MIB

Message = dict[str, Any]


def put_back_warnings(given: set[str]) -> None:
    notices.given.clear()
    notices.given.update(given)


class Saving:
    def __init__(self, engine: Engine, loop: GrantLoop, footprint: Footprint) -> None:
        self.engine, self.loop, self.footprint = engine, loop, footprint
        self.snapshots: dict[int, tuple[Callable[[], None], Message, Any, set[str]]] = {}

    def carry_out(self, request: Message) -> Message:
        try:
            reply: Message = getattr(self, request["op"])(request)
        except CannotSave as refusal:
            if request["op"] not in ("save", "snapshot"):
                raise
            return {"cannotSave": str(refusal)}
        return reply

    def save(self, _: Message) -> Message:
        state = pickle.dumps((self.loop.position(), streams.state(), notices.given, self.engine.save()))
        if len(state) > LARGEST_STATE:
            raise CannotSave(f"its state has over {LARGEST_STATE // MIB} MiB.")
        return {"state": base64.b64encode(state).decode()}

    def restore(self, request: Message) -> Message:
        position, drawn, given, own = pickle.loads(base64.b64decode(request["state"]))
        self.engine.restore(own)
        self.loop.move_to(position)
        streams.take_on(drawn)
        put_back_warnings(given)
        return {}

    def snapshot(self, request: Message) -> Message:
        for number in request.get("release", ()):
            self.snapshots.pop(number, None)
        position = self.loop.position()
        self.snapshots[request["id"]] = self.engine.snapshot(), position, streams.state(), notices.given.copy()
        # From its first snapshot on, an engine may have its calls pass through something else.
        self.loop.output, self.loop.transition = self.engine.output, self.engine.transition
        return {}

    def rollback(self, request: Message) -> Message:
        roll_back, position, drawn, given = self.snapshots[request["id"]]
        with Printed():  # An engine may go back by making steps again.
            roll_back()
        self.loop.move_to(position)
        self.loop.failure = None
        streams.take_on(drawn)
        put_back_warnings(given)
        notices.take()
        return {}

    def reseed(self, request: Message) -> Message:
        streams.reseed(request["seed"])
        self.engine.reseed(int(request["seed"]))
        return {}

    def step(self, request: Message, make: Callable[[Message], Message]) -> Message:
        """An output, a transition or a grant in a run that may roll it back. All that it shows goes into the reply."""
        footprint, printed = self.footprint, Printed()
        with printed:
            footprint.is_ahead, footprint.stopped = request["ahead"], None
            try:
                reply = make(request)
            except BaseException as error:  # A model's sys.exit() is a failure like any other.
                reply = {"error": describe(error)}
            footprint.is_ahead = False
        if footprint.stopped:
            return {"cannotSave": f"the model {footprint.stopped}."}
        return {**reply, "printed": printed.text} if printed.text else reply
