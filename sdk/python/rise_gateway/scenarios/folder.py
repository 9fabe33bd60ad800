"""What the results of a run and of a batch have in common."""

from __future__ import annotations

import csv
import importlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Union

from ..problems import quote

Value = Union[bool, int, float, str]
# "007" is more likely a name than a number.
NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,300})((?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)")
WORDS = {"true": True, "false": False, **{word: float(word) for word in ("NaN", "Infinity", "-Infinity")}}
REPORT_HEIGHT = 720


def value_of(text: str) -> Value:
    if number := NUMBER.fullmatch(text):
        return float(text) if number[1] else int(text)
    return WORDS.get(text, text)


def import_pandas() -> Any:
    try:
        return importlib.import_module("pandas")
    except ModuleNotFoundError as error:
        if error.name != "pandas":
            raise
        advice = f"Install it with: {sys.executable} -m pip install pandas"
        raise ModuleNotFoundError(f"a frame needs pandas. {advice}", name="pandas") from None


def stamp_of(file: Path) -> tuple[int, int] | None:
    """Changes when the file is written again."""
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class ResultsFolder:
    # The file that is written last, whatever the outcome.
    _SUMMARY: str
    _ADVICE: str

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(os.path.abspath(folder))
        self._stamp = stamp_of(self.folder / self._SUMMARY)
        if self._stamp is None:
            raise FileNotFoundError(f"there is no {self._SUMMARY} in {quote(str(self.folder))}. {self._ADVICE}")

    def _file(self, name: str) -> Path:
        """Files are read on demand, and must not be taken from a later run."""
        if stamp_of(self.folder / self._SUMMARY) != self._stamp:
            advice = 'To keep both, give each its own folder, as in out="second".'
            raise RuntimeError(f"a later run has replaced these results in {quote(str(self.folder))}. {advice}")
        return self.folder / name

    def _rows(self, name: str) -> Iterator[list[str]]:
        csv.field_size_limit(2**31 - 1)
        with open(self._file(name), encoding="utf-8-sig", newline="") as stream:
            yield from filter(None, csv.reader(stream))

    @property
    def report(self) -> Path:
        """The path of report.html."""
        return self._file("report.html")

    def _repr_html_(self) -> str | None:
        """A notebook shows the report. The sandbox lets it draw, and keeps it from the notebook's page."""
        if not self.report.is_file():
            return None
        page = self.report.read_text(encoding="utf-8").replace("&", "&amp;").replace('"', "&quot;")
        style = f"width: 100%; height: {REPORT_HEIGHT}px; border: 0"
        frame = f'<iframe title="Report" sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{page}">'
        return f"<div>{frame}</iframe></div>"
