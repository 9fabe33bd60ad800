"""A DEVS/SOA Simulation service with one model, in nothing but Python's standard library.

Usage: python3 simulator.py [PORT]. It prints its endpoint. Times are whole nanoseconds.
"""

from __future__ import annotations

import sys
import xml.etree.ElementTree as ET
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SOAP = "{http://schemas.xmlsoap.org/soap/envelope/}"
DEVS = "{urn:rise-gateway:devssoa:1}"
ET.register_namespace("soap", SOAP[1:-1])


class Fault(Exception):
    """Its arguments are a fault code and a text."""


class Processor:
    """Takes a fixed time for each job, first come, first served."""

    def __init__(self, seconds: str) -> None:
        self.duration = round(Fraction(seconds) * 10**9)
        self.jobs: list[str] = []
        self.next: int | None = None
        self.now = 0
        self.bag: list[str] = []
        self.output: list[str] = []

    def move_to(self, time: int) -> None:
        if time < self.now:
            raise Fault("Client.TimeGoesBack", f"time goes backwards, from {self.now} to {time}.")
        if self.next is not None and time > self.next:
            raise Fault("Client.OutOfOrder", f"the event at {self.next} would be skipped.")
        self.now = time

    def transition(self) -> None:
        if self.now == self.next:
            self.jobs.pop(0)
            self.next = None
        self.jobs += self.bag
        self.bag, self.output = [], []
        if self.jobs and self.next is None:
            self.next = self.now + self.duration


simulators: dict[tuple[str, str], Processor] = {}


def field(parent: ET.Element, name: str) -> str:
    text = parent.findtext(DEVS + name)
    if text is None:
        raise Fault("Client.Malformed", f"<{name}> is missing.")
    return text


def add(parent: ET.Element, name: str, text: str | None = None) -> ET.Element:
    child = ET.SubElement(parent, DEVS + name)
    child.text = text
    return child


def step(operation: str, simulator: Processor, call: ET.Element, reply: ET.Element) -> None:
    if operation == "initialize":
        simulator.now = int(field(call, "time"))
    elif operation == "getTN":
        add(reply, "tN", str(-1 if simulator.next is None else simulator.next))
    elif operation == "lambda":
        simulator.move_to(int(field(call, "time")))
        simulator.output = simulator.jobs[:1] if simulator.now == simulator.next else []
    elif operation == "getOutput":
        for job in simulator.output:
            message = add(reply, "message")
            add(message, "port", "out")
            add(message, "value", job)
    elif operation == "receiveInput":
        if field(call, "toPort") != "in":
            raise Fault("Client.BadInput", "the only input port is in.")
        simulator.bag.append(field(call, "value"))
    elif operation == "deltfcn":
        simulator.move_to(int(field(call, "time")))
        simulator.transition()
    else:
        raise Fault("Client.Malformed", f"there is no operation {operation}.")


def carry_out(call: ET.Element) -> ET.Element:
    operation = call.tag.removeprefix(DEVS)
    reply = ET.Element(call.tag + "Response")
    if operation == "getIp":
        add(reply, "address", endpoint)
    elif operation == "getConsole":
        add(reply, "text", "")
    else:
        key = (field(call, "run"), field(call, "name"))
        if operation == "newSimulator":
            params = {field(param, "name"): field(param, "value") for param in call.iterfind(DEVS + "param")}
            simulators[key] = Processor(params.get("seconds", "1"))
            ports = add(reply, "ports")
            add(ports, "input", "in")
            add(ports, "output", "out")
        elif key not in simulators:
            raise Fault("Client.UnknownSimulator", f"there is no simulator {key[1]}.")
        elif operation == "exit":
            del simulators[key]
        else:
            step(operation, simulators[key], call, reply)
    return reply


def answer(request: bytes) -> tuple[int, ET.Element]:
    try:
        if b"<!DOCTYPE" in request:
            raise ValueError("SOAP allows no document type")
        (call,) = ET.fromstring(request).iterfind(f"{SOAP}Body/*")
        return 200, carry_out(call)
    except (Fault, ValueError, ArithmeticError, ET.ParseError) as error:
        code, text = error.args if isinstance(error, Fault) else ("Client.Malformed", str(error))
        fault = ET.Element(SOAP + "Fault")
        ET.SubElement(fault, "faultcode").text = f"soap:{code}"
        ET.SubElement(fault, "faultstring").text = text
        return 500, fault


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self) -> None:
        status, content = answer(self.rfile.read(int(self.headers["Content-Length"] or 0)))
        envelope = ET.Element(SOAP + "Envelope")
        ET.SubElement(envelope, SOAP + "Body").append(content)
        # ElementTree writes a carriage return as it is, and a reader would take that for a line feed.
        body = ET.tostring(envelope, encoding="utf-8").replace(b"\r", b"&#13;")
        self.send_response(status)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """A line for each call would drown what the model prints."""


server = ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 0), Handler)
endpoint = f"http://127.0.0.1:{server.server_port}/devssoa/Simulation"
print(endpoint, flush=True)
server.serve_forever()
