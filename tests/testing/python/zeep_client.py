"""Runs a model through each of a server's three WSDLs with zeep. The order comes as JSON, and so does the result."""

import json
import sys
import time

import requests
import zeep

order = json.load(sys.stdin)
session = requests.Session()
session.trust_env = False
session.auth = (order["user"].encode(), order["password"].encode())
main, simulation, real_time = (
    zeep.Client(f"{order['servers'][0]}/devssoa/{name}?wsdl", transport=zeep.Transport(session=session)).service
    for name in ["MainService", "Simulation", "RTSimulation"]
)
SECOND = 10**9
gpt = {"package": "zeep", "model": "gpt.mjs"}
result = {}


def rows(events):
    return [[event.time, event["from"], event.value] for event in events]


def upload(files, servers):
    main.upload("zeep", [{"name": name, "content": text.encode()} for name, text in files.items()], servers)
    main.compile("zeep", [], servers)


try:
    upload({"broken.mjs": "\nexport default ("}, [])
except zeep.exceptions.Fault as fault:
    result["fault"] = [fault.code, fault.detail.findtext(".//{*}file"), fault.detail.findtext(".//{*}line")]

upload(order["files"], order["servers"])
result["names"] = main.getTopComponentNames(**gpt)
report = main.simulate(**gpt, server=order["servers"], until=14 * SECOND)
result["assignment"] = [placement.server for placement in report.assignment]
result["main"] = rows(report.event)

one = {"run": "zeep", "name": "echo"}
simulation.newSimulator(**one, package="zeep", model="echo.mjs")
simulation.initialize(**one, time=0)
for value in order["values"]:
    simulation.receiveInput(**one, value=value, toPort="in")
simulation.deltfcn(**one, time=2**70 + 1)
due = simulation.getTN(**one)
simulation["lambda"](**one, time=due)
# zeep gives None for an empty element.
result["echo"] = [str(due), [message.value or "" for message in simulation.getOutput(**one)]]
simulation.exit(**one)

clocked = {"run": "zeep", "name": "generator"}
real_time.newSimulator(**clocked, **gpt, component="generator")
real_time.initialize(**clocked, time=0)
real_time.setCouplings(**clocked, key="a key for this run alone", route=[])
real_time.simulate(**clocked, until=6 * SECOND, factor=100)
while not real_time.getReport(**clocked).finished:
    time.sleep(0.02)
result["realTime"] = rows(real_time.getReport(**clocked, withEvents=True).event)
real_time.exit(**clocked)
result["ip"] = real_time.getIp()
json.dump(result, sys.stdout)
