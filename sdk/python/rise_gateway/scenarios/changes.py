"""Finds where code plainly changes something that its process shares with no other, so that the change is lost."""

from __future__ import annotations

import ast
import inspect
import sys
from collections.abc import Iterator
from typing import Any

from ..problems import is_library
from .errors import Place, warn
from .sources import files_of, read

CHANGING_METHODS = ("append", "appendleft", "extend", "insert", "add", "update", "setdefault", "pop", "popleft", "put")


def changed_name(node: ast.AST) -> str | None:
    """The `a` of `a.b[0] = 1` or `a.b.append(1)`."""
    if not isinstance(node, (ast.Attribute, ast.Subscript)):
        return None
    if isinstance(node.ctx, ast.Load) and getattr(node, "attr", None) not in CHANGING_METHODS:
        return None
    root = node.value
    while isinstance(root, (ast.Attribute, ast.Subscript)):
        root = root.value
    return root.id if isinstance(root, ast.Name) else None


def is_member_read(node: ast.AST) -> bool:
    """As in `tools.update()`, which for a module or a class is just a function of its own."""
    return isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and isinstance(node.ctx, ast.Load)


def outside_classes(node: ast.AST) -> Iterator[ast.AST]:
    """What a class's methods do may well happen in a domain."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.ClassDef):
            yield child
            yield from outside_classes(child)


def is_imported_from_user(value: Any, scripts: set[str]) -> bool:
    module = sys.modules.get(value.__module__) if isinstance(value, type) else value
    if not inspect.ismodule(module) or module.__name__ in scripts:
        return False
    file = getattr(module, "__file__", None)
    return file is not None and not is_library(file)


def changes_to_imports(scripts: set[str]) -> Iterator[tuple[str, Place]]:
    for script in sorted(scripts):
        scope = getattr(sys.modules.get(script), "__dict__", {})
        imported = {name for name, value in scope.items() if is_imported_from_user(value, scripts)}
        for file in files_of(script) if imported else ():
            for node in outside_classes(read(file).tree):
                if (name := changed_name(node)) and name in imported and not is_member_read(node):
                    yield name, Place(file, getattr(node, "lineno", None))


def warn_of_changed_imports(scripts: set[str]) -> None:
    for name, place in dict(changes_to_imports(scripts)).items():
        warn(f"each domain imports {name} afresh, so none sees this change. Give a model its values as params.", place)
