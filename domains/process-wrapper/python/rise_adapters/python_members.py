"""The methods and ports of a plain class. With no base class to check them, a misspelt one is looked for here."""

from __future__ import annotations

import difflib
import functools
import inspect
from collections.abc import Mapping
from typing import Any, Callable

from rise_gateway import DomainSpec, Problem, quote, warn

KNOWN = (
    "inputs",
    "outputs",
    "lookahead",
    "time_advance",
    "output",
    "internal",
    "external",
    "confluent",
    "step",
    "stop",
)
# What other engines call them.
SYNONYMS = {
    "time_advance": ("ta",),
    "output": ("lambdaf", "outputFnc"),
    "internal": ("deltint", "intTransition", "internal_transition"),
    "external": ("deltext", "extTransition", "external_transition"),
    "confluent": ("deltcon", "confTransition", "confluent_transition"),
}


@functools.cache
def nearest(name: str, names: tuple[str, ...]) -> str | None:
    synonyms = [one for one in names if one in SYNONYMS.get(name, ())]
    by_lower_case = {one.lower(): one for one in names}
    close = [by_lower_case[one] for one in difflib.get_close_matches(name, by_lower_case, n=1, cutoff=0.8)]
    return next(iter(synonyms + close), None)


class Members:
    def __init__(self, model: Any, spec: DomainSpec) -> None:
        self.model, self.file = model, spec.file
        self.label = type(model).__name__
        self.others = tuple(name for name in dir(type(model)) if not name.startswith("_") and name not in KNOWN)

    def problem(self, message: str) -> Problem:
        return Problem(message, self.file)

    def hint(self, name: str) -> str:
        found = nearest(name, self.others)
        return f" It has {quote(found)}: did you mean {quote(name)}?" if found else ""

    def optional(self, name: str) -> Any:
        value = getattr(self.model, name, None)
        if value is None and (hint := self.hint(name)):
            warn(f"{self.label} has no {quote(name)}.{hint}")
        return value

    def missing(self, name: str, arguments: tuple[str, ...]) -> Problem:
        return self.problem(f"{self.label} needs a method {name}({', '.join(('self', *arguments))}).{self.hint(name)}")

    def method(self, name: str, *arguments: str, now: Callable[[], float] | None = None, is_needed: bool = True) -> Any:
        """None if it is neither there nor needed. With `now`, it may also take an argument `time`."""
        method = getattr(self.model, name, None) if is_needed else self.optional(name)
        if method is None:
            if is_needed:
                raise self.missing(name, arguments)
            return None
        form = f"{name}({', '.join(('self', *arguments))})"
        if not callable(method):
            raise self.problem(f"{self.label}.{name} is {method!r:.80}, but must be a method: {form}.")
        if inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method):
            raise self.problem(f"{self.label}.{name} cannot be async or yield. Write it as a plain method.")
        try:
            signature = inspect.signature(method)
        except ValueError:  # It is compiled, and does not tell.
            return method
        timed = {"time": 0} if now and "time" in signature.parameters else {}
        try:
            signature.bind(*arguments, **timed)
        except TypeError:
            raise self.problem(f"{self.label} has {name}{signature}, but it is called as {form}.") from None
        return (lambda *given: method(*given, time=now())) if now and timed else method

    def ports(self, name: str) -> dict[str, Any] | None:
        """The type of each port, or None for one that has none. None if the class does not list them."""
        declared = self.optional(name)
        if declared is None:
            return None
        if isinstance(declared, (Mapping, list, tuple)) and all(isinstance(port, str) for port in declared):
            ports = dict(declared) if isinstance(declared, Mapping) else dict.fromkeys(declared)
            if not any(isinstance(kind, (str, int, float, list, tuple, dict)) for kind in ports.values()):
                return ports
        raise self.problem(
            f'{self.label}.{name} is {declared!r:.80}, but must be a list of names, as in ["power"], '
            'or a dict of their types, as in {"power": float}.'
        )
