"""The state that lies in code: the variables of modules, the attributes of classes, and what functions hold."""

from __future__ import annotations

import collections
import importlib
import marshal
import sys
import types
from typing import Any

from rise_gateway import classes, random_streams

from .state_kinds import Absent, Call, Contents, Kind, Uncopyable, pairs_of

# What Python and its library put into a module or a class, and what does not change afterwards.
FIXTURES = frozenset(
    {
        *("__builtins__", "__spec__", "__loader__", "__path__", "__file__", "__cached__", "__package__", "__name__"),
        *("__doc__", "__module__", "__dict__", "__weakref__", "__slots__", "__slotnames__", "__annotations__"),
        *("__annotate__", "__annotate_func__", "__annotations_cache__", "__conditional_annotations__"),
        *("__orig_bases__", "__parameters__", "__type_params__", "__abstractmethods__", "_abc_impl"),
        *("__dataclass_fields__", "__dataclass_params__", "__attrs_attrs__", "__attrs_props__"),
    }
)
FIELDS = (types.MemberDescriptorType, type(vars(collections.namedtuple("Pair", "first"))["first"]))


def variables_of(owner: Any) -> dict[str, Any]:
    return {name: it for name, it in vars(owner).items() if name not in FIXTURES and type(it) not in FIELDS}


def read_variables(owner: Any) -> Contents:
    variables = variables_of(owner)
    return [*variables, *variables.values()]


def write_variables(owner: Any, contents: Contents) -> None:
    """Only what differs, since a change to a class slows its next calls."""
    base: Any = type if isinstance(owner, type) else types.ModuleType
    present = variables_of(owner)
    for name, value in pairs_of(contents):
        if present.pop(name, Absent) is not value:
            base.__setattr__(owner, name, value)
    for name in present:
        base.__delattr__(owner, name)


def find_module(name: str) -> types.ModuleType:
    """The model may have imported it only in a step."""
    with random_streams.aside():
        return sys.modules.get(name) or importlib.import_module(name)


def find_member(module: str, path: str) -> Any:
    found: Any = find_module(module)
    for name in path.split("."):
        found = getattr(found, name)
    return found


def is_member(value: Any) -> bool:
    """Whether its name leads to it."""
    found: Any = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value


def namesakes(module: str, name: str) -> list[type]:
    found = [kind for kind in classes.descendants(object) if kind.__qualname__ == name and kind.__module__ == module]
    return [kind for kind in found if kind not in classes.hidden]


def find_local_class(module: str, name: str) -> type:
    find_module(module)
    (found,) = namesakes(module, name)
    return found


def class_shell(kind: type) -> Call:
    if is_member(kind):
        return find_member, (kind.__module__, kind.__qualname__)
    if namesakes(kind.__module__, kind.__qualname__) != [kind]:
        raise Uncopyable(f"one of several classes called {kind.__qualname__}")
    return find_local_class, (kind.__module__, kind.__qualname__)


def module_shell(module: types.ModuleType) -> Call:
    if sys.modules.get(module.__name__) is not module:
        raise Uncopyable(f"the module {module.__name__}, which cannot be imported by its name")
    return find_module, (module.__name__,)


def read_function(function: Any) -> Contents:
    return [function.__defaults__, function.__kwdefaults__, vars(function), function.__closure__]


def write_function(function: Any, contents: Contents) -> None:
    function.__defaults__, function.__kwdefaults__, function.__dict__, _ = contents


def new_function(code: bytes, variables: dict[str, Any], cells: Any, names: tuple[str, str, str]) -> Any:
    function = types.FunctionType(marshal.loads(code), variables, closure=cells)
    function.__module__, function.__name__, function.__qualname__ = names
    return function


def function_shell(function: Any) -> Call:
    names = function.__module__, function.__name__, function.__qualname__
    return new_function, (marshal.dumps(function.__code__), function.__globals__, function.__closure__, names)


MODULE = Kind(read_variables, write_variables, module_shell)
CLASS = Kind(read_variables, write_variables, class_shell)
FUNCTION = Kind(read_function, write_function, function_shell)
