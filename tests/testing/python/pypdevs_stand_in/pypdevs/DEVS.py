"""A stand-in, with only what the adapter and the tests' models use. It checks nothing, and simulates nothing."""

from typing import Any


class Port:
    def __init__(self, host, name):
        self.host_DEVS, self.name = host, name
        self.outline, self.z_functions = [], {}


class BaseDEVS:
    def __init__(self, name=None):
        self.name = name
        self.IPorts, self.OPorts = [], []

    def addInPort(self, name):
        self.IPorts.append(Port(self, name))
        return self.IPorts[-1]

    def addOutPort(self, name):
        self.OPorts.append(Port(self, name))
        return self.OPorts[-1]

    def finalize(self, name, select_hierarchy, **ignored):
        self.full_name, self.select_hierarchy = f"{name}{self.name}", [*select_hierarchy, self]
        for child in getattr(self, "component_set", ()):
            child.finalize(f"{self.full_name}.", self.select_hierarchy)

    def simSettings(self, simulator):
        pass

    def modelTransition(self, state):
        return False


class AtomicDEVS(BaseDEVS):
    elapsed = 0.0
    state: Any = None

    def timeAdvance(self):
        return float("inf")

    def outputFnc(self):
        return {}

    def intTransition(self):
        return self.state

    def extTransition(self, inputs):
        return self.state

    def confTransition(self, inputs):
        self.state = self.intTransition()
        return self.extTransition(inputs)


class CoupledDEVS(BaseDEVS):
    def __init__(self, name=None):
        super().__init__(name)
        self.component_set = []

    def addSubModel(self, model):
        self.component_set.append(model)
        return model

    def connectPorts(self, source, target, z=None):
        source.outline.append(target)
        source.z_functions[target] = z

    def select(self, children):
        return children[0]
