"""Runs a CD++ model through a server's session service with zeep. The order comes as JSON, and so does the result."""

import base64
import json
import sys
import time

import zeep

order = json.load(sys.stdin)
cdpp = zeep.Client(f"{order['server']}/cdpp/soap?wsdl").service
session = cdpp.signIn(order["user"], order["password"]).session

model, *support = [{"name": name, "content": base64.b64decode(content)} for name, content in order["files"].items()]
cdpp.setModel(session, model, support)
cdpp.setGridConfiguration(session, order["partitions"])
cdpp.startSimulation(session, until=order["until"])
while (state := cdpp.getStatus(session)).status in ("INIT", "RUNNING", "STOPPING"):
    time.sleep(0.1)
assert state.status == "DONE", state.error

result = {"time": cdpp.getCurrentTime(session), "zip": base64.b64encode(cdpp.retrieveResults(session)).decode()}
cdpp.logOff(session)
try:
    cdpp.getStatus(session)
except zeep.exceptions.Fault as fault:
    result["afterLogOff"] = fault.code
print(json.dumps(result))
