"""A stand-in, which hands each call to one tracer of the test's own."""

import importlib


class Tracers:
    def registerTracer(self, tracer, server, recover):
        module, name, args = tracer
        self.only = getattr(importlib.import_module(module), name)(0, server, *args)
        self.only.startTracer(recover)

    def stopTracers(self):
        self.only.stopTracer()

    def __getattr__(self, name):
        return getattr(self.only, name.replace("traces", "trace"))
