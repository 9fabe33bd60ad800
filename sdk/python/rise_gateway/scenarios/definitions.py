"""Finds the source of a class or function of a script or notebook, and the names that it uses."""

from __future__ import annotations

import ast
import contextlib
import dis
import functools
import inspect
import linecache
import re
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, Union

from .errors import Place

Node = Union[ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef]
LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
CHANGING_METHODS = ("append", "extend", "insert", "add", "update", "setdefault")


class NotCopied(Exception):
    """Says why a model cannot be taken to another process."""


@functools.cache
def parse(file: str) -> tuple[list[str], list[Node]]:
    """Kept as it was first read, since a script may be edited while it runs."""
    lines = [line.rstrip("\n") for line in linecache.getlines(file)]
    try:
        nodes = list(ast.walk(ast.parse("\n".join(lines))))
    except SyntaxError:
        nodes = []
    return lines, [node for node in nodes if isinstance(node, (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef))]


def first_line(node: Node) -> int:
    return min(part.lineno for part in [node, *node.decorator_list])


def functions_in(value: Any) -> Iterator[FunctionType]:
    """The function behind its decorators, or the methods of a class."""
    if isinstance(value, type):
        for member in vars(value).values():
            yield from () if isinstance(member, type) else functions_in(member)
    elif isinstance(value, property):
        for accessor in value.fget, value.fset, value.fdel:
            yield from functions_in(accessor)
    elif isinstance(value, (staticmethod, classmethod)):
        yield from functions_in(value.__func__)
    elif isinstance(value, functools.cached_property):
        yield from functions_in(value.func)
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
        yield function


def files_of(module: str) -> list[str]:
    """A script's file, or a notebook's cells with the last that was run first."""
    namespace = getattr(sys.modules.get(module), "__dict__", {})
    if "_ih" not in namespace:
        return [namespace.get("__file__") or ""]
    order = {text.strip(): index for index, text in enumerate(namespace["_ih"])}
    cells = [file for file, entry in list(linecache.cache.items()) if len(entry) > 1 and entry[1] is None]
    return sorted(reversed(cells), key=lambda file: -order.get("".join(linecache.getlines(file)).strip(), -1))


def locate(value: Any) -> tuple[str, Node]:
    """A method tells where its class is. A class without one is taken to be the last of its name."""
    kind = ast.ClassDef if isinstance(value, type) else (ast.FunctionDef, ast.AsyncFunctionDef)

    def named_in(file: str) -> list[Node]:
        nodes = [node for node in parse(file)[1] if node.name == value.__name__ and isinstance(node, kind)]
        return sorted(nodes, key=lambda node: -node.lineno)

    for function in functions_in(value):
        code = function.__code__
        for node in named_in(code.co_filename) if function.__module__ == value.__module__ else ():
            if first_line(node) <= code.co_firstlineno <= (node.end_lineno or 0):
                return code.co_filename, node
    for file in files_of(value.__module__) if isinstance(value, type) else ():
        for node in named_in(file):
            return file, node
    raise NotCopied(f"no class or def statement was found for {value.__name__}")


def loads_in(code: CodeType, is_at_once: bool = True) -> Iterator[tuple[str, bool]]:
    """Each global name, and whether the definition itself reads it, as opposed to a later call."""
    yield from ((step.argval, is_at_once) for step in dis.get_instructions(code) if step.opname in LOADS)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            is_function = inner.co_flags & inspect.CO_OPTIMIZED and not inner.co_name.endswith(("comp>", "genexpr>"))
            yield from loads_in(inner, is_at_once and not is_function)


class Definition:
    def __init__(self, value: Any) -> None:
        self.file, self.node = locate(value)
        self.scope = dict(getattr(sys.modules.get(value.__module__), "__dict__", {}))
        self.scope.update({base.__name__: base for base in getattr(value, "__bases__", ()) if self.is_local(base)})
        for function in functions_in(value):
            if function.__code__.co_filename == self.file:
                self.scope = {**function.__globals__, **self.scope}
                for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
                    with contextlib.suppress(ValueError):  # It has no value yet.
                        self.scope[name] = cell.cell_contents
        try:
            code = compile(ast.Module([self.node], []), self.file, "exec", dont_inherit=True)
        except SyntaxError as error:
            raise NotCopied(f"{value.__name__} cannot stand outside its function ({error.msg})") from None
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
            if isinstance(node, (ast.Attribute, ast.Subscript)) and isinstance(node.value, ast.Name):
                is_change = isinstance(node.ctx, ast.Store) or getattr(node, "attr", None) in CHANGING_METHODS
                is_variable = node.value.id in self.uses and not inspect.ismodule(self.scope[node.value.id])
                names = [node.value.id] if is_change and is_variable else []
            yield from ((name, Place(self.file, getattr(node, "lineno", None))) for name in names)

    def lines(self) -> list[tuple[str, Place]]:
        numbers = range(first_line(self.node), (self.node.end_lineno or 0) + 1)
        lines = [(parse(self.file)[0][number - 1], Place(self.file, number)) for number in numbers]
        # To remove its indentation would alter a string of several lines.
        return [("if True:", lines[0][1]), *lines] if self.node.col_offset else lines
