"""Which modules are part of a model, so that their variables are part of its state.

The user's own are. So is an installed package that the model uses, unless it is known to remember nothing that matters.
"""

from __future__ import annotations

import functools
import inspect
import math
import sys
from types import ModuleType
from typing import Any

from rise_gateway import surroundings
from rise_gateway.classes import STANDARD_LIBRARY
from rise_gateway.problems import INSTALLED, is_library, our_folders

from .state_kinds import ATOMS, Uncopyable

# The global generators of NumPy and SciPy are our streams, and Matplotlib's figures are looked for.
STATELESS = ("numpy", "scipy", "pandas", "matplotlib", "mpl_toolkits", "xdevs", "attr", "attrs", "typing_extensions")
# A package of models within one of those.
EXAMPLES = "xdevs.examples"


def package_of(name: str) -> str:
    return EXAMPLES if f"{name}.".startswith(f"{EXAMPLES}.") else name.partition(".")[0]


@functools.cache
def is_fixed_package(package: str, module: ModuleType) -> bool:
    """Whether it belongs to Python, to us, or to the stateless packages."""
    if package in sys.builtin_module_names or package in ("rise_gateway", "rise_adapters"):
        return True
    file = inspect.getattr_static(module, "__file__", None) or ""
    is_standard = file.startswith(STANDARD_LIBRARY) and ("lib-dynload" in file or not INSTALLED.search(file))
    is_frozen = getattr(inspect.getattr_static(module, "__spec__", None), "origin", None) == "frozen"
    is_stateless = package in STATELESS and is_library(file)
    return is_stateless or is_standard or is_frozen or file.startswith(tuple(our_folders))


class Modules:
    """Those of one domain."""

    def __init__(self) -> None:
        self.count = 0
        # The installed packages that it is known to use.
        self.packages: set[str] = set()
        self.users: dict[str, ModuleType] = {}
        self.own: dict[str, ModuleType] = {}
        # By its id, each object that a fixed module has a name for. It is known by that name, and never copied.
        self.fixed: dict[int, tuple[str, str, Any]] = {}

    def is_fixed(self, name: Any) -> bool:
        package = package_of(str(name))
        return package in sys.modules and is_fixed_package(package, sys.modules[package])

    def refresh(self) -> None:
        if self.count == len(sys.modules):
            return
        self.count = len(sys.modules)
        loaded = {name: module for name, module in list(sys.modules.items()) if isinstance(module, ModuleType)}
        self.users = {name: it for name, it in loaded.items() if surroundings.is_users(it) and not self.is_fixed(name)}
        self.own = {name: it for name, it in loaded.items() if name in self.users or package_of(name) in self.packages}
        self.fixed = fixed_objects(tuple(name for name in loaded if self.is_fixed(name)))

    def adopt(self, name: Any) -> list[ModuleType]:
        """The modules that become its own when it turns out to use the module of this name."""
        package = package_of(str(name))
        if name in self.own or name not in sys.modules or package in self.packages or self.is_fixed(name):
            return []
        if surroundings.present:
            raise Uncopyable(f"the installed package {package}, which it shares with the other domains of its process")
        self.packages.add(package)
        self.count = 0
        self.refresh()
        return list(self.own.values())

    def forget_since(self, known: dict[str, ModuleType]) -> None:
        """A module that was imported in a step that is undone must start afresh when it is imported again."""
        self.refresh()
        for name in self.users.keys() - known.keys():
            del sys.modules[name]
            self.count = 0


@functools.lru_cache(maxsize=1)
def fixed_objects(modules: tuple[str, ...]) -> dict[int, tuple[str, str, Any]]:
    """The domains of one process share the result. A name in `sys` comes first, and then those of early modules."""
    found: dict[int, tuple[str, str, Any]] = {}
    for module in modules:
        variables = object.__getattribute__(sys.modules[module], "__dict__")
        found.setdefault(id(variables), (module, "__dict__", variables))
        for name, value in list(variables.items()):
            is_infinite = type(value) is float and not math.isfinite(value)
            if is_infinite or (type(value) not in ATOMS and not isinstance(value, (tuple, ModuleType))):
                found.setdefault(id(value), (module, name, value))
    return found
