"""Cuts the examples that come with xDEVS in two. As a script, prints what one gives in xDEVS alone."""

import contextlib
import json
import os
import sys

import xdevs.examples.celldevs_sir
from xdevs.examples.gpt.models import Efp, Gpt
from xdevs.examples.store.models.store import Store
from xdevs.models import Coupled, Port
from xdevs.sim import Coordinator


def sir():
    # This example is written to be run from its own folder.
    sys.path.insert(0, os.path.dirname(xdevs.examples.celldevs_sir.__file__))
    from xdevs.examples.celldevs_sir.main import SIRModel

    return SIRModel("scenario.json")


EXAMPLES = {
    "gpt": lambda: Gpt("gpt", 3, 5, 60),
    "efp": lambda: Efp("efp", 3, 5, 60),
    "store": lambda: Store(n_employees=1, mean_employees=2.5, mean_clients=1),
    "sir": sir,
}


def name_of(port):
    return f"{port.parent.name}/{port.name}"


def piece(example: str, first: str, is_first: bool):
    """The component `first`, or all the others. Every output of a component is an output of the piece."""
    whole, top = EXAMPLES[example](), Coupled()
    for part in whole.components:
        if (part.name == first) == is_first:
            top.add_component(part)
            for port in part.out_ports:
                top.add_out_port(Port(port.p_type, name_of(port)))
                top.add_coupling(port, top.output[name_of(port)])
    for source, targets in whole.ic.items():
        for target in (one for one in targets if one.parent in top.components):
            if source.parent not in top.components and name_of(source) not in top.input:
                top.add_in_port(Port(source.p_type, name_of(source)))
            top.add_coupling(top.input.get(name_of(source), source), target)
    return top


def alone(example, first, end):
    whole = EXAMPLES[example]()
    crossing = [
        [name_of(source), source.parent.name == first]
        for source, targets in whole.ic.items()
        if any((target.parent.name == first) != (source.parent.name == first) for target in targets)
    ]
    coordinator, events = Coordinator(whole), []
    coordinator.initialize()
    while coordinator.time_next <= end:
        coordinator.clock.time = time = coordinator.time_next
        coordinator.lambdaf()
        for port in (port for part in whole.components for port in part.out_ports):
            events += [[time, name_of(port), json.dumps(value, default=vars)] for value in port.values]
        coordinator.deltfcn()
        coordinator.clear()
    return {"crossing": crossing, "events": events}


if __name__ == "__main__":
    os.chdir(sys.argv[4])
    with contextlib.redirect_stdout(sys.stderr):
        result = alone(sys.argv[1], sys.argv[2], float(sys.argv[3]))
    print(json.dumps(result))
