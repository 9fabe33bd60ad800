"""Makes a save in a fork, which leaves the model's own process as it was.

To read an object's `__dict__` slows its attributes for good under Python 3.11 and 3.12, and an image takes much memory.
"""

from __future__ import annotations

import contextlib
import gc
import os
import sys
from typing import IO, Callable, NoReturn

from rise_gateway import CannotSave
from rise_gateway.footprint import unnoticed
from rise_gateway.problems import describe

SAVED, REFUSED = b"+", b"-"


def answer_and_exit(save: Callable[[], bytes], reply: IO[bytes]) -> NoReturn:
    status = 1
    try:
        # It would take half of the time, and might run the model's finalisers.
        gc.disable()
        try:
            reply.writelines((SAVED, save()))
        except Exception as error:
            reason = str(error) if isinstance(error, CannotSave) else describe(error)
            reply.writelines((REFUSED, reason.encode(errors="replace")))
        reply.flush()
        status = 0
    finally:
        os._exit(status)


def in_fork(save: Callable[[], bytes]) -> bytes:
    """Where a fork is not safe or not allowed, the save is made in this process."""
    if sys.platform != "linux":
        return save()
    reading, writing = os.pipe()
    with open(reading, "rb") as replies:
        with open(writing, "wb") as reply:
            try:
                with unnoticed():
                    child = os.fork()
            except OSError:
                return save()
            if not child:
                replies.close()
                answer_and_exit(save, reply)
        verdict, rest = replies.read(1), replies.read()
    status = 0
    with contextlib.suppress(ChildProcessError):  # The model may ignore SIGCHLD.
        status = os.waitpid(child, 0)[1]
    if status or not verdict:
        raise CannotSave("the process that was copying the model ended early, perhaps for lack of memory.")
    if verdict == REFUSED:
        raise CannotSave(rest.decode())
    return rest
