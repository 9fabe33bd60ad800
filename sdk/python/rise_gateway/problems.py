"""Words an exception for the user."""

from __future__ import annotations

import difflib
import json
import os
import re
import sys
import sysconfig
import traceback
from collections.abc import Iterable

# This package, and the adapter that is built on it.
our_folders = [os.path.join(os.path.dirname(__file__), "")]
# The machinery between us and the model, whose frames tell its author nothing.
MACHINERY = re.compile(r"^<frozen importlib|[\\/](importlib[\\/]__init__|xdevs[\\/]sim)\.py$")
LIBRARIES = tuple({os.path.join(sysconfig.get_path(name), "") for name in ("stdlib", "purelib", "platlib")})
INSTALLED = re.compile(r"[\\/](site-packages|dist-packages|lib-dynload)[\\/]")
MOST_LISTED = 12


class Problem(Exception):
    """An error that we have worded. Raised `from` a model's exception, it is followed by that one's traceback."""

    def __init__(self, message: str, file: str | None = None) -> None:
        super().__init__(message)
        self.file = file


def is_library(file: str) -> bool:
    """Whether it belongs to Python or to an installed package. A package that is installed as editable does not."""
    return file.startswith(LIBRARIES) or INSTALLED.search(file) is not None


def quote(text: str) -> str:
    return json.dumps(text if len(text) <= 200 else f"{text[:200]}...", ensure_ascii=False)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence to follow "unknown name": the nearest known one, or else the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    for nearest in difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.7):
        return f"Did you mean {quote(by_lower_case[nearest])}?"
    if not choices:
        return "There are none to choose from."
    listed = ", ".join(quote(choice) for choice in choices[:MOST_LISTED])
    return f"Choose from {listed}{', ...' if len(choices) > MOST_LISTED else '.'}"


def is_shown(frame: traceback.FrameSummary) -> bool:
    return not frame.filename.startswith(tuple(our_folders)) and not MACHINERY.search(frame.filename)


def traceback_of(error: BaseException) -> str:
    report = traceback.TracebackException.from_exception(error)
    pending: list[traceback.TracebackException | None] = [report]
    while pending:
        if link := pending.pop():
            link.stack[:] = filter(is_shown, link.stack)
            pending += [link.__cause__, link.__context__]
    lines = "".join(report.format()).rstrip().split("\n")
    return "".join(f"\n  {line}".rstrip() for line in lines)


def describe(error: BaseException) -> str:
    if isinstance(error, Problem):
        return str(error) + (traceback_of(error.__cause__) if error.__cause__ else "")
    if isinstance(error, ModuleNotFoundError) and error.name:
        advice = f"Install the package that has it for {sys.executable}, or name another Python."
        return f"there is no module {quote(error.name)}. {advice}{traceback_of(error)}"
    if isinstance(error, SyntaxError):
        return f"this is not valid Python.{traceback_of(error)}"
    return f"the model raised an exception.{traceback_of(error)}"


def place_of(error: BaseException) -> dict[str, object]:
    """The file and line to mend: the innermost that is the user's own. Empty if the mistake is in the configuration."""
    if isinstance(error, Problem):
        return place_of(error.__cause__) if error.__cause__ else {"file": error.file}
    if isinstance(error, SyntaxError) and error.filename and os.path.isfile(error.filename):
        return {"file": error.filename, "line": error.lineno}
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_shown(frame) and os.path.isfile(frame.filename) and not is_library(frame.filename):
            return {"file": frame.filename, "line": frame.lineno}
    return {}
