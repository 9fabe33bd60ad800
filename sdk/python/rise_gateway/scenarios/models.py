"""From the model that a script gives to the attributes `Type` and `Model`."""

from __future__ import annotations

import os
import re
import sys
from typing import Any

from ..problems import is_library
from .errors import callers

TYPE_OF_PACKAGE = {name: name for name in ("xdevs", "pypdevs", "pyjevsim", "salabim")}
TYPE_OF_ENDING = {"py": "python", "fmu": "fmu", "csv": "csv", "ma": "DCDpp"}
TYPE_OF_ENDING.update(dict.fromkeys(("js", "mjs", "ts", "mts"), "DEVSSOA"))


def type_of(model: object) -> str | None:
    """By the engine that a class derives from, or by a file's ending. A function could be any engine's."""
    if isinstance(model, type):
        packages = (base.__module__.partition(".")[0] for base in model.__mro__[1:])
        return next((TYPE_OF_PACKAGE[name] for name in packages if name in TYPE_OF_PACKAGE), "python")
    name = os.fsdecode(model) if isinstance(model, (str, os.PathLike)) else ""
    ending = re.search(r"\.(\w+)(:[\w$.]+)?$", name)
    return TYPE_OF_ENDING.get(ending[1].lower()) if ending else None


def running_modules() -> set[str]:
    """Those whose top level is building the scenario. To import one would be to run the scenario again."""
    return {
        "__main__",
        *(frame.f_globals.get("__name__", "") for frame in callers() if frame.f_code.co_name == "<module>"),
    }


def is_importable(definition: Any, scripts: set[str]) -> bool:
    """Whether another process finds this very class or function by its module and name."""
    found: Any = sys.modules.get(definition.__module__)
    if definition.__module__ in scripts:
        return False
    for name in definition.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is definition


def reference_to(definition: Any, folder: str) -> str:
    """An installed model is named by its module, and one of the user's by its file."""
    file = getattr(sys.modules[definition.__module__], "__file__", None)
    if not file or is_library(file):
        return f"{definition.__module__}:{definition.__qualname__}"
    return f"{path_from(folder, file)}:{definition.__qualname__}"


def path_from(folder: str, path: str) -> str:
    try:
        path = os.path.relpath(os.path.realpath(path), folder)
    except ValueError:  # It is on another drive.
        path = os.path.abspath(path)
    return path.replace(os.sep, "/")
