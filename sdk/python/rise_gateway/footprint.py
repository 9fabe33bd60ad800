"""What a model has done outside its own objects, which no copy of them holds and no rollback undoes.

It is learnt from Python's audit events, which come before the act. So a step that runs ahead can be stopped in time.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from typing import Any

from .problems import INSTALLED, quote

WRITING = os.O_WRONLY | os.O_RDWR
# The audit events that come before a child process starts.
SPAWNING = frozenset(
    {"subprocess.Popen", "os.system", "os.fork", "os.forkpty", "os.exec", "os.posix_spawn", "os.spawn"}
)
# For each event that changes a file: how many of its arguments are paths.
CHANGES = {"os.remove": 1, "os.truncate": 1, "os.rmdir": 1, "os.rename": 2, "os.link": 2, "os.symlink": 2}
ACTS = {
    **dict.fromkeys(SPAWNING, "starts another program"),
    **dict.fromkeys(("socket.connect", "socket.bind", "socket.sendto"), "uses the network"),
    "sqlite3.connect": "uses a database",
}
EVENTS = frozenset({"open", "import", "os.mkdir", *CHANGES, *ACTS})
PRINTED = (os.devnull, "/dev/stdout", "/dev/stderr")


class Stopped(BaseException):
    """Ends a step that runs ahead. It is no Exception, which a model might catch and try another way."""


class Footprint:
    def __init__(self, out_dir: str | None) -> None:
        self.folders = tuple(os.path.join(find(out_dir), "") for find in (os.path.abspath, os.path.realpath) if out_dir)
        # The first thing that it did within its own folder, and the first beyond it. Each continues "the model".
        self.inside: str | None = None
        self.outside: str | None = None
        # Those that it has opened with os.open(), and may still have open.
        self.raw_files: set[str] = set()
        # What the calls that it has registered with atexit are bound to or given.
        self.at_exit: list[object] = []
        # Set during a step that may be rolled back, and to what that step was stopped from doing.
        self.is_ahead = False
        self.stopped: str | None = None

    def hear(self, event: str, args: tuple[Any, ...]) -> None:
        if event == "open" and args[1] is None and not isinstance(args[0], int):
            self.raw_files.add(os.path.abspath(os.fsdecode(args[0])))
        if event in ACTS:
            self.stop_if_ahead(ACTS[event])
            self.outside = self.outside or ACTS[event]
        elif event == "import":
            if self.is_ahead:
                self.check_import(args[0].partition(".")[0])
        elif event != "open" or args[2] & WRITING:
            for file in args[: CHANGES.get(event, 1)]:
                if isinstance(file, (str, bytes, os.PathLike)):
                    self.note_change(os.path.abspath(os.fsdecode(file)), event)

    def check_import(self, package: str) -> None:
        """No snapshot has the variables of a package that was not loaded yet, and it cannot be unloaded."""
        spec = None if package in sys.modules else PathFinder.find_spec(package)
        if spec and INSTALLED.search(spec.origin or "") and "lib-dynload" not in (spec.origin or ""):
            self.stop_if_ahead(f"imports the package {package} only in a step")

    def note_change(self, file: str, event: str) -> None:
        if file in PRINTED or "__pycache__" in file or ".pyc" in os.path.basename(file):
            return
        act = f"writes the file {quote(file)}"
        self.stop_if_ahead(act)
        if file.startswith(self.folders):
            self.inside = self.inside or act
        elif event != "os.mkdir":  # Most often for results that are written at the end.
            self.outside = self.outside or f"{act}, which is outside the folder that RISE_OUT_DIR names"

    def stop_if_ahead(self, act: str) -> None:
        if self.is_ahead:
            self.stopped = self.stopped or act
            raise Stopped


# By the name of the domain. The variable changes as the domains of one process take their turns.
footprints: dict[str, Footprint] = {}


@contextlib.contextmanager
def unnoticed() -> Iterator[None]:
    """For what we do ourselves."""
    known = footprints.copy()
    footprints.clear()
    try:
        yield
    finally:
        footprints.update(known)


def present() -> Footprint | None:
    return footprints.get(os.environ.get("RISE_DOMAIN", ""))


def hear(event: str, args: tuple[Any, ...]) -> None:
    if footprint := present():
        footprint.hear(event, args)


def hear_atexit() -> None:
    """It raises no audit event."""
    register = atexit.register

    def note_and_register(function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if footprint := present():
            held = [getattr(function, "__self__", None), *(getattr(function, "__closure__", None) or ())]
            plain = (str, int, float, type(None))
            footprint.at_exit += [one for one in (*held, *args, *kwargs.values()) if not isinstance(one, plain)]
        return register(function, *args, **kwargs)

    atexit.register = note_and_register
