"""The user's own files that a model has imported or read, so that the gateway can tell when one has changed."""

from __future__ import annotations

import inspect
import os
import sys
from typing import Any

from . import footprint
from .footprint import EVENTS, WRITING
from .problems import is_library, our_folders


class LoadedFiles:
    def __init__(self) -> None:
        self.module_count = 0
        self.modules: dict[str, object] = {}
        self.opened: list[str] = []
        # Those that were reported or passed over, and those that the model writes, which are its results.
        self.known: set[str] = set()
        folders = [*our_folders, os.environ.get("RISE_OUT_DIR"), "/dev", "/proc", "/sys"]
        self.ignored = tuple(os.path.join(folder, "") for folder in folders if folder)
        footprint.hear_atexit()
        sys.addaudithook(lambda event, args: self.hear(event, args) if event in EVENTS else None)

    def hear(self, event: str, args: tuple[Any, ...]) -> None:
        """One hook serves both, since each slows every call of `id()`."""
        footprint.hear(event, args)
        if event == "open":
            self.note(*args)

    def note(self, file: Any, _: Any, flags: int) -> None:
        if isinstance(file, int):
            return
        try:
            file = os.path.abspath(os.fsdecode(file))
        except (OSError, TypeError, ValueError):  # That is for open() to report.
            return
        if flags & WRITING:
            self.known.add(file)
        elif file not in self.known:
            self.opened.append(file)

    def ignore(self, folder: str) -> None:
        self.ignored += (os.path.join(folder, ""),)

    def note_modules(self) -> None:
        before, self.modules = self.modules, dict(sys.modules)
        self.module_count = len(self.modules)
        new = [module for name, module in self.modules.items() if before.get(name) is not module]
        # Not getattr() of the name, which would wake a lazy module.
        files = [inspect.getattr_static(module, "__file__", None) for module in new]
        self.opened += [os.path.abspath(file) for file in files if isinstance(file, str)]

    def take_new(self) -> list[str]:
        if len(sys.modules) != self.module_count:
            self.note_modules()
        if not self.opened:
            return []
        opened = self.opened.copy()
        del self.opened[: len(opened)]  # The model may be opening more, in another thread.
        new = set(opened) - self.known
        own = [file for file in new if not (is_library(file) or file.startswith(self.ignored) or file.endswith(".pyc"))]
        self.known |= new.difference(own)
        found = sorted(filter(os.path.isfile, own))
        self.known.update(found)
        return found
