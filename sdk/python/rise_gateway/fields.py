"""The fields of a class, and whether a JSON object has them."""

from __future__ import annotations

import dataclasses
import dis
import functools
import inspect
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .classes import slots_of


class Fields(NamedTuple):
    # Of the constructor.
    arguments: frozenset[str]
    required: frozenset[str]
    takes_any: bool
    # Those that the constructor sets, which need not have the names of its arguments.
    attributes: frozenset[str]


def assigned_by(constructor: Any) -> Iterator[str]:
    """Each `x` of a `self.x = ...` in its code."""
    if inspect.isfunction(constructor) and constructor.__code__.co_argcount:
        steps = [step for step in dis.get_instructions(constructor) if step.opname != "EXTENDED_ARG"]
        for load, store in zip(steps, steps[1:]):
            owner = load.argval[-1] if isinstance(load.argval, tuple) and load.argval else load.argval
            if store.opname == "STORE_ATTR" and owner == constructor.__code__.co_varnames[0]:
                yield store.argval


@functools.cache
def fields_of(kind: Any) -> Fields:
    if hasattr(kind, "__required_keys__"):
        return Fields(kind.__required_keys__ | kind.__optional_keys__, kind.__required_keys__, False, frozenset())
    try:
        declared = list(inspect.signature(kind).parameters.values())
    except ValueError:  # It is written in C.
        return Fields(frozenset(), frozenset(), True, frozenset())
    named = [one for one in declared if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    if dataclasses.is_dataclass(kind):
        attributes = [field.name for field in dataclasses.fields(kind)]
    else:
        attributes = [name for base in kind.__mro__ for name in assigned_by(vars(base).get("__init__"))]
    return Fields(
        arguments=frozenset(one.name for one in named),
        required=frozenset(one.name for one in named if one.default is one.empty),
        takes_any=any(one.kind is one.VAR_KEYWORD for one in declared),
        attributes=frozenset(attributes),
    )


def check_fields(data: dict[str, Any], kind: Any) -> None:
    """The keys must give the constructor's required arguments, or else all the attributes that it would set."""
    fields = fields_of(kind)
    is_strict = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
    known = fields.arguments | fields.attributes
    if not is_strict:
        annotated = [name for base in kind.__mro__ for name in getattr(base, "__annotations__", ())]
        known = known.union(annotated, slots_of(kind))
    unknown = set() if fields.takes_any else {key for key in data.keys() - known if is_strict or not hasattr(kind, key)}
    is_complete = not is_strict and fields.attributes and fields.attributes <= data.keys()
    missing = set() if is_complete else fields.required - data.keys()
    if missing or (unknown and (is_strict or (known and unknown == data.keys()))):
        faults = [f"is missing the {listed(missing)}"] if missing else []
        faults += [f"has the unexpected {listed(unknown)}"] if unknown else []
        raise ValueError(f"it {' and '.join(faults)}" + ("" if missing else f". It may have the {listed(known)}"))


def listed(names: Iterable[str]) -> str:
    shown = [repr(name) for name in sorted(names)]
    return f"field{'' if len(shown) == 1 else 's'} {', '.join(shown[:12])}{', ...' if len(shown) > 12 else ''}"
