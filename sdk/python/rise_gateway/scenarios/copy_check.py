"""Makes sure that the source of a script's classes and functions still gives what the script has.

It would not after `House.rate = 3`, or if a default argument came from a variable that has changed since.
"""

from __future__ import annotations

import enum
import sys
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .sources import NotCopied, closure_of, functions_in
from .written_files import Lines

NAME = "_rise_gateway_copy"
# What Python itself keeps in a class, and derives from the rest.
BOOKKEEPING = ("_abc_impl", "_value2member_map_", "_member_map_")


class Comparison:
    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        # It holds the objects too, so that no other gets their ids.
        self.seen: dict[tuple[int, int], object] = {}

    def place_of(self, code: CodeType) -> tuple[str, int | None]:
        if code.co_filename == NAME:
            return self.lines[code.co_firstlineno - 1][1]
        return code.co_filename, code.co_firstlineno

    def differing_member(self, original: type, copy: type) -> str | None:
        if not self.is_same(original.__bases__, copy.__bases__):
            return "__bases__"
        ours, theirs = vars(original), vars(copy)
        for name in sorted({*ours, *theirs}.difference(BOOKKEEPING)):
            is_internal = name.startswith("__") and not isinstance(ours.get(name), FunctionType)
            if not is_internal and not (name in ours and name in theirs and self.is_same(ours[name], theirs[name])):
                return name
        return None

    def is_same_function(self, original: FunctionType, copy: FunctionType) -> bool:
        if self.place_of(original.__code__) != self.place_of(copy.__code__):
            return False
        # A decorator of the script's keeps its arguments, and the function that it wraps, in a closure.
        kept = closure_of(copy) if copy.__code__.co_filename == NAME else {}
        return self.is_same(
            [original.__defaults__, original.__kwdefaults__, vars(original), [*map(closure_of(original).get, kept)]],
            [copy.__defaults__, copy.__kwdefaults__, vars(copy), [*kept.values()]],
        )

    def is_same(self, original: Any, copy: Any) -> bool:
        if original is copy or (id(original), id(copy)) in self.seen:
            return True
        self.seen[id(original), id(copy)] = original, copy
        if type(original).__name__ != type(copy).__name__:
            return False
        if isinstance(original, type):
            return original.__name__ == copy.__name__ and self.differing_member(original, copy) is None
        if isinstance(original, FunctionType):
            return self.is_same_function(original, copy)
        if functions := list(functions_in(original)):
            return self.is_same(functions, list(functions_in(copy)))
        if isinstance(original, enum.Enum):
            return self.is_same([original.name, original.value], [copy.name, copy.value])
        if isinstance(original, (list, tuple)):
            return len(original) == len(copy) and all(map(self.is_same, original, copy))
        if isinstance(original, Mapping):
            return self.is_same(list(original.items()), list(copy.items()))
        if isinstance(original, (set, frozenset)):
            return self.is_same(sorted(original, key=repr), sorted(copy, key=repr))
        if isinstance(original, (int, float, complex, str, bytes)):
            return repr(original) == repr(copy)
        return self.is_same(state_of(original), state_of(copy))


def state_of(value: Any) -> Any:
    """What pickle would keep of it. Nothing for an object that has no state to give, such as a lock."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return None
    return reduced if isinstance(reduced, str) else [*reduced[1:3], *(list(items or ()) for items in reduced[3:5])]


def check_copy(lines: Lines, originals: Mapping[str, Any]) -> None:
    # A dataclass looks for its module.
    sys.modules[NAME] = module = ModuleType(NAME)
    module.__file__ = lines[-1][1].file
    try:
        exec(compile("\n".join(text for text, _ in lines), NAME, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        raise NotCopied(f"apart from the script, its source raises {error!r}") from None
    finally:
        sys.modules.pop(NAME, None)
    for name, original in originals.items():
        copy = getattr(module, name)
        if not Comparison(lines).is_same(original, copy):
            is_class = isinstance(original, type) and isinstance(copy, type)
            what = f"{name}.{Comparison(lines).differing_member(original, copy)}" if is_class else name
            raise NotCopied(f"{what} is not what its source gives now, so it or something that it uses has changed")
