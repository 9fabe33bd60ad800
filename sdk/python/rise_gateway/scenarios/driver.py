"""Has the gateway carry out one command, and follows its reports. The other end is cli/driver.ts."""

from __future__ import annotations

import contextlib
import json
import subprocess
import sys
from typing import Any

from .errors import Mistake, RunError, ScenarioError, calling_place, warn
from .installation import invocation
from .progress import ProgressBar
from .written_files import WrittenFiles

Report = dict[str, Any]
# Goes before each report, since a model in the gateway's process may print too.
SEPARATOR = b"\x1e"


class Driver:
    def __init__(self, files: WrittenFiles, progress: bool | None) -> None:
        self.files = files
        self.bar = ProgressBar(progress)
        self.place = calling_place()
        self.last: Report | None = None
        self.is_interrupted = False

    def mistake(self, problem: Report) -> Mistake:
        place = self.files.origin(problem.get("file"), problem.get("line")) or self.place
        return Mistake(self.files.retrace(problem["message"]), place)

    def judge(self, problems: list[Report]) -> None:
        """Gives the warnings, and raises the errors."""
        for problem in problems:
            if problem.get("warning"):
                warn(*self.mistake(problem))
        if errors := [self.mistake(problem) for problem in problems if not problem.get("warning")]:
            raise ScenarioError(errors)

    def carry_out(self, arguments: list[str]) -> Report:
        """Returns the last report, once nothing is left running."""
        command, environment = invocation("driver.js", arguments)
        # In a session of its own, it gets Ctrl-C only through us, and so only once.
        process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        try:
            self.follow(process)
        except KeyboardInterrupt:
            self.is_interrupted = True
        finally:
            self.bar.clear()
            self.end(process)
        if self.is_interrupted:
            return {"status": "ABORTED"}
        if self.last is None:
            raise RunError(f"the gateway ended unexpectedly, with status {process.returncode}.")
        self.judge(self.last.get("problems", []))
        if error := self.last.get("error"):
            error["message"] = self.files.retrace(error["message"])
        return self.last

    def follow(self, process: subprocess.Popen[bytes]) -> None:
        for line in process.stdout or ():
            printed, _, report = line.partition(SEPARATOR + b'{"kind"')
            if printed:
                self.bar.clear()
                print(printed.decode(errors="replace"), end="")
            if report.endswith(b"\n"):
                self.receive(json.loads(b'{"kind"' + report))

    def receive(self, report: Report) -> None:
        if report["kind"] == "progress":
            self.bar.show(report["done"], report["total"], report.get("events"))
            return
        self.bar.clear()
        if report["kind"] == "warning":
            warn(*self.mistake(report))
        elif report["kind"] == "stall":
            print(report["message"], file=sys.stderr)
        else:
            self.last = report

    @staticmethod
    def end(process: subprocess.Popen[bytes]) -> None:
        """Aborts a run that is still going. A second Ctrl-C kills the gateway, and its domains go with it."""
        try:
            with contextlib.suppress(OSError):
                process.communicate(b"\n")
        finally:
            process.kill()
            process.wait()
