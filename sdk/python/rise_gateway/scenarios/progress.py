"""Shows how far a run or a batch has come."""

from __future__ import annotations

import importlib
import shutil
import sys
from typing import Any

WIDTH = 24


def is_in_notebook() -> bool:
    return "ipykernel" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest // 1000:02}:{rest % 1000:03}"


def describe(done: float, total: float | None, events: int | None) -> str:
    if events is None:
        return f"{done:,} of {total:,} runs"
    return f"{clock(done)}{'' if total is None else f' of {clock(total)}'}, {events:,} events"


class ProgressBar:
    """Unless `is_wanted` says otherwise, it shows in a terminal and in a notebook."""

    def __init__(self, is_wanted: bool | None) -> None:
        self.is_wanted = (
            (is_in_notebook() or bool(sys.stderr and sys.stderr.isatty())) if is_wanted is None else is_wanted
        )
        self.display: Any = None
        self.length = 0

    def show(self, done: float, total: float | None, events: int | None) -> None:
        if not self.is_wanted:
            return
        text = describe(done, total, events)
        share = min(done / total, 1) if total else None
        if is_in_notebook():
            value = "" if share is None else f' value="{share:.3f}"'
            self.update_display({"text/html": f"<progress{value}></progress> {text}", "text/plain": text})
            return
        if share is not None:
            text = f"[{'#' * int(share * WIDTH):{WIDTH}}] {share:4.0%} {text}"
        text = text[: shutil.get_terminal_size().columns - 1]
        print(f"\r{text:{self.length}}", end="", file=sys.stderr, flush=True)
        self.length = len(text)

    def update_display(self, content: dict[str, str]) -> None:
        if self.display:
            self.display.update(content, raw=True)
        else:
            self.display = importlib.import_module("IPython.display").display(content, raw=True, display_id=True)

    def clear(self) -> None:
        if self.display:
            self.update_display({"text/html": "", "text/plain": ""})
        if self.length:
            print(f"\r{'':{self.length}}\r", end="", file=sys.stderr, flush=True)
            self.length = 0
