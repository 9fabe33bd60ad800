"""The files that a scenario writes beside the user's own."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
import zlib
from collections.abc import Sequence

from ..problems import quote
from .errors import Place, refusal

# A file's lines, each with the place in the script that it comes from.
Lines = Sequence[tuple[str, Place]]


def heading(file: str, body: bytes) -> bytes:
    """The checksum tells a file that we may replace from one that somebody has edited."""
    note = f"Written by rise_gateway.Scenario, which will write it again. Checksum {zlib.crc32(body):08x}."
    return (f"# {note}" if file.endswith(".py") else f"<!-- {note} -->").encode()


def date_after(new: str, old: str) -> None:
    """Python keeps a module's compiled code for as long as its source has the same size and the same second."""
    with contextlib.suppress(FileNotFoundError):
        second = int(os.stat(old).st_mtime) + 1
        if os.stat(new).st_mtime < second:
            os.utime(new, (second, second))


class WrittenFiles:
    def __init__(self) -> None:
        self.lines: dict[str, Lines] = {}

    def write(self, file: str, lines: Lines) -> None:
        body = "".join(f"{text}\n" for text, _ in lines).encode()
        try:
            if self.is_outdated(file, body):
                part = f"{file}.{os.urandom(4).hex()}.part"
                with open(part, "wb") as stream:
                    stream.write(heading(file, body) + b"\n" + body)
                if file.endswith(".py"):
                    date_after(part, file)
                os.replace(part, file)
        except OSError as error:
            advice = "Give the Scenario a folder that you can write to."
            raise refusal(f"{quote(file)} cannot be written ({error.strerror}). {advice}") from None
        self.lines[file] = lines

    @staticmethod
    def is_outdated(file: str, body: bytes) -> bool:
        if not os.path.exists(file):
            return True
        with open(file, "rb") as stream:
            first, _, present = stream.read().replace(b"\r\n", b"\n").partition(b"\n")
        if first != heading(file, present):
            advice = "Move it, or give the Scenario another name."
            raise refusal(f"{quote(file)} is your own or has been edited, so it is not replaced. {advice}")
        return present != body

    def origin(self, file: str | None, line: int | None) -> Place | None:
        """The place in the script, for a line of one of these files. Any other file speaks for itself."""
        if file not in self.lines:
            return Place(file, line) if file else None
        lines = self.lines[file]
        return lines[line - 2][1] if line and 2 <= line < len(lines) + 2 else None

    def retrace(self, message: str) -> str:
        """Makes a traceback name the script's lines, in place of their copies."""

        def original(frame: re.Match[str]) -> str:
            place = self.origin(frame[1], int(frame[2])) if frame[1] in self.lines else None
            return place.as_frame() if place else frame[0]

        return re.sub(r'File "(.+?)", line (\d+)', original, message)

    def remove(self) -> None:
        for file in self.lines:
            os.remove(file)
            if file.endswith(".py"):
                with contextlib.suppress(OSError):
                    os.remove(importlib.util.cache_from_source(file))
