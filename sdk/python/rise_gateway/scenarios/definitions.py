"""The names that a class or function of a script or notebook uses."""

from __future__ import annotations

import ast
import dis
import inspect
import re
import sys
from collections.abc import Iterator
from types import CodeType
from typing import Any

from .changes import changed_name
from .errors import Place
from .sources import NotCopied, closure_of, first_line, functions_in, holds, locate

LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")


def loads_in(code: CodeType, is_at_once: bool = True) -> Iterator[tuple[str, bool]]:
    """Each global name, and whether the definition itself reads it, as opposed to a later call."""
    yield from ((step.argval, is_at_once) for step in dis.get_instructions(code) if step.opname in LOADS)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            is_function = inner.co_flags & inspect.CO_OPTIMIZED and not inner.co_name.endswith(("comp>", "genexpr>"))
            yield from loads_in(inner, is_at_once and not is_function)


class Definition:
    def __init__(self, name: str, value: Any) -> None:
        self.source, self.node = locate(name, value)
        self.file = self.source.file
        self.scope = dict(getattr(sys.modules.get(value.__module__), "__dict__", {}))
        self.scope.update({base.__name__: base for base in getattr(value, "__bases__", ()) if self.is_local(base)})
        for function in functions_in(value):
            # Not a decorator's wrapper, whose closure may have a name that is also a global's.
            if function.__code__.co_filename == self.file and holds(self.node, function.__code__):
                self.scope = {**function.__globals__, **self.scope, **closure_of(function)}
        try:
            code = compile(ast.Module([self.node], []), self.file, "exec", dont_inherit=True)
        except SyntaxError as error:
            raise NotCopied(f"{name} cannot stand outside its function ({error.msg})") from None
        loads = [*loads_in(code), *((name, False) for name in self.names_in_quoted_annotations())]
        self.uses = [name for name in dict(loads) if name in self.scope and not name.startswith("__")]
        self.needs_first = [name for name in self.uses if (name, True) in loads]

    @staticmethod
    def is_local(base: type) -> bool:
        return "<locals>" in base.__qualname__

    def names_in_quoted_annotations(self) -> Iterator[str]:
        for node in ast.walk(self.node):
            for part in ast.walk(getattr(node, "annotation", None) or ast.Pass()):
                if isinstance(part, ast.Constant) and isinstance(part.value, str):
                    yield from re.findall(r"\w+", part.value)

    def attributes(self) -> set[str]:
        return {node.attr for node in ast.walk(self.node) if isinstance(node, ast.Attribute)}

    def changes(self) -> Iterator[tuple[str, Place]]:
        """Where it plainly changes a variable from outside."""
        for node in ast.walk(self.node):
            names = node.names if isinstance(node, ast.Global) else []
            if (name := changed_name(node)) and name in self.uses and not inspect.ismodule(self.scope[name]):
                names = [name]
            yield from ((name, Place(self.file, getattr(node, "lineno", None))) for name in names)

    def lines(self) -> list[tuple[str, Place]]:
        numbers = range(first_line(self.node), (self.node.end_lineno or 0) + 1)
        lines = [(self.source.lines[number - 1], Place(self.file, number)) for number in numbers]
        if self.source.shares_lines(self.node):
            raise NotCopied(f"line {numbers[0]} has another statement beside the definition")
        # To remove its indentation would alter a string of several lines.
        return [("if True:", lines[0][1]), *lines] if self.node.col_offset else lines
