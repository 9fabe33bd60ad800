"""Gives each component of a DEVS model its random stream, from its constructor on.

A component has no parent until its constructor has returned. Until then its path is taken from the constructors that
are running, and that is checked once the model is complete.
"""

from __future__ import annotations

import collections
import contextlib
import functools
import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any

from rise_gateway import Stream, quote, random_streams, warn

from .replacing import replaced

Path = tuple[str, ...]

# The modules and classes whose functions draw from a stream.
GENERATORS = ("random", "numpy.random", "Random", "RandomState")


@dataclass(frozen=True)
class ComponentKind:
    """What an engine's components are like."""

    bases: tuple[type, ...]
    # The attribute that holds the name, and one that the base's constructor sets after it.
    name: str
    last_set: str
    # Where else than in its constructor a component can draw.
    advice: str


def under_construction(bases: tuple[type, ...]) -> list[Any]:
    """The components whose constructors are running, from the outermost."""
    found: list[Any] = []
    frame = inspect.currentframe()
    while frame:
        code = frame.f_code
        if code.co_name == "__init__" and code.co_argcount:
            owner = frame.f_locals.get(code.co_varnames[0])
            if isinstance(owner, bases) and not (found and found[0] is owner):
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
    def __init__(self, kind: ComponentKind) -> None:
        self.kind = kind
        # Presumably the whole model: the first component to be begun.
        self.top: Any = None
        # By a component's id. The component is kept, so that no other gets the id.
        self.early: dict[int, tuple[Any, Stream]] = {}
        self.early_paths: collections.Counter[Path] = collections.Counter()
        self.paths: collections.Counter[Path] = collections.Counter()

    @contextlib.contextmanager
    def building(self) -> Iterator[None]:
        self.top = None
        random_streams.find_current = self.find_current
        try:
            with contextlib.ExitStack() as stack:
                for base in self.kind.bases:
                    stack.enter_context(replaced(base, "__init__", self.noting_top(vars(base)["__init__"])))
                yield
        finally:
            random_streams.find_current = None

    def noting_top(self, construct: Any) -> Any:
        @functools.wraps(construct)
        def note_top(component: Any, *args: Any, **kwargs: Any) -> None:
            if self.top is None:
                self.top = (under_construction(self.kind.bases) or [component])[0]
            construct(component, *args, **kwargs)

        return note_top

    def name_of(self, component: Any) -> str:
        return str(getattr(component, self.kind.name))

    def find_current(self) -> Stream:
        begun = under_construction(self.kind.bases)
        chain = [one for one in begun if one is not self.top and hasattr(one, self.kind.last_set)]
        if not chain:
            return random_streams.domain
        if id(chain[-1]) not in self.early:
            path = tuple(self.name_of(one) for one in chain)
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
                f"{quote('.'.join(path) or self.name_of(component))} drew random numbers before its place in the "
                f"model was known, so they may change if the model is cut. {self.kind.advice}, or build each "
                "component in the constructor of its parent.",
                "random-constructor",
            )
        return stream


def warn_of_loose_draws() -> None:
    """For a coupled model that is a piece of another, once it is built."""
    if random_streams.domain.has_drawn:
        warn(
            "random numbers were drawn outside any atomic while the model was built. They are those of the whole "
            "model only if this piece makes the same draws in the same order.",
            "random-constructor",
        )
