"""Files in a model's state. One that it is writing in its own folder is opened again, where it had come to."""

from __future__ import annotations

import contextlib
import csv
import gc
import io
import os
import types
from collections.abc import Iterator
from typing import Any

from .state_kinds import Call, Contents, Kind, Uncopyable

FILE_TYPES = (io.TextIOWrapper, io.BufferedWriter, io.BufferedReader, io.BufferedRandom, io.FileIO)
MOST_DESCRIPTORS = 1024
LINE_ENDS = ("", "\n", "\r", "\r\n")
DIALECT = ("delimiter", "doublequote", "escapechar", "lineterminator", "quotechar", "quoting", "skipinitialspace")


def raw_of(file: Any) -> Any:
    buffered = getattr(file, "buffer", file)
    return getattr(buffered, "raw", buffered)


def path_of(file: Any) -> str | None:
    raw = raw_of(file)
    return os.path.abspath(os.fsdecode(raw.name)) if type(raw) is io.FileIO and not isinstance(raw.name, int) else None


def open_files(folders: tuple[str, ...]) -> list[Any]:
    """The lowest layer of each file in these folders that is open for writing."""
    files = [one for one in gc.get_objects() if type(one) is io.FileIO and not one.closed and one.writable()]
    return [file for file in files if (path_of(file) or "").startswith(folders)]


def flush_files(folders: tuple[str, ...]) -> None:
    for one in gc.get_objects():
        if type(one) in FILE_TYPES:
            with contextlib.suppress(ValueError):  # It is closed, or detached.
                if one.writable() and (path_of(one) or "").startswith(folders):
                    one.flush()


def descriptors_of(paths: set[str]) -> Iterator[tuple[int, str]]:
    """Those that are open, each with its path."""
    by_identity = {}
    for path in paths:
        with contextlib.suppress(OSError):
            status = os.stat(path)
            by_identity[status.st_dev, status.st_ino] = path
    for descriptor in range(3, MOST_DESCRIPTORS) if by_identity else ():
        with contextlib.suppress(OSError, KeyError):
            status = os.fstat(descriptor)
            yield descriptor, by_identity[status.st_dev, status.st_ino]


def silence(file: Any) -> None:
    """What it has buffered must not reach a file that has been put back."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), file.fileno())


def read_file(file: Any) -> Contents:
    if not file.closed and (file.readable() or path_of(file) is None):
        raise Uncopyable("a file that is open for reading" if file.readable() else "a stream that is no plain file")
    return ()


def closed_file(name: Any, is_text: bool) -> Any:
    with open(os.devnull, "r" if is_text else "rb") as file:
        raw_of(file).name = name
        return file


def reopen(path: str, mode: str, place: int, options: dict[str, Any]) -> Any:
    def open_as_it_is(name: str, flags: int) -> int:
        return os.open(name, flags & ~(os.O_TRUNC | os.O_EXCL), 0o666)

    file = open(path, mode, opener=open_as_it_is, **options)  # noqa: SIM115
    file.seek(place)
    return file


def file_shell(file: Any) -> Call:
    is_text = type(file) is io.TextIOWrapper
    if file.closed:
        return closed_file, (getattr(raw_of(file), "name", None), is_text)
    mode = raw_of(file).mode
    options: dict[str, Any] = {"buffering": 0 if type(file) is io.FileIO else -1}
    if is_text:
        # No attribute gives the `newline` that it was opened with.
        ends = [one for one in gc.get_referents(file) if type(one) is str and one in LINE_ENDS]
        options = {"encoding": file.encoding, "errors": file.errors, "newline": ends[0] if ends else None}
        options["buffering"] = 1 if file.line_buffering else -1
    return reopen, (path_of(file), mode.replace("b", "") if is_text else mode, raw_of(file).tell(), options)


def read_writer(writer: Any) -> Contents:
    return [one for one in gc.get_referents(writer) if callable(one) and not isinstance(one, type)]


def new_writer(dialect: dict[str, Any], write: Any) -> Any:
    return csv.writer(types.SimpleNamespace(write=write), **dialect)


def writer_shell(writer: Any) -> Call:
    return new_writer, ({name: getattr(writer.dialect, name) for name in DIALECT}, *read_writer(writer))


def read_reader(reader: Any) -> Contents:
    """A script that has read a table often leaves the reader in a variable."""
    if not any(type(one) in FILE_TYPES and one.closed for one in gc.get_referents(reader)):
        raise Uncopyable("a csv.reader that is still in use")
    return ()


FILES: dict[type, Kind] = {
    **dict.fromkeys(FILE_TYPES, Kind(read_file, None, file_shell)),
    type(csv.writer(io.StringIO())): Kind(read_writer, None, writer_shell),
    type(csv.reader(())): Kind(read_reader, None, lambda _: (csv.reader, ((),))),
}
