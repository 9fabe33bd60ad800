"""A runner of the draft ISO 21175-2 that uses nothing of ours: the reference model mixer, with times in float seconds.

Usage: iso_runner.py HOST:PORT TOPIC. It serves every run, under any model identifier that begins with "mixer". The
rest of the identifier names a habit or a bug, as in "mixer-twice".
"""

import json
import sys
import time
import uuid
from typing import Any

from kafka import KafkaConsumer, KafkaProducer, TopicPartition  # type: ignore[import-untyped]

INFINITY = sys.float_info.max
Message = dict[str, Any]


class Mixer:
    def __init__(self, start: float) -> None:
        self.n = 1
        self.schedule(start)

    def schedule(self, now: float) -> None:
        self.last = now
        self.next = min(now + (0.1, 0.2, 0.1, 0, 0.3, 0.2, INFINITY)[self.n % 7], INFINITY)

    def output(self) -> list[Message]:
        return [{"portName": port, "value": {"value": self.n}} for port in ("x", "y", "xy")[self.n % 3]]

    def transition(self, now: float, inputs: list[Message]) -> None:
        elapsed = now - self.last
        if now == self.next:
            self.n, elapsed = (3 * self.n + 1) % 97, 0
        if inputs:
            total = sum(int(item["value"]["value"]) * (1 if item["portName"] == "a" else 2) for item in inputs)
            self.n = (5 * self.n + round(elapsed * 10) + total) % 97
        self.schedule(now)


models: dict[tuple[str, str], Mixer] = {}


def error(request: Message, text: str) -> Message:
    origin = {"originRole": "Runner", "originId": request["receiverId"]}
    return {"messageType": "ErrorReport", "payload": {**origin, "severity": "error", "errorCode": 1, "message": text}}


def answer(request: Message, habit: str) -> Message:
    key = (request["simulationRunId"], request["receiverId"])
    kind, now, model = request["messageType"], request["eventTime"], models.get(key)
    if not isinstance(now, float):
        return error(request, "the time is no float")
    if kind == "SimulationInit":
        if request.get("payload", {}).get("parameters", {}).get("model", "mixer") != "mixer":
            return error(request, "no such model")
        models[key] = Mixer(now)
        return {"messageType": "NextInternalTimeReport", "eventTime": now, "nextInternalTime": models[key].next}
    if model is None:
        return error(request, "the run is not under way")
    if kind == "SimulationTerminate":
        del models[key]
        return {"messageType": "ModelTerminated"}
    if kind == "RequestOutput":
        if now != model.next:
            return error(request, "that is not the next time")
        stamp = model.last if habit == "stale" else now
        return {"messageType": "OutputReport", "eventTime": stamp, "payload": {"outputs": model.output()}}
    inputs = request["payload"]["inputs"]
    model.transition(now, inputs[:1] if habit == "bagless" else inputs)
    return {"messageType": "TransitionComplete", "eventTime": now, "nextInternalTime": model.next}


def publish(producer: Any, topic: str, text: str) -> None:
    while True:
        try:
            producer.send(topic, text.encode()).get(timeout=10)
            return
        except Exception:
            time.sleep(0.2)


def main(broker: str, topic: str) -> None:
    settings = {"bootstrap_servers": broker, "reconnect_backoff_max_ms": 300}
    producer = KafkaProducer(**settings, acks="all", enable_idempotence=False, linger_ms=0)
    producer.partitions_for(topic)
    consumer = KafkaConsumer(**settings, auto_offset_reset="earliest", enable_auto_commit=False)
    consumer.assign([TopicPartition(topic, 0)])
    seen = set()
    for record in consumer:
        try:
            request = json.loads(record.value)
            name, _, habit = request["receiverId"].partition("-")
        except (ValueError, KeyError):
            continue
        if name != "mixer" or request["messageId"] in seen:
            continue
        seen.add(request["messageId"])
        is_late = request["messageType"] != "SimulationInit" and request["eventTime"] != 0.2
        if habit == "silent" and is_late:
            continue
        names = {"simulationRunId": request["simulationRunId"], "messageId": str(uuid.uuid4())}
        ends = {"senderId": request["receiverId"], "receiverId": request["senderId"]}
        text = json.dumps({**answer(request, habit), **names, **ends})
        for _ in range(2 if habit == "twice" else 1):
            publish(producer, topic, text[:-9] if habit == "garbled" and is_late else text)


main(*sys.argv[1:])
