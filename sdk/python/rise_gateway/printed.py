"""Holds back what is printed during a call. It goes by the descriptors, since code in C prints too."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import tempfile
from typing import IO

from .footprint import unnoticed


@functools.cache
def spool() -> IO[bytes]:
    with unnoticed():
        return tempfile.TemporaryFile(buffering=0)


def flush() -> None:
    for stream in sys.stdout, sys.stderr:
        with contextlib.suppress(AttributeError, ValueError):  # The model may have closed or replaced it.
            stream.flush()


class Printed:
    text = ""

    def __enter__(self) -> None:
        self.log = os.dup(2)
        os.dup2(spool().fileno(), 1)
        os.dup2(spool().fileno(), 2)

    def __exit__(self, *_: object) -> None:
        flush()
        os.dup2(self.log, 1)
        os.dup2(self.log, 2)
        os.close(self.log)
        file = spool()
        if file.tell():
            file.seek(0)
            self.text = file.read().decode(errors="replace")
            file.seek(0)
            file.truncate()
