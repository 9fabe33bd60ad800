"""A relay as a program on a pipe, with the four calls of docs/protocol.md, section 7."""

import json
import sys
from typing import Any

from bench.python.relay import Relay

SECOND = 10**9


def main() -> None:
    total = 0
    for line in sys.stdin:
        request = json.loads(line)
        reply: dict[str, Any] = {}
        if request["op"] == "start":
            relay = Relay("", int(request["params"]["increment"]), request["params"]["sends"], [])
            is_linked = request["params"]["isLinked"] == "true"
            reply["next"] = None if relay.sends == "answers" else "0"
        elif request["op"] == "output":
            reply["events"] = [{"port": "out", "value": str(relay.answer(total))}]
        elif request["op"] == "transition" and relay.sends == "always":
            total += 1
            reply["next"] = str(total * SECOND)
        elif request["op"] == "transition":
            total = sum(int(event["value"]) for event in request["events"])
            reply["next"] = request["time"] if request["events"] and is_linked else None
        sys.stdout.write(json.dumps(reply) + "\n")
        sys.stdout.flush()


if __name__ == "__main__":
    main()
