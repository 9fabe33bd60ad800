"""Gives each xDEVS component its random stream, from its constructor on.

A component has no parent until its constructor has returned. Until then its path is taken from the constructors that
are running, and that is checked once the model is complete.
"""

from __future__ import annotations

import collections
import contextlib
import functools
import inspect
from collections.abc import Iterator
from types import CodeType
from typing import Any

from rise_gateway import Stream, quote, random_streams, warn
from xdevs.models import Component

Path = tuple[str, ...]

# The modules and classes whose functions draw from a stream.
GENERATORS = ("random", "numpy.random", "Random", "RandomState")


def under_construction() -> list[Any]:
    """The components whose constructors are running, from the outermost."""
    found: list[Any] = []
    frame = inspect.currentframe()
    while frame:
        code = frame.f_code
        if code.co_name == "__init__" and code.co_argcount:
            owner = frame.f_locals.get(code.co_varnames[0])
            if isinstance(owner, Component) and not (found and found[0] is owner):
                found.insert(0, owner)
        frame = frame.f_back
    return found


def names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


@functools.cache
def may_draw(kind: type) -> bool:
    """Whether its methods, or the functions that they call by name, mention a source of random numbers."""
    pending = [member for base in kind.__mro__ for member in vars(base).values() if inspect.isfunction(member)]
    for function in pending:
        for name in names_in(function.__code__):
            found = function.__globals__.get(name)
            homes = (getattr(found, "__name__", None), type(getattr(found, "__self__", None)).__name__)
            if name in ("random", "rvs") or any(home in GENERATORS for home in homes):
                return True
            if inspect.isfunction(found) and found not in pending:
                pending.append(found)
    return False


class ComponentStreams:
    def __init__(self) -> None:
        # Presumably the whole model: the first component to be begun.
        self.top: Any = None
        # By a component's id. The component is kept, so that no other gets the id.
        self.early: dict[int, tuple[Any, Stream]] = {}
        self.early_paths: collections.Counter[Path] = collections.Counter()
        self.paths: collections.Counter[Path] = collections.Counter()

    @contextlib.contextmanager
    def building(self) -> Iterator[None]:
        construct = Component.__init__

        def note_top(component: Any, *args: Any, **kwargs: Any) -> None:
            if self.top is None:
                self.top = (under_construction() or [component])[0]
            construct(component, *args, **kwargs)

        self.top = None
        Component.__init__, random_streams.find_current = note_top, self.find_current
        try:
            yield
        finally:
            Component.__init__, random_streams.find_current = construct, None

    def find_current(self) -> Stream:
        chain = [one for one in under_construction() if one is not self.top and hasattr(one, "input")]
        if not chain:
            return random_streams.domain
        if id(chain[-1]) not in self.early:
            path = tuple(str(one.name) for one in chain)
            self.early[id(chain[-1])] = chain[-1], Stream(path, self.early_paths[path])
            self.early_paths[path] += 1
        return self.early[id(chain[-1])][1]

    def stream_of(self, component: Any, path: Path) -> Stream:
        """To be called once for each component of the complete model. The top one has the empty path."""
        stream = Stream(path, self.paths[path]) if path else random_streams.domain
        self.paths[path] += 1
        early = self.early[id(component)][1] if id(component) in self.early else None
        if early and (early.path, early.rank) == (path, stream.rank):
            return early
        is_misplaced = early.has_drawn if early else component is self.top and path and random_streams.domain.has_drawn
        if is_misplaced and not random_streams.seeded:
            stream.has_drawn = True
            warn(
                f"{quote('.'.join(path) or str(component.name))} drew random numbers before its place in the model "
                "was known, so they may change if the model is cut. Draw them in initialize(), or build each "
                "component in the constructor of its parent.",
                "random-constructor",
            )
        return stream
