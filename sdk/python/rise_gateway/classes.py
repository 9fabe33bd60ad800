"""Names a class for another domain, and finds the class of such a name."""

from __future__ import annotations

import ast
import dataclasses
import enum
import functools
import importlib
import importlib.machinery
import os
import sys
import sysconfig
import types
from collections.abc import Container, Iterator
from typing import Any

from .problems import INSTALLED, is_library, our_folders
from .streams import streams

# The module name of a model whose file's own name was taken.
STAND_IN = "rise_model"
# The folders from which a module may be imported for the sake of its classes.
model_folders: list[str] = []
# An annotation may come from anywhere, and most of Python's own classes act on files, processes or code.
DATA_MODULES = ("collections", "datetime", "decimal", "fractions", "ipaddress", "pathlib", "uuid")
STANDARD_LIBRARY = os.path.join(sysconfig.get_path("stdlib"), "")
DATA_TYPES = (bool, int, float, complex, str, bytes, list, tuple, set, frozenset, dict, types.SimpleNamespace)
# The classes of the other domains in this process.
hidden: Container[type] = set()


class MissingClass(Exception):
    pass


def module_of(kind: type) -> str:
    module = str(kind.__module__)
    return os.path.splitext(os.path.basename(sys.modules[module].__file__ or ""))[0] if module == STAND_IN else module


@functools.cache
def name_of(kind: type) -> str:
    return f"{module_of(kind)}:{kind.__qualname__}"


@functools.cache
def slots_of(kind: type) -> tuple[str, ...]:
    members = [item for base in kind.__mro__ if "__slots__" in vars(base) for item in vars(base).items()]
    return tuple(name for name, member in members if isinstance(member, types.MemberDescriptorType))


def state_of(value: Any) -> dict[str, Any]:
    """All of an object's attributes. The result may be the object's own dictionary."""
    own = getattr(value, "__dict__", {})
    kind: type = type(value)
    if slots := slots_of(kind):
        return {**{name: getattr(value, name) for name in slots if hasattr(value, name)}, **own}
    return own


def descendants(root: type) -> Iterator[type]:
    pending, seen = [root], set()
    while pending:
        kind = pending.pop()
        if id(kind) not in seen:
            seen.add(id(kind))
            yield kind
            pending += type.__subclasses__(kind)


def find_loaded(module: str, name: str, root: type) -> type | None:
    """One file may be `parts` in one domain and `shop.parts` in another."""
    exported = getattr(sys.modules.get(module), "__dict__", {}).get(name)
    if isinstance(exported, type) and root in exported.__mro__:
        return exported
    for kind in descendants(root):
        if kind.__qualname__ == name and kind not in hidden:
            ours, theirs = f".{module_of(kind)}", f".{module}"
            if ours.endswith(theirs) or theirs.endswith(ours):
                return kind
    return None


def defines(module: str, name: str) -> bool:
    """Whether the source that an import would run has a class of this name. Nothing is run to find out."""
    spec, folders = None, None
    for part in module.split("."):
        spec = importlib.machinery.PathFinder.find_spec(f"{spec.name}.{part}" if spec else part, folders)
        if spec is None:
            return False
        folders = list(spec.submodule_search_locations or ())
    if not (spec and spec.origin and spec.origin.endswith(".py")):
        return False
    with open(spec.origin, "rb") as source:
        nodes = ast.walk(ast.parse(source.read()))
    # As `class Spot:` or as `Spot = namedtuple("Spot", ...)`.
    return any(
        (isinstance(node, ast.ClassDef) and node.name == name)
        or (isinstance(node, ast.Call) and node.args and getattr(node.args[0], "value", None) == name)
        for node in nodes
    )


def import_neighbour(module: str, name: str, declared: type) -> None:
    """Only a module that has the class, and lies with the model or beside that of the port's type."""
    parts = module.split(".")
    if not all(part.isidentifier() and part != "__main__" for part in parts):
        return
    package = getattr(sys.modules.get(declared.__module__), "__package__", None)
    is_neighbour = package and package == module.rpartition(".")[0]
    roots = [root for root in sys.path if os.path.isabs(root) and not is_library(os.path.join(root, ""))]
    files = [os.path.join(root, *parts) + end for root in roots for end in (".py", f"{os.sep}__init__.py")]
    is_near = is_neighbour or any(file.startswith(tuple(model_folders)) and os.path.isfile(file) for file in files)
    if is_near and "<locals>" not in name and defines(module, name.partition(".")[0]):
        with streams.aside():
            importlib.import_module(module)


@functools.cache
def is_data(kind: type) -> bool:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None) or ""
    # An object with a finaliser stands for something outside the program, such as a file, and cannot be copied.
    if hasattr(kind, "__del__") or file.startswith(tuple(our_folders)):
        return False
    if kind in DATA_TYPES or issubclass(kind, (enum.Enum, tuple)) or dataclasses.is_dataclass(kind):
        return True
    if kind.__module__.partition(".")[0] in DATA_MODULES:
        return True
    is_standard = file.startswith(STANDARD_LIBRARY) and ("lib-dynload" in file or not INSTALLED.search(file))
    return not is_standard and kind.__module__.partition(".")[0] not in sys.builtin_module_names


@functools.cache
def look_up(full_name: str, declared: type) -> type | None:
    module, _, name = full_name.partition(":")
    found = find_loaded(module, name, declared) or find_loaded(module, name, object)
    if found is None:
        try:
            import_neighbour(module, name, declared)
        except (Exception, SystemExit):  # It was written for another domain, and need not load in this one.
            return None
        found = find_loaded(module, name, object)
    return found


def find_class(full_name: str, declared: type) -> Any:
    """`declared` is the port's type, whose subclasses come first."""
    if (found := look_up(full_name, declared)) is None:
        raise MissingClass(full_name)
    if not is_data(found):
        raise TypeError(full_name)
    return found
