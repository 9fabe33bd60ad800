"""Runs a job on HELICS: `run_helics.py FOLDER` is the broker, and starts a federate for each relay."""

import socket
import subprocess
import sys
from typing import Any

import helics as h

from bench.python.relay import Job, Record, Relay

COMMON = "--loglevel=error --terminate_on_error"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def federate_command(job: Job, relay: Relay, connect: str) -> list[str]:
    """This program again, or else the one in C that the set-up names."""
    if "program" not in job.setup:
        return [sys.executable, __file__, str(job.folder), relay.name, connect]
    core = [job.setup["core"], f"{job.folder.name}_{relay.name}", f"--federates=1 {COMMON} {connect}"]
    work = [job.setup["timing"], relay.increment, relay.sends, len(relay.targets), job.steps, job.warm_up]
    words = [job.folder / f"{relay.name}.json", relay.name, *core, *work, *job.senders_to(relay.name)]
    return [job.setup["program"], *map(str, words)]


def run_broker(job: Job) -> None:
    core, name = job.setup["core"], job.folder.name
    if core == "ipc":
        listen, connect = f"--local_interface={name}", f"--broker_address={name}"
    else:
        port, local = free_port(), "--local --local_interface=127.0.0.1"
        listen, connect = f"{local} --port={port}", f"{local} --broker_address=127.0.0.1 --brokerport={port}"
    broker = h.helicsCreateBroker(core, name, f"--federates={len(job.relays)} {COMMON} {listen}")
    if not h.helicsBrokerIsConnected(broker):
        sys.exit("the broker could not listen")
    federates = [subprocess.Popen(federate_command(job, relay, connect)) for relay in job.relays.values()]
    if any(federate.wait() for federate in federates):
        sys.exit("a federate failed")
    h.helicsBrokerWaitForDisconnect(broker, 2000)


def create_federate(job: Job, relay: Relay, connect: str) -> Any:
    """Either way of timing makes a value that is published at one step arrive at the next."""
    info = h.helicsCreateFederateInfo()
    h.helicsFederateInfoSetCoreTypeFromString(info, job.setup["core"])
    h.helicsFederateInfoSetCoreName(info, f"{job.folder.name}_{relay.name}")
    h.helicsFederateInfoSetCoreInitString(info, f"--federates=1 {COMMON} {connect}")
    flags = [h.HELICS_FLAG_SINGLE_THREAD_FEDERATE]
    if job.setup["timing"] == "periodic":
        h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_PERIOD, 1.0)
        flags.append(h.HELICS_FLAG_UNINTERRUPTIBLE)
    else:
        h.helicsFederateInfoSetTimeProperty(info, h.HELICS_PROPERTY_TIME_OUTPUT_DELAY, 1.0)
        # HELICS's own ring benchmark sets this too. Without it, a loop's values come late or not at all.
        flags.append(h.HELICS_FLAG_RESTRICTIVE_TIME_POLICY)
    if not job.senders_to(relay.name):
        flags.append(h.HELICS_FLAG_SOURCE_ONLY)
    if not relay.targets:
        flags.append(h.HELICS_FLAG_OBSERVER)
    for flag in flags:
        h.helicsFederateInfoSetFlagOption(info, flag, True)
    return h.helicsCreateValueFederate(relay.name, info)


def run_federate(job: Job, name: str, connect: str) -> None:
    relay, record = job.relays[name], Record(job, name)
    federate = create_federate(job, relay, connect)
    if relay.targets:
        out = h.helicsFederateRegisterGlobalPublication(federate, name, h.HELICS_DATA_TYPE_INT)
    inputs = [(sender, h.helicsFederateRegisterSubscription(federate, sender)) for sender in job.senders_to(name)]
    takes_every_step = relay.sends == "always" or job.setup["timing"] == "periodic"
    h.helicsFederateEnterExecutingMode(federate)

    step = 0
    while step <= job.steps:
        bag = [(step, sender, h.helicsInputGetInteger(port)) for sender, port in inputs if h.helicsInputIsUpdated(port)]
        if bag or relay.starts_at(step):
            record.note_step(step)
            record.received += bag
            if relay.targets and step < job.steps:
                h.helicsPublicationPublishInteger(out, relay.answer(sum(event[2] for event in bag) if bag else step))
        step = round(h.helicsFederateRequestTime(federate, step + 1 if takes_every_step else job.steps + 1))
    h.helicsFederateDisconnect(federate)
    record.save()


if __name__ == "__main__":
    if len(sys.argv) == 2:
        run_broker(Job(sys.argv[1]))
    else:
        run_federate(Job(sys.argv[1]), sys.argv[2], sys.argv[3])
    h.helicsCloseLibrary()
