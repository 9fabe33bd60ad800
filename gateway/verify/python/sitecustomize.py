"""Python loads this before the program in a run with pins. It replaces the wall clock and the system's randomness."""

from __future__ import annotations

import ctypes
import datetime
import gc
import hashlib
import importlib.machinery
import importlib.util
import itertools
import json
import os
import random
import sys
import time
from typing import Any, Callable

LIBRARY = os.path.dirname(os.__file__)


def is_called_by_model() -> bool:
    """Python's own timeouts need the real clock."""
    file = sys._getframe(2).f_code.co_filename
    return "-packages" in file or not file.startswith((LIBRARY, "<frozen"))


def replace(owner: Any, name: str, value: Any) -> None:
    setattr(owner, name, value)


def pin_clock(start: int, tick: int) -> None:
    readings = itertools.count(start, tick)

    def seconds() -> float:
        return next(readings) / 1000

    def pin(name: str, pinned: Callable[..., Any]) -> None:
        real = getattr(time, name)
        replace(time, name, lambda *args: pinned(real, *args) if is_called_by_model() else real(*args))

    for name in ("time", "monotonic", "perf_counter", "process_time"):
        pin(name, lambda _: seconds())
        pin(f"{name}_ns", lambda _: next(readings) * 1_000_000)
    for name in ("localtime", "gmtime", "ctime"):
        pin(name, lambda real, at=None: real(seconds() if at is None else at))
    pin("strftime", lambda real, form, at=None: real(form, at or time.localtime()))

    # A subclass would change the type of every date that a model sends, so the built-in class itself is changed.
    methods = gc.get_referents(vars(datetime.datetime))[0]
    methods["now"] = classmethod(lambda cls, tz=None: cls.fromtimestamp(seconds(), tz))
    methods["utcnow"] = classmethod(lambda cls: cls.now(datetime.timezone.utc).replace(tzinfo=None))
    ctypes.pythonapi.PyType_Modified(ctypes.py_object(datetime.datetime))


def pin_generators(seed: int) -> None:
    draws = itertools.count()
    real_seed = random.Random.seed

    def urandom(size: int) -> bytes:
        return hashlib.shake_256(f"{seed}/{next(draws)}".encode()).digest(size)

    def seed_with(self: random.Random, a: Any = None, version: int = 2) -> None:
        real_seed(self, urandom(16) if a is None else a, version)

    # NumPy, secrets and uuid draw on these two.
    replace(os, "urandom", urandom)
    replace(random, "_urandom", urandom)
    replace(random.Random, "seed", seed_with)
    replace(random, "seed", vars(random)["_inst"].seed)
    random.seed()


def run_hidden_namesake() -> None:
    """This file hides the installation's own sitecustomize, if there is one."""
    others = [folder for folder in sys.path if folder != os.path.dirname(__file__)]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


run_hidden_namesake()
pins = json.loads(os.environ.get("RISE_VERIFY_PINS", "{}"))
if "seed" in pins:
    pin_generators(pins["seed"])
if "clock" in pins:
    pin_clock(**pins["clock"])
