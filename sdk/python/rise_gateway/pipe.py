"""Serves an engine on the process's standard input and output."""

from __future__ import annotations

import contextlib
import io
import json
import os
import sys
from typing import Any, BinaryIO, Callable

from .engine import DomainSpec, Engine
from .problems import our_folders
from .session import Session


def take_pipe() -> tuple[BinaryIO, BinaryIO]:
    """Moves the pipe to private descriptors, so that nothing that a model prints or reads, even in C, can touch it."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
    return requests, replies


def serve(start: Callable[[DomainSpec], Engine], *, adapter_folder: str | None = None) -> None:
    """Answers the gateway until the run is over. `start` makes the engine, at time zero.

    The code in `adapter_folder` is no part of the model: tracebacks leave it out, and a resumed run lets it change.
    """
    answer_requests(lambda write: Session(start, write).answer, adapter_folder, "stop")


def answer_requests(
    open_session: Callable[[Callable[[bytes], None]], Callable[[dict[str, Any]], None]],
    adapter_folder: str | None,
    last_op: str | None,
) -> None:
    """Until the pipe closes, or `last_op` has been answered. `open_session` gets the function that sends a reply."""
    if adapter_folder:
        our_folders.append(os.path.join(os.path.abspath(adapter_folder), ""))
    requests, replies = take_pipe()

    def write(line: bytes) -> None:
        written = replies.write(line)
        while written < len(line):  # A signal has cut it short.
            written += replies.write(line[written:])

    answer, parse = open_session(write), json.JSONDecoder().raw_decode
    # The pipe breaks when the run is cut off.
    with contextlib.suppress(BrokenPipeError, ConnectionResetError), requests, replies:
        for line in requests:
            request = parse(line.decode())[0]
            answer(request)
            if request["op"] == last_op:
                break
