"""The results of one run."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..engine import SECOND
from ..problems import quote, suggest
from .folder import ResultsFolder, Value, import_pandas, value_of
from .times import read_time

COLUMNS = ["time", "step", "from", "from_port", "to", "to_port", "value"]


class RunEvent(NamedTuple):
    """A row of events.csv. `time` is in seconds, and `value` is a number or a bool if its `text` is one."""

    time: float
    step: int
    source: str
    source_port: str
    target: str
    target_port: str
    value: Value
    text: str
    nanoseconds: int


class Results(ResultsFolder):
    """A results folder, whether a script or `rise run` made it."""

    _SUMMARY = "summary.json"
    _ADVICE = 'Name the folder of a run that has ended. "rise resume" completes one that was killed.'

    def __init__(self, folder: str | os.PathLike[str] = "results") -> None:
        super().__init__(folder)
        file = self._file(self._SUMMARY)
        try:
            self.summary: dict[str, Any] = json.loads(file.read_bytes())
            self.status: str = self.summary["status"]
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{quote(str(file))} is not the summary of a run. {self._ADVICE}") from None

    def __repr__(self) -> str:
        return f"<Results {self.status} at {self.summary['time']}: {self.summary['events']:,} events in {self.folder}>"

    def events(self, domain: str | None = None, port: str | None = None) -> Iterator[RunEvent]:
        """Reads the events one by one: all, or those that a domain sent, or those sent on ports of one name."""
        names = [one["uri"] for one in self.summary["domains"]]
        names += [one["from"] for one in self.summary["traffic"] if one["from"] not in names]
        if domain is not None and domain not in names:
            raise ValueError(f"the run has no domain {quote(domain)}. {suggest(domain, names)}")
        return self._read_events(domain, port)

    def _read_events(self, domain: str | None, port: str | None) -> Iterator[RunEvent]:
        rows = self._rows("events.csv")
        written, nanoseconds = "", 0
        try:
            if next(rows, None) != COLUMNS:
                raise ValueError(f"its header is not {','.join(COLUMNS)}")
            for time, step, source, source_port, target, target_port, text in rows:
                if domain in (None, source) and port in (None, source_port):
                    if time != written:
                        written, nanoseconds = time, read_time(time)
                    seconds, value = nanoseconds / SECOND, value_of(text)
                    yield RunEvent(
                        seconds, int(step), source, source_port, target, target_port, value, text, nanoseconds
                    )
        except ValueError as error:
            file = quote(str(self.folder / "events.csv"))
            raise ValueError(f"{file} is not as a run wrote it: {error}. Make the run again.") from None

    def frame(self, domain: str | None = None, port: str | None = None, *, wide: bool = False) -> Any:
        """The events as a pandas DataFrame: a row for each, or with `wide` a row a time and a column a port."""
        pandas = import_pandas()
        events = self.events(domain, port)
        if not wide:
            return pandas.DataFrame([event[: len(COLUMNS)] for event in events], columns=COLUMNS)
        columns = {name: pandas.Series(values) for name, values in self._series(events).items()}
        return pandas.DataFrame(columns).sort_index().rename_axis("time")

    def _series(self, events: Iterator[RunEvent]) -> dict[str, dict[float, Value]]:
        """Each port's last value at each time, from its first link to deliver. A link that converts is kept apart."""
        conversions = self.summary.get("conversions", [])
        converting = {(link["from"], link["fromPort"], link["to"], link["toPort"]) for link in conversions}
        series: dict[str, dict[float, Value]] = {}
        links: dict[str, tuple[str, str]] = {}
        for event in events:
            target = event.target, event.target_port
            name = f"{event.source}.{event.source_port}" if event.source else ".".join(target)
            if (event.source, event.source_port, *target) in converting:
                name += ">" + ".".join(target)
            if links.setdefault(name, target) == target:
                series.setdefault(name, {})[event.time] = event.value
        return series
