"""The results of a batch."""

from __future__ import annotations

import math
import os
import re
from typing import Any

from .folder import ResultsFolder, Value, import_pandas, value_of
from .results import Results

# The apostrophe that keeps a spreadsheet from taking text for a formula.
GUARD = re.compile(r"^'(?=\s*[-+=@]|[\t\r])")


def frame_of(rows: list[dict[str, Value | None]]) -> Any:
    """An empty cell is NaN, so that a column of estimates is one of numbers."""
    filled = [{column: math.nan if cell is None else cell for column, cell in row.items()} for row in rows]
    return import_pandas().DataFrame(filled)


class BatchResults(ResultsFolder):
    """A batch's folder. `runs` and `summary` have a dict for each row of runs.csv and summary.csv."""

    _SUMMARY = "summary.csv"
    _ADVICE = "Name the folder of a batch."

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        super().__init__(folder)
        self.runs = self._table("runs.csv")
        self.summary = self._table("summary.csv")

    def __repr__(self) -> str:
        return f"<BatchResults: {len(self.runs):,} runs in {self.folder}>"

    def _table(self, name: str) -> list[dict[str, Value | None]]:
        header, *rows = ([GUARD.sub("", cell) for cell in row] for row in self._rows(name))
        return [{column: value_of(cell) if cell else None for column, cell in zip(header, row)} for row in rows]

    def runs_frame(self) -> Any:
        return frame_of(self.runs)

    def summary_frame(self) -> Any:
        return frame_of(self.summary)

    def run(self, set: int, replication: int) -> Results:
        """One run's own results. Both numbers count from 1."""
        return Results(self.folder / "runs" / f"set-{set}" / str(replication))
