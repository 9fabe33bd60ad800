"""Finds the source of a class or function of a script or notebook."""

from __future__ import annotations
import __future__

import ast
import contextlib
import functools
import inspect
import linecache
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple, Union

# An assignment defines a lambda, a named tuple or a TypeVar.
Node = Union[ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef, ast.Assign]
NODES = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef, ast.Assign)


class NotCopied(Exception):
    """Says why a model cannot be taken to another process."""


class FileChanged(Exception):
    """A script is no longer the text that its classes and functions were made from."""


class Source:
    """The text of a script or of a notebook's cell."""

    def __init__(self, file: str, text: str) -> None:
        self.file, self.lines = file, text.split("\n")
        try:
            self.tree = ast.parse(text)
        except SyntaxError:
            self.tree = ast.Module([], [])
        self.nodes: list[Node] = [node for node in ast.walk(self.tree) if isinstance(node, NODES)]

    @functools.cached_property
    def codes(self) -> list[CodeType]:
        return list(codes_in(compile(self.tree, self.file, "exec", dont_inherit=True)))

    def shares_lines(self, node: Node) -> bool:
        """As `a = 1; f = lambda: 2` does, whose line cannot be copied without the rest."""
        before = self.lines[node.lineno - 1].encode()[: node.col_offset].strip()
        after = self.lines[(node.end_lineno or 0) - 1].encode()[node.end_col_offset :].strip(b"; \t")
        return bool(before) or after[:1] not in (b"", b"#")

    def gives(self, code: CodeType) -> bool:
        """Whether this is the text that the code was compiled from."""
        is_rewritten_by_pytest = any(name.startswith("@py") for name in code.co_varnames + code.co_names)
        if is_cell(self.file) or is_rewritten_by_pytest or code in self.codes:
            return True
        # An editor may have run one statement, whose code differs a little without the imports above it.
        alone = [part for part in self.tree.body if code.co_firstlineno <= (part.end_lineno or 0)][:1]
        flags = code.co_flags & __future__.annotations.compiler_flag
        return code in codes_in(compile(ast.Module(alone, []), self.file, "exec", flags, dont_inherit=True))


class Location(NamedTuple):
    source: Source
    node: Node


parse = functools.lru_cache(maxsize=1024)(Source)
# A script may be edited while it runs, so what was found is kept. Each object is kept too, so no other gets its id.
found: dict[tuple[str, int], tuple[object, Location]] = {}


def is_cell(file: str) -> bool:
    """Its text is kept in memory with no date, and never changes."""
    return linecache.cache.get(file, ())[1:2] == (None,)


def read(file: str) -> Source:
    linecache.checkcache(file)
    return parse(file, "".join(linecache.getlines(file)))


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        yield from codes_in(inner) if isinstance(inner, CodeType) else ()


def first_line(node: Node) -> int:
    return min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])


def holds(node: Node, code: CodeType) -> bool:
    return first_line(node) <= code.co_firstlineno <= (node.end_lineno or 0)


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


def closure_of(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with contextlib.suppress(ValueError):  # It has no value yet.
            values[name] = cell.cell_contents
    return values


def files_of(module: str) -> list[str]:
    """A script's file, or a notebook's cells with the last that was run first."""
    namespace = getattr(sys.modules.get(module), "__dict__", {})
    if "_ih" not in namespace:
        return [namespace.get("__file__") or ""]
    order = {text.strip(): index for index, text in enumerate(namespace["_ih"])}
    cells = list(filter(is_cell, list(linecache.cache)))
    return sorted(reversed(cells), key=lambda file: -order.get("".join(linecache.getlines(file)).strip(), -1))


def defines(node: Node, name: str, value: Any) -> bool:
    if isinstance(node, ast.Assign):
        is_named = [getattr(target, "id", None) for target in node.targets] == [name]
        if isinstance(node.value, ast.Call) and not isinstance(value, FunctionType):
            # As in `Point = namedtuple("Point", "x y")`
            return is_named and [getattr(first, "value", None) for first in node.value.args[:1]] == [name]
        return is_named and isinstance(node.value, ast.Lambda) and isinstance(value, FunctionType)
    return node.name == name and isinstance(node, ast.ClassDef) == isinstance(value, type)


def search(name: str, value: Any, codes: list[CodeType]) -> Location:
    """A method tells where its class is. A class without one is taken to be the last of its name."""

    def named_in(file: str) -> list[Location]:
        source = read(file)
        nodes = [node for node in source.nodes if defines(node, name, value)]
        return [Location(source, node) for node in sorted(nodes, key=lambda node: -node.lineno)]

    for code in codes:
        for location in named_in(code.co_filename):
            if holds(location.node, code):
                return location
    for file in files_of(value.__module__) if isinstance(value, type) or not codes else ():
        for location in named_in(file):
            return location
    raise NotCopied(f"no statement was found that defines {name}")


def locate(name: str, value: Any) -> Location:
    codes = [function.__code__ for function in functions_in(value) if function.__module__ == value.__module__]
    if (name, id(value)) not in found:
        source, _ = location = search(name, value, codes)
        if not all(source.gives(code) for code in codes if code.co_filename == source.file):
            raise FileChanged(source.file)
        found[name, id(value)] = value, location
    return found[name, id(value)][1]
