"""Lets a copied model import from where its script does, as after `sys.path.append("..")`."""

from __future__ import annotations

import os
import sys

from ..problems import is_library
from .models import path_from


def search_path(folder: str) -> list[str]:
    """The statements for a module in this folder. What is found before the libraries is still found before them."""
    known = {
        folder,
        *(os.path.realpath(entry) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry),
    }
    first: list[str] = []
    last: list[str] = []
    entries = first
    for entry in sys.path:
        if is_library(os.path.join(entry, "")):
            entries = last
        elif (path := os.path.realpath(entry)) not in known and os.path.isdir(path):
            known.add(path)
            entries.append(path_from(folder, path))
    if not (first or last):
        return []
    return [
        "import os as _os, sys as _sys",
        "_from_here = lambda paths: [_os.path.join(_os.path.dirname(__file__), path) for path in paths]",
        f"_sys.path[:] = _from_here({first!a}) + _sys.path + _from_here({last!a})",
    ]
