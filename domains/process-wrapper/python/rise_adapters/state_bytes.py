"""An image as bytes, for a process that has just started the same model.

Each object travels as a call that makes its shell, or finds the module or class of its name. The image is then put back
as any other is. It is a flat list, so a model may be as deep and as tangled as it likes.
"""

from __future__ import annotations

import io
import itertools
import marshal
import math
import os
import pathlib
import pickle
import re
import sys
from collections.abc import Sequence
from types import CodeType, ModuleType
from typing import Any

from rise_gateway import CannotSave, Problem

from .state_code import CLASS, MODULE, find_member, find_module
from .state_image import Image, find_kind, holders_among, write_all
from .state_kinds import ATOMS, Call, Uncopyable

# Compiled code passes only between equal versions.
VERSION = f"{sys.implementation.cache_tag}\n".encode()
# An ordinary number is taken for the `id()` of an object only if it is beyond this, where chance is no danger.
LEAST_ADDRESS = 2**40
# Python has only one object for each of these.
SMALL_NUMBERS = {(int, number) for number in range(-5, 257)}
PLAIN = ATOMS - {int, float, str} | {tuple}


class Writer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, image: Image, given: Sequence[Any], folder: str | None) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.image = image
        self.shells = {id(value): (value, kind.shell) for value, kind, _ in image.records if kind.shell}
        # An object is a number, from the second time that it is met. Those that are given never need more.
        self.numbers = {id(value): str(number) for number, value in enumerate(given)}
        self.counter = itertools.count(len(given))
        # A model may ask `wait is NEVER` or `phase is PHASE_ACTIVE`, so such numbers and words stay one object each.
        variables = (contents for _, kind, contents in image.records if kind is MODULE or kind is CLASS)
        self.named = {(type(it), it) for contents in variables for it in contents if type(it) in (int, float)}
        self.named -= SMALL_NUMBERS
        # Those that have been met, kept so that no other gets the same `id()`.
        self.met: list[float] = []
        self.words: dict[str, bytes] = {}
        folders = {os.path.abspath(folder), os.path.realpath(folder)} if folder else ()
        spellings = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
        self.folder = re.compile(rf"(?:{spellings})(?![\w.-])") if folder else None

    def persistent_id(self, value: Any) -> Any:
        kind = type(value)
        if kind in PLAIN:
            return None
        if kind is int and value > LEAST_ADDRESS and value in self.shells:
            return None, id, (self.shells[value][0],)
        if kind is int or kind is float:
            is_mark = (kind, value) in self.named or (kind is float and not math.isfinite(value))
            return self.token_of_number(value) if is_mark else None
        if kind is str:
            if value.isidentifier():
                return self.words.get(value) or self.words.setdefault(value, value.encode())
            # A branch has a folder of its own, and must not write into that of the run that it came from.
            return self.folder.split(value) if self.folder and self.folder.search(value) else None
        key = id(value)
        if key in self.numbers:
            return self.numbers[key]
        if call := self.call_for(value, key):
            number = str(next(self.counter))
            if key in self.shells or key in self.image.modules.fixed:
                self.numbers[key] = number
            return number, *call
        return None

    def token_of_number(self, value: float) -> Any:
        key = id(value)
        if key in self.numbers:
            return self.numbers[key]
        self.met.append(value)
        self.numbers[key] = str(next(self.counter))
        return self.numbers[key], *(self.call_for(value, key) or (marshal.loads, (marshal.dumps(value),)))

    def call_for(self, value: Any, key: int) -> Call | None:
        image = self.image
        if key in self.shells:
            try:
                return self.shells[key][1](value)
            except Uncopyable as error:
                raise image.refusal(value, error) from None
        if key in image.namespaces:
            return vars, (image.namespaces[key],)
        if isinstance(value, ModuleType):
            return find_module, (value.__name__,)
        if key in image.modules.fixed and value is not find_member:
            return find_member, image.modules.fixed[key][:2]
        if isinstance(value, pathlib.PurePath):
            return type(value), (str(value),)
        return (marshal.loads, (marshal.dumps(value),)) if type(value) is CodeType else None


class Reader(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, given: Sequence[Any], folder: str | None) -> None:
        super().__init__(file)
        self.objects: dict[str | None, Any] = {str(number): value for number, value in enumerate(given)}
        self.folder = folder

    def persistent_load(self, token: Any) -> Any:
        if type(token) is str:
            return self.objects[token]
        if type(token) is bytes:
            return sys.intern(token.decode())
        if type(token) is list:
            if self.folder is None:
                raise Problem("the saved model uses a folder for its results, but this run has none.")
            return self.folder.join(token)
        number, make, arguments = token
        self.objects[number] = made = make(*arguments)
        return made


def to_bytes(image: Image, given: Sequence[Any], folder: str | None) -> bytes:
    """The other process has objects of its own for those that are `given`, and another `folder` for results."""
    file = io.BytesIO()
    file.write(VERSION)
    try:
        Writer(file, image, given, folder).dump([(value, held) for value, kind, held in image.records if kind.write])
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise CannotSave(f"the model has an object that cannot go to another process: {error}.") from None
    return file.getvalue()


def take_on(state: bytes, given: Sequence[Any], folder: str | None) -> list[Any]:
    """Gives the objects that it has filled."""
    file = io.BytesIO(state)
    if (version := file.readline()) != VERSION:
        raise Problem(f"the state was saved under {version.decode().strip()}, and this is {VERSION.decode().strip()}.")
    records = [(value, find_kind(value), contents) for value, contents in Reader(file, given, folder).load()]
    write_all(records, holders_among(records))
    return [value for value, _, _ in records]
