"""Random streams. Each is fixed by the seed, the scope and a path within the domain.

The functions of `random` and `numpy.random` are replaced by ones that draw from the current stream, so that to switch
streams is one assignment. NumPy is not imported here: its functions are replaced if the model imports it.
"""

from __future__ import annotations

import contextlib
import hashlib
import importlib.machinery
import json
import random
import struct
import sys
from collections.abc import Iterator
from typing import Any, Callable

from . import notices
from .notices import warn
from .problems import quote

Path = tuple[str, ...]
SEEDING = ("seed", "setstate", "set_state")
READING = ("getstate", "get_state")


def seed_of(key: str, library: str) -> Any:
    return key if library == "random" else struct.unpack("<8I", hashlib.sha256(key.encode()).digest())


class Stream:
    """One generator for each library, made at the first draw."""

    def __init__(self, path: Path, rank: int = 0) -> None:
        """`rank` counts the earlier components that have the same path."""
        self.path = path
        self.rank = rank
        self.has_drawn = False
        self.generators: dict[str, Any] = {}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        """An engine may pickle its streams with the rest of its state."""
        vars(self).update(attributes)
        streams.used.add(self)


def state_of(generator: Any) -> tuple[type, Any]:
    return type(generator), generator.getstate() if isinstance(generator, random.Random) else generator.get_state()


def set_state(generator: Any, state: Any) -> Any:
    (generator.setstate if isinstance(generator, random.Random) else generator.set_state)(state)
    return generator


def copy_of(states: dict[str, tuple[type, Any]]) -> dict[str, Any]:
    return {library: set_state(kind(0), state) for library, (kind, state) in states.items()}


# The libraries' own global generators, which functions that were imported before ours still draw from.
originals: dict[str, Any] = {}


class Streams:
    # The domains of one process take turns with one object, so the libraries are taken over once.
    is_installed = False

    def __init__(self) -> None:
        self.key = ""
        # Those that may have a generator.
        self.used: set[Stream] = set()
        self.current = self.domain = Stream(())
        # Set while a model is built, when no engine can say beforehand whose turn it is.
        self.find_current: Callable[[], Stream] | None = None
        # For each library that the model has seeded: the generator that all then share, and the first atomic to use it.
        self.seeded: dict[str, Any] = {}
        self.first_user: dict[str, Stream] = {}

    def install(self, seed: str, scope: str) -> None:
        """Comes before the model is imported, so that `from random import gauss` gets our function too."""
        self.key = f"{seed}:{scope}"
        if Streams.is_installed:
            return
        Streams.is_installed = True
        self.take_over(random, random, "_inst", random.Random)
        if "numpy.random" in sys.modules:
            self.take_over_numpy(sys.modules["numpy.random"])
        else:
            sys.meta_path.insert(0, AfterImport("numpy.random", self.take_over_numpy))

    def reseed(self, seed: str) -> None:
        """A generator that the model has seeded itself never followed the run's seed, and so goes on."""
        self.key = f"{seed}:{self.key.partition(':')[2]}"
        for stream in self.used:
            stream.generators.clear()
        for library in originals:
            self.seed_original(library)

    def state(self) -> tuple[Any, ...]:
        """A copy of all but the streams that an engine has made, which are part of its own state."""
        groups = self.domain.generators, self.seeded, originals
        states = [{library: state_of(generator) for library, generator in group.items()} for group in groups]
        return self.key, self.domain.has_drawn, *states

    def take_on(self, state: tuple[Any, ...]) -> None:
        self.key, self.domain.has_drawn, own, seeded, imported = state
        self.domain.generators, self.seeded = copy_of(own), copy_of(seeded)
        for library in originals.keys() & imported.keys():
            set_state(originals[library], imported[library][1])
        self.used.add(self.domain)
        self.first_user = {}

    def seed_original(self, library: str) -> None:
        originals[library].seed(seed_of(f"{self.key}\nimported", library))

    @contextlib.contextmanager
    def aside(self) -> Iterator[None]:
        """Whatever is drawn or seeded within this leaves the model's numbers alone."""
        before = self.current, self.seeded, self.first_user
        self.current, self.seeded, self.first_user = Stream(()), {}, {}
        try:
            yield
        finally:
            self.current, self.seeded, self.first_user = before

    def take_over_numpy(self, module: Any) -> None:
        self.take_over(module, module.mtrand, "_rand", module.RandomState)

    def take_over(self, module: Any, home: Any, global_name: str, kind: type) -> None:
        """The global generator is replaced as well as its functions, since SciPy draws from it directly."""
        # Functions that a program has imported already stay with the library's own generator.
        if type(getattr(home, global_name)) is kind:
            originals[module.__name__] = getattr(home, global_name)
            self.seed_original(module.__name__)
        names = [name for name in dir(kind) if not name.startswith("_") and callable(getattr(kind, name))]
        switch = type(kind.__name__, (kind,), {})()
        for name in names:
            setattr(type(switch), name, self.forward(module.__name__, kind, name))
            for owner in {module, home}:
                if hasattr(owner, name):
                    setattr(owner, name, getattr(switch, name))
        setattr(home, global_name, switch)

    def forward(self, library: str, kind: type, name: str) -> Callable[..., Any]:
        method, is_seeding, is_draw = getattr(kind, name), name in SEEDING, name not in SEEDING + READING

        def call(_: object, /, *args: Any, **kwargs: Any) -> Any:
            stream = self.find_current() if self.find_current else self.current
            stream.has_drawn |= is_draw
            generator = self.seeded.get(library)
            if generator is None:
                generator = stream.generators.get(library) or self.make_generator(stream, library, kind)
                if is_seeding:
                    self.seeded[library] = generator
            elif is_draw and stream.path and self.first_user.setdefault(library, stream) is not stream:
                warn_of_sharing(library, self.first_user[library], stream)
            return method(generator, *args, **kwargs)

        call.__name__ = name
        return call

    def make_generator(self, stream: Stream, library: str, kind: type) -> Any:
        key = f"{self.key}\n{json.dumps([*stream.path, stream.rank])}" if stream.path else self.key
        stream.generators[library] = generator = kind(seed_of(key, library))
        self.used.add(stream)
        if stream.rank:
            warn(
                f"several atomics that draw random numbers are called {quote('.'.join(stream.path))}, so their "
                "numbers follow their order, and would change if the model were cut. Give each a name of its own.",
                "random-namesakes",
            )
        return generator


def warn_of_sharing(library: str, first: Stream, second: Stream) -> None:
    if "random-seeded" not in notices.given:
        names = " and ".join(quote(".".join(stream.path)) for stream in (first, second))
        warn(
            f"the model seeds {library} itself, so {names} draw from one generator, and their numbers would change "
            "if the model were cut. Leave the seeding to the run, or give each atomic a generator of its own.",
            "random-seeded",
        )


class AfterImport:
    """A finder that calls back once one module has been imported."""

    def __init__(self, name: str, callback: Callable[[Any], None]) -> None:
        self.name = name
        self.callback = callback

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        spec: Any = importlib.machinery.PathFinder.find_spec(name, path) if name == self.name else None
        if spec:
            execute = spec.loader.exec_module

            def execute_and_call(module: Any) -> None:
                execute(module)
                self.callback(module)

            spec.loader.exec_module = execute_and_call
        return spec


streams = Streams()
