"""What goes wrong in a scenario, and at which line of the script."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from types import FrameType, TracebackType
from typing import Any, NamedTuple

OURS = os.path.join(os.path.dirname(__file__), "")
MOST_SHOWN = 20


class Place(NamedTuple):
    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self._in_cell() or (f"{self.file}:{self.line}" if self.line else self.file)

    def as_frame(self) -> str:
        """As a traceback writes it."""
        return self._in_cell() or f'File "{self.file}", line {self.line}'

    def _in_cell(self) -> str | None:
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        cell = getattr(getattr(shell, "compile", None), "format_code_name", lambda _: None)(self.file)
        return f"{' '.join(cell)}, line {self.line}" if cell else None


class Mistake(NamedTuple):
    message: str
    place: Place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class ScenarioError(ValueError):
    """Bad input, found before any step was made. Each of `problems` has a `message` and a `place`."""

    def __init__(self, problems: Sequence[Mistake]) -> None:
        # A call in a loop makes the same mistake many times.
        self.problems = list(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        rest = len(self.problems) - MOST_SHOWN
        return "\n".join([*map(str, self.problems[:MOST_SHOWN]), *([f"and {rest} more."] if rest > 0 else [])])


class RunError(RuntimeError):
    """A run failed. `results` has what was recorded, and is None if the run never began."""

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `results` has what was recorded, and is None if the run never began."""

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


def exit_as_interrupted() -> None:
    """Python gives a script status 130 for a KeyboardInterrupt that it does not catch, but 1 for a subclass."""
    previous = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        previous(kind, error, traceback)
        if isinstance(error, Interrupted) and not (sys.flags.inspect or hasattr(sys, "ps1")):
            sys.exit(130)

    sys.excepthook = hook


class ScenarioWarning(UserWarning):
    """Something that does not stop a run, but may not be meant."""


def callers() -> Iterator[FrameType]:
    """The frames outside this package, innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if not frame.f_code.co_filename.startswith(OURS):
            yield frame
        frame = frame.f_back


def calling_place() -> Place:
    frame = next(callers())
    return Place(frame.f_code.co_filename, frame.f_lineno)


def refusal(message: str, place: Place | None = None) -> ScenarioError:
    return ScenarioError([Mistake(message, place or calling_place())])


def warn(message: str, place: Place) -> None:
    warnings.warn_explicit(message, ScenarioWarning, place.file, place.line or 0)
